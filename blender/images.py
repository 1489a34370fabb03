"""Blender's images to the engine's arrays, and back."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ..core.color import Array, from_linear_premultiplied, to_linear_premultiplied
from ..core.errors import StyleBlitError
from ..core.images import as_rgba, read_image
from . import compat
from .results import own_image

_EXR = ("OPEN_EXR", "OPEN_EXR_MULTILAYER")


def file_of(image: Any) -> Path | None:
    """Return the file that holds exactly this image's pixels, if one does."""
    if image.source != "FILE" or image.packed_file or image.is_dirty:
        return None
    return Path(bpy.path.abspath(image.filepath, library=image.library))


def read_pixels(image: Any) -> Array:
    """Return an image as the artist sees it: sRGB-encoded RGBA with straight alpha, top row first."""
    path = file_of(image)
    if path and (not image.is_float or image.file_format not in _EXR if path.exists() else not image.has_data):
        # The command's own reader, so that both give the same style. Its EXR library cannot run in Blender.
        return read_image(path)
    width, height = image.size
    if not width or not height:
        raise StyleBlitError(f'Image "{image.name}" has no pixels')
    values = np.empty((height, width, image.channels), np.float32)
    image.pixels.foreach_get(values.ravel())
    rgba = as_rgba(values[::-1])
    if not image.is_float or image.colorspace_settings.is_data:
        return rgba
    if matrix := compat.working_space_matrix():
        rgba[..., :3] = rgba[..., :3] @ np.linalg.inv(matrix).T
    return from_linear_premultiplied(rgba)


def fill(name: str, pixels: Array, *, data: bool = False) -> Any:
    """Put RGBA into the add-on's image of that name: paint, or with `data` values to keep as they are."""
    if not data:
        pixels = to_linear_premultiplied(pixels)
        if matrix := compat.working_space_matrix():
            pixels[..., :3] = pixels[..., :3] @ np.array(matrix, np.float32).T
    height, width = pixels.shape[:2]
    image = own_image(name, width, height, data=data)
    image.pixels.foreach_set(np.ascontiguousarray(pixels[::-1], np.float32).ravel())
    image.update()
    image.update_tag()
    return image
