"""Putting a frame into one of the add-on's images."""

import numpy as np
from bpy.types import Image

from ...core.common.color import Array
from ..host import compat
from ..host.results import own_image


def put(name: str, pixels: Array, *, data: bool = False) -> Image:
    """Put what `to_blender` gives into the add-on's image of that name, or with `data` values to keep as they are."""
    if not data and (matrix := compat.working_space_matrix()):
        pixels[..., :3] = pixels[..., :3] @ np.array(matrix, np.float32).T
    height, width = pixels.shape[:2]
    image = own_image(name, width, height, data=data)
    image.pixels.foreach_set(np.ascontiguousarray(pixels, np.float32).ravel())
    image.update()
    image.update_tag()
    return image


def fill(name: str, frame: Array, *, data: bool = False) -> Image:
    """Likewise for RGBA as the engine has it."""
    from ...core.io.blender_pixels import to_blender

    return put(name, frame[::-1] if data else to_blender(frame), data=data)
