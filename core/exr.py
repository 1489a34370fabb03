"""Reading any OpenEXR file. Inside Blender, only `read_exr_apart` may do so: see `plain_exr`."""

import io
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .color import Array
from .errors import StyleBlitError

#: The order of a pass's channels, whichever of these it has.
_ORDER = "rgbuvstxyzw"
_APART = """
import io, sys, numpy, OpenEXR
parts = OpenEXR.File(sys.argv[1], separate_channels=True).parts
channels = {name: channel.pixels for part in parts for name, channel in part.channels.items()}
if not channels:
    sys.exit("it is cut short or damaged")
numpy.savez(file := io.BytesIO(), *channels.values(), names=list(channels))
sys.stdout.buffer.write(file.getvalue())
"""


def _read(path: Path) -> tuple[dict[str, Array], dict[str, Any]]:
    import OpenEXR

    try:
        parts = OpenEXR.File(str(path), separate_channels=True).parts
        channels = {name: channel.pixels for part in parts for name, channel in part.channels.items()}
    except (RuntimeError, ValueError) as error:
        raise StyleBlitError(f"{path} is not a readable EXR file: {error}") from error
    if not channels:
        raise StyleBlitError(f"{path} is not a readable EXR file")
    return channels, dict(parts[0].header)


def read_exr(path: Path) -> dict[str, Array]:
    """Return the channels of all parts by their full names."""
    return _read(path)[0]


def read_exr_apart(path: Path) -> dict[str, Array]:
    """Like `read_exr`, in a Python process of its own, and so also inside Blender."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-c", _APART, path], env=environment, capture_output=True, check=True
        )
        with np.load(io.BytesIO(done.stdout)) as arrays:
            return dict(
                zip(arrays["names"].tolist(), (arrays[f"arr_{n}"] for n in range(len(arrays) - 1)), strict=True)
            )
    except subprocess.CalledProcessError as error:
        reason = error.stderr.decode(errors="replace").strip().splitlines()[-1:]
        raise StyleBlitError(f"{path} is not a readable EXR file: {' '.join(reason)}") from error
    except (OSError, ValueError) as error:
        raise StyleBlitError(f"Cannot read {path}: {error}") from error


@dataclass(frozen=True)
class Layers:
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


def read_layers(path: Path) -> Layers:
    """Return a file's passes. A plain image is one pass with an empty name."""
    channels, header = _read(path)
    passes: dict[str, dict[str, Array]] = {}
    for full_name, values in channels.items():
        name, _, channel = full_name.rpartition(".")
        passes.setdefault(name, {})[channel.lower()] = values
    matrix = header.get("worldToCamera")
    return Layers(path, passes, None if matrix is None else np.array(matrix, np.float32).reshape(4, 4))


def read_exr_image(path: Path) -> Array:
    """Return a plain EXR's grey, RGB or XYZ channels, then its alpha if it has one."""
    return picture_of(read_exr(path), path)


def picture_of(channels: dict[str, Array], path: Path) -> Array:
    """Return the picture in a file's channels. That of a layered MatCap is its diffuse plus its specular."""
    if all(f"diffuse.{name}" in channels for name in "RGB"):
        channels = {name: channels[f"diffuse.{name}"] + channels.get(f"specular.{name}", 0) for name in "RGB"}
    for names in ("RGB", "XYZ", "Y"):
        if all(name in channels for name in names):
            planes = [channels[name] for name in names + "A" if name in channels]
            if len({plane.shape for plane in planes}) == 1:
                return np.stack(planes, axis=-1).astype(np.float32)
    raise StyleBlitError(f"{path} has no plain RGB or grey image; its channels are {', '.join(channels)}")
