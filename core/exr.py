"""Reading any OpenEXR file. Not for use inside Blender: see `plain_exr`."""

from pathlib import Path

import numpy as np

from .color import Array
from .errors import StyleBlitError


def read_exr(path: Path) -> dict[str, Array]:
    """Return the channels of all parts by their full names."""
    import OpenEXR

    try:
        parts = OpenEXR.File(str(path), separate_channels=True).parts
        channels = {name: channel.pixels for part in parts for name, channel in part.channels.items()}
    except (RuntimeError, ValueError) as error:
        raise StyleBlitError(f"{path} is not a readable EXR file: {error}") from error
    if not channels:
        raise StyleBlitError(f"{path} is not a readable EXR file")
    return channels


def read_exr_image(path: Path) -> Array:
    """Return a plain EXR's grey, RGB or XYZ channels, then its alpha if it has one."""
    channels = read_exr(path)
    for names in ("RGB", "XYZ", "Y"):
        if all(name in channels for name in names):
            planes = [channels[name] for name in names + "A" if name in channels]
            if len({plane.shape for plane in planes}) == 1:
                return np.stack(planes, axis=-1).astype(np.float32)
    raise StyleBlitError(f"{path} has no plain RGB or grey image; its channels are {', '.join(channels)}")
