"""Reading any OpenEXR file: its channels, its passes or its picture."""

import contextlib
import os
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from ..common.color import Array, from_linear_premultiplied
from ..common.faults import one_line
from ..errors import StyleBlitError
from .formats import openimageio
from .formats.header import check_size
from .formats.primaries import REC709, to_rec709, to_xyz
from .plain_exr import PixelWindow, moved_to_origin, read_headers

#: The order of a pass's channels, whichever of these it has.
_CHANNEL_ORDER = "rgbuvstxyzw"


@dataclass(frozen=True)
class ExrHeader:
    """Where an EXR's pixels lie, and what their colours are."""

    #: The picture's extent.
    display_window: PixelWindow
    #: For each part, the pixels that it stores.
    data_windows: tuple[PixelWindow, ...]
    part_names: tuple[str, ...]
    #: None for those of Rec. 709.
    chromaticities: tuple[float, ...] | None
    #: The sixteen numbers of its matrix, if the renderer has noted one.
    world_to_camera: tuple[float, ...] | None
    #: Whether it stores luminance and two colour differences in the place of RGB.
    has_chroma: bool

    @classmethod
    def read(cls, file: IO[bytes], name: object) -> "ExrHeader":
        """Read the header of an open file, and refuse a file of which any part is too large."""
        try:
            parts = read_headers(file)
            first = parts[0]
            display_window = PixelWindow.unpack(first["displayWindow"])
            data_windows = tuple(PixelWindow.unpack(part["dataWindow"]) for part in parts)
            primaries = struct.unpack("<8f", first["chromaticities"]) if "chromaticities" in first else REC709
            matrix = first.get("worldToCamera", b"")
            world_to_camera = struct.unpack("<16d" if len(matrix) == 128 else "<16f", matrix) if matrix else None
        except (ValueError, KeyError, StopIteration, struct.error) as error:
            raise StyleBlitError(f"{name} is not a readable EXR file: its header is cut short or damaged") from error
        for window in (display_window, *data_windows):
            check_size(window.width, window.height, name)
        return cls(
            display_window,
            data_windows,
            part_names=tuple(part.get("name", b"").decode(errors="replace") for part in parts),
            chromaticities=None if np.allclose(primaries, REC709, atol=1e-3) else primaries,
            world_to_camera=world_to_camera,
            has_chroma=b"\0RY\0" in first.get("channels", b""),
        )

    @property
    def is_plain(self) -> bool:
        """Whether the stored pixels are the picture."""
        return (self.display_window,) == self.data_windows and self.chromaticities is None


def _header_of(path: Path) -> ExrHeader:
    try:
        with path.open("rb") as file:
            return ExrHeader.read(file, path)
    except OSError as error:
        raise StyleBlitError(f"Cannot read {path}: {error.strerror}") from error


def _read_parts(path: Path, header: ExrHeader) -> list[dict[str, Array]]:
    """Return each part's channels as they are stored, but for luminance and chroma, which come as RGB."""
    count = len(header.part_names)
    readable: contextlib.AbstractContextManager[Path]
    try:
        if header.has_chroma and count == 1:
            # OpenImageIO reads these only where they start at the origin and fill the picture.
            readable = openimageio.as_file(moved_to_origin(path.read_bytes()), ".exr")
        elif os.fsencode(path) != str(path).encode(errors="replace"):  # It takes only names in UTF-8.
            readable = openimageio.as_file(path.read_bytes(), ".exr")
        else:
            readable = contextlib.nullcontext(path)
        with readable as file:
            return openimageio.read_exr_parts(file, count, path)
    except StyleBlitError:
        raise
    except (ValueError, OverflowError, struct.error) as error:
        reason = f"it is cut short or damaged ({one_line(error)})"
        raise StyleBlitError(f"{path} is not a readable EXR file: {reason}") from error


def _displayed(plane: Array, data: PixelWindow, display: PixelWindow) -> Array:
    """Return a channel within the display window. Renderers leave out what is empty, and add overscan."""
    if data == display:
        return plane
    # Whatever lies outside the data window is taken from a border of zeros.
    rows = np.clip(np.arange(display.height) + display.top - data.top, -1, data.height) + 1
    columns = np.clip(np.arange(display.width) + display.left - data.left, -1, data.width) + 1
    return np.pad(plane, 1)[np.ix_(rows, columns)]


def read_exr(path: Path) -> dict[str, Array]:
    """Return the channels of all parts by their full names.

    A part whose channels' names are taken, as a second eye's are, has its own name before them.
    """
    header = _header_of(path)
    channels: dict[str, Array] = {}
    for number, part in enumerate(_read_parts(path, header)):
        prefix = "" if channels.keys().isdisjoint(part) else f"{header.part_names[number] or number}."
        for name, plane in sorted(part.items()):
            channels[prefix + name] = _displayed(plane, header.data_windows[number], header.display_window)
    return channels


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
        values = np.dstack([channels[key] for key in sorted(keys, key=_CHANNEL_ORDER.find)])
        alpha = channels["a"].astype(np.float32) if "a" in channels else None
        return values.astype(np.float32, copy=False), alpha


def read_layers(path: Path) -> MultilayerExr:
    """Return a file's passes. A plain image is one pass with an empty name."""
    passes: dict[str, dict[str, Array]] = {}
    for full_name, values in read_exr(path).items():
        name, _, channel = full_name.rpartition(".")
        passes.setdefault(name, {})[channel.lower()] = values
    matrix = _header_of(path).world_to_camera
    return MultilayerExr(path, passes, None if matrix is None else np.array(matrix, np.float32).reshape(4, 4))


def read_exr_values(path: Path) -> Array:
    """Return an EXR's grey, RGB or XYZ channels as HxWxC, followed by its alpha if it has one.

    Of a multilayer file they are those of the Combined pass, and of a layered MatCap its diffuse plus its specular.
    """
    channels = read_exr(path)
    combined = next((name.removesuffix("R") for name in channels if name.endswith("Combined.R")), None)
    if all(f"diffuse.{name}" in channels for name in "RGB"):
        channels = {name: channels[f"diffuse.{name}"] + channels.get(f"specular.{name}", 0) for name in "RGB"}
    elif "R" not in channels and combined:
        channels = {name.removeprefix(combined): plane for name, plane in channels.items()}
    for names in ("RGB", "XYZ", "Y"):
        if all(name in channels for name in names):
            return np.dstack([channels[name] for name in names + "A" if name in channels]).astype(np.float32)
    raise StyleBlitError(f"{path} has no plain RGB or grey image; its channels are {', '.join(channels)}")


def read_exr_picture(path: Path) -> Array:
    """Return an EXR as sRGB-encoded RGBA with straight alpha."""
    values = read_exr_values(path)
    has_alpha = values.shape[2] in (2, 4)
    linear = np.ones((*values.shape[:2], 4), np.float32)
    linear[..., :3] = np.nan_to_num(values[..., : values.shape[2] - has_alpha], posinf=1e6, neginf=0)
    if has_alpha:
        linear[..., 3] = values[..., -1]
    chromaticities = _header_of(path).chromaticities
    if chromaticities:
        with contextlib.suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            linear[..., :3] = to_rec709(linear[..., :3], to_xyz(chromaticities))
    return from_linear_premultiplied(linear)
