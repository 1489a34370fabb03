"""OpenEXR files, which OpenCV cannot read in full."""

from pathlib import Path
from typing import Any

import numpy as np
import OpenEXR

from .color import Array
from .errors import StyleBlitError

MAGIC = b"\x76\x2f\x31\x01"


def read_exr(path: Path) -> tuple[dict[str, Array], dict[str, Any]]:
    """Return the channels of all parts by their full names, and the merged headers."""
    try:
        parts = OpenEXR.File(str(path), separate_channels=True).parts
        channels = {name: channel.pixels for part in parts for name, channel in part.channels.items()}
    except (RuntimeError, ValueError) as error:
        raise StyleBlitError(f"{path} is not a readable EXR file: {error}") from error
    if not channels:
        raise StyleBlitError(f"{path} is not a readable EXR file")
    return channels, {key: value for part in parts for key, value in part.header.items()}


def read_exr_image(path: Path) -> Array:
    """Return a plain EXR's grey, RGB or XYZ channels, then its alpha if it has one."""
    channels, _ = read_exr(path)
    for names in ("RGB", "XYZ", "Y"):
        if all(name in channels for name in names):
            planes = [channels[name] for name in names + "A" if name in channels]
            if len({plane.shape for plane in planes}) == 1:
                return np.stack(planes, axis=-1).astype(np.float32)
    raise StyleBlitError(f"{path} has no plain RGB or grey image; its channels are {', '.join(channels)}")


def write_exr(path: Path, linear: Array) -> None:
    """Write linear, premultiplied RGBA as half floats."""
    header = {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}
    try:
        OpenEXR.File(header, {"RGBA": linear.astype(np.float16)}).write(str(path))
    except RuntimeError as error:
        raise OSError(str(error)) from error
