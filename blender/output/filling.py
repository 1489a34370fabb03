"""Putting a frame into one of the add-on's images."""

from collections.abc import Mapping

import bpy
import numpy as np
from bpy.types import Image

from ...core.common.color import Array
from ..color.probes import to_working
from ..host import results


def put(name: str, pixels: Array, *, data: bool = False) -> Image:
    """Put what `to_blender` gives into the add-on's image of that name, or with `data` values to keep as they are."""
    pixels = pixels if data else to_working(pixels)
    height, width = pixels.shape[:2]
    image = results.own_image(name, width, height, data=data)
    image.pixels.foreach_set(np.ascontiguousarray(pixels, np.float32).ravel())
    image.update()
    image.update_tag()
    return image


def put_all(name: str, buffers: Mapping[str, Array]) -> list[Image]:
    """Put pixels into a family of images, by their labels."""
    return [put(results.named(name, label), pixels) for label, pixels in buffers.items()]


def put_still(buffers: Mapping[str, Array]) -> Image:
    """Put a frame in the place of the last, and return the image of its picture."""
    earlier = results.family(results.RESULT)
    images = put_all(results.RESULT, buffers)
    bpy.data.batch_remove([image for image in earlier if image not in images and image.users <= image.use_fake_user])
    return images[list(buffers).index("")]


def fill(name: str, frame: Array, *, data: bool = False) -> Image:
    """Put RGBA as the engine has it, top row first, into the add-on's image of that name."""
    from ...core.io.blender_pixels import to_blender

    return put(name, frame[::-1] if data else to_blender(frame), data=data)
