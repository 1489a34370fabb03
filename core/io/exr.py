"""Reading any OpenEXR file. Inside Blender, that must be done as `read_exr_apart` does it."""

import contextlib
import os
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import cv2
import numpy as np

from ..common.color import Array, from_linear_premultiplied
from ..errors import StyleBlitError
from .formats.exr_in_blender import Planes, read_planes
from .formats.header import check_size
from .formats.primaries import REC709, luminances, to_rec709, to_xyz
from .models import IS_EXTENSION
from .plain_exr import read_headers

#: The order of a pass's channels, whichever of these it has.
_ORDER = "rgbuvstxyzw"


@dataclass(frozen=True)
class ExrHeader:
    """Where an EXR's pixels lie, and what their colours are."""

    #: Left, top, right and bottom, all inside: of the picture, and of the pixels that each part stores.
    display: tuple[int, ...]
    data: tuple[tuple[int, ...], ...]
    #: Of the parts.
    names: tuple[str, ...]
    #: None for those of Rec. 709.
    chromaticities: tuple[float, ...] | None
    #: The sixteen numbers of its matrix, if the renderer has noted one.
    world_to_camera: tuple[float, ...] | None

    @classmethod
    def read(cls, file: IO[bytes], name: object) -> "ExrHeader":
        """Read it, and refuse a file of which any part is too large."""
        try:
            parts = read_headers(file)
            boxes = [struct.unpack("<4i", part[key]) for part in parts for key in ("displayWindow", "dataWindow")]
            given = struct.unpack("<8f", parts[0]["chromaticities"]) if "chromaticities" in parts[0] else REC709
            matrix = parts[0].get("worldToCamera", b"")
            camera = struct.unpack("<16d" if len(matrix) == 128 else "<16f", matrix) if matrix else None
        except (ValueError, KeyError, StopIteration, struct.error) as error:
            raise StyleBlitError(f"{name} is not a readable EXR file: its header is cut short or damaged") from error
        for left, top, right, bottom in boxes:
            check_size(right - left + 1, bottom - top + 1, name)
        names = tuple(part.get("name", b"").decode(errors="replace") for part in parts)
        primaries = None if np.allclose(given, REC709, atol=1e-3) else given
        return cls(boxes[0], tuple(boxes[1::2]), names, primaries, camera)

    @property
    def is_plain(self) -> bool:
        """Whether the stored pixels are the picture."""
        return (self.display,) == self.data and self.chromaticities is None

    def _shown(self, part: int, plane: Array) -> Array:
        """Return a channel within the display window. Renderers leave out what is empty, and add overscan."""
        data = left, top, right, bottom = self.data[part]
        if plane.shape != (size := (bottom - top + 1, right - left + 1)):
            # A channel with fewer samples has the first of them on the first pixel.
            scale = np.diag(np.divide(plane.shape, size)[::-1])
            flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
            matrix, floats = np.pad(scale, ((0, 0), (0, 1))), plane.astype(np.float32)
            plane = cv2.warpAffine(floats, matrix, size[::-1], flags=flags, borderMode=cv2.BORDER_REPLICATE)
        if self.display == data:
            return plane
        x, y = (np.arange(self.display[at], self.display[at + 2] + 1) - data[at] for at in (0, 1))
        return np.pad(plane, 1)[np.ix_(np.clip(y, -1, plane.shape[0]) + 1, np.clip(x, -1, plane.shape[1]) + 1)]

    def merged(self, planes: Planes) -> dict[str, Array]:
        """Return the channels of all parts. One whose names are taken, as a second eye's, has its own before them."""
        channels: dict[str, Array] = {}
        for part, name in enumerate(self.names):
            own = {channel: self._shown(part, plane) for number, channel, plane in planes if number == part}
            prefix = "" if channels.keys().isdisjoint(own) else f"{name or part}."
            channels |= {prefix + channel: plane for channel, plane in own.items()}
        return channels


def _header_of(path: Path) -> ExrHeader:
    try:
        with path.open("rb") as file:
            return ExrHeader.read(file, path)
    except OSError as error:
        raise StyleBlitError(f"Cannot read {path}: {error.strerror}") from error


def read_exr(path: Path) -> dict[str, Array]:
    """Return the channels of all parts by their full names."""
    if IS_EXTENSION:
        return read_exr_apart(path)
    import OpenEXR

    header = _header_of(path)
    try:
        parts = OpenEXR.File(os.fsencode(path), separate_channels=True).parts
        planes = [(n, name, each.pixels) for n, part in enumerate(parts) for name, each in part.channels.items()]
    except (RuntimeError, ValueError) as error:
        raise StyleBlitError(f"{path} is not a readable EXR file: {error}") from error
    if not planes:
        raise StyleBlitError(f"{path} is not a readable EXR file: it is cut short or damaged")
    if any(plane.dtype.kind == "O" for _, _, plane in planes):
        raise StyleBlitError(f"{path} is a deep EXR: flatten it first")
    return header.merged(planes)


def read_exr_apart(path: Path) -> dict[str, Array]:
    """Like `read_exr`, and also inside Blender."""
    return _header_of(path).merged(read_planes(path))


@dataclass(frozen=True)
class MultilayerExr:
    """The passes of a file."""

    path: Path
    #: By the name of each pass, such as `ViewLayer.Normal`, its channels by their names in lower case.
    passes: dict[str, dict[str, Array]]
    world_to_camera: Array | None

    def stacked(self, name: str) -> tuple[Array, Array | None]:
        """Return a pass as float32 HxWxC, and its alpha if it has one."""
        channels = self.passes[name]
        # Beside a colour, Z is depth.
        keys = list("rgb") if set("rgb") <= set(channels) else [key for key in channels if key != "a"] or ["a"]
        if len({channels[key].shape for key in keys}) > 1:
            raise StyleBlitError(f"{self.path} has channels of different sizes: {', '.join(keys)}")
        values = np.dstack([channels[key] for key in sorted(keys, key=_ORDER.find)]).astype(np.float32, copy=False)
        return values, channels["a"].astype(np.float32) if "a" in channels else None


def read_layers(path: Path) -> MultilayerExr:
    """Return a file's passes. A plain image is one pass with an empty name."""
    passes: dict[str, dict[str, Array]] = {}
    for full_name, values in read_exr(path).items():
        name, _, channel = full_name.rpartition(".")
        passes.setdefault(name, {})[channel.lower()] = values
    matrix = _header_of(path).world_to_camera
    return MultilayerExr(path, passes, None if matrix is None else np.array(matrix, np.float32).reshape(4, 4))


def read_exr_image(path: Path) -> Array:
    """Return a plain EXR's grey, RGB or XYZ channels, then its alpha if it has one."""
    return picture_of(read_exr(path), path)


def read_exr_picture(path: Path, *, apart: bool = False) -> Array:
    """Return an EXR as the engine's RGBA. `apart` reads it as `read_exr_apart` does."""
    values = picture_of(read_exr_apart(path) if apart else read_exr(path), path)
    has_alpha = values.shape[2] in (2, 4)
    linear = np.ones((*values.shape[:2], 4), np.float32)
    linear[..., :3] = np.nan_to_num(values[..., : values.shape[2] - has_alpha], posinf=1e6, neginf=0)
    if has_alpha:
        linear[..., 3] = values[..., -1]
    if chromaticities := _header_of(path).chromaticities:
        with contextlib.suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            linear[..., :3] = to_rec709(linear[..., :3], to_xyz(chromaticities))
    return from_linear_premultiplied(linear)


def _from_chroma(channels: dict[str, Array], path: Path) -> dict[str, Array]:
    """Return RGB for luminance and two colour differences."""
    y, shares = channels["Y"].astype(np.float32), luminances(REC709)
    with contextlib.suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        shares = luminances(_header_of(path).chromaticities or REC709)
    red, blue = ((channels[name].astype(np.float32) + 1) * y for name in ("RY", "BY"))
    return channels | {"R": red, "G": (y - shares[0] * red - shares[2] * blue) / shares[1], "B": blue}


def picture_of(channels: dict[str, Array], path: Path) -> Array:
    """Return the picture in a file's channels. That of a layered MatCap is its diffuse plus its specular."""
    if all(f"diffuse.{name}" in channels for name in "RGB"):
        channels = {name: channels[f"diffuse.{name}"] + channels.get(f"specular.{name}", 0) for name in "RGB"}
    elif {"Y", "RY", "BY"} <= set(channels):
        channels = _from_chroma(channels, path)
    elif "R" not in channels and (first := next((name for name in channels if name.endswith("Combined.R")), None)):
        channels = {name.removeprefix(first[:-1]): plane for name, plane in channels.items()}
    for names in ("RGB", "XYZ", "Y"):
        if all(name in channels for name in names):
            planes = [channels[name] for name in names + "A" if name in channels]
            if len({plane.shape for plane in planes}) == 1:
                return np.stack(planes, axis=-1).astype(np.float32)
    raise StyleBlitError(f"{path} has no plain RGB or grey image; its channels are {', '.join(channels)}")
