"""Blender's images to the engine's arrays, and back."""

import contextlib
import tempfile
import time
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ..core.cache import frame_buffer
from ..core.color import Array, from_linear_premultiplied
from ..core.errors import StyleBlitError
from ..core.exr import picture_of, read_exr_apart
from ..core.images import as_rgba, decode, is_exr, read_image
from ..core.plain_exr import MAGIC
from . import compat
from .results import own_image

#: In seconds: a file that changed this lately may still be being written, and how long to wait for it at most.
_FRESH, _PATIENCE = 2, 20


def file_of(image: Any) -> Path | None:
    """Return the file that holds exactly this image's pixels, if one does."""
    if image.source != "FILE" or image.packed_file or image.is_dirty:
        return None
    return Path(bpy.path.abspath(image.filepath, library=image.library))


def _read_exr(path: Path) -> Array:
    return from_linear_premultiplied(as_rgba(picture_of(read_exr_apart(path), path)))


def read_file(path: Path) -> Array:
    """Read any picture as the command would."""
    return _read_exr(path) if is_exr(path) else read_image(path)


def _read_when_whole(path: Path) -> Array:
    """Read a file, and wait if another program seems to be writing it."""
    give_up = time.monotonic() + _PATIENCE
    while True:
        try:
            return read_file(path)
        except StyleBlitError:
            if time.monotonic() > give_up or not path.exists() or abs(time.time() - path.stat().st_mtime) > _FRESH:
                raise
        time.sleep(0.1)


def packed_image(name: str, data: bytes) -> Any:
    """Return a new image that is packed from the bytes of a PNG."""
    image = bpy.data.images.new(name, 1, 1, alpha=True)
    image.pack(data=data, data_len=len(data))
    image.source = "FILE"
    return image


def read_pixels(image: Any) -> Array:
    """Return an image as the artist sees it: sRGB-encoded RGBA with straight alpha, top row first."""
    path = file_of(image)
    # The command's own reader, so that both give the same style. A plain EXR has its colour space from Blender.
    if path and (not is_exr(path) if path.exists() else not image.has_data):
        return _read_when_whole(path)
    if image.source == "FILE" and image.packed_file and not image.is_dirty and image.file_format == "PNG":
        with contextlib.suppress(StyleBlitError):
            return as_rgba(decode(image.packed_file.data, image.name)[0])
    if not all(image.size) or image.type == "MULTILAYER":
        if path:
            return _read_when_whole(path)
        if image.packed_file and image.packed_file.data.startswith(MAGIC):
            with tempfile.TemporaryDirectory() as folder:
                (path := Path(folder, "packed.exr")).write_bytes(image.packed_file.data)
                return _read_exr(path)
    width, height = image.size
    if not width or not height:
        raise StyleBlitError(f'Image "{image.name}" has no pixels')
    values = frame_buffer((height, width, image.channels))
    image.pixels.foreach_get(values.ravel())
    rgba = as_rgba(values[::-1])
    if not image.is_float or image.colorspace_settings.is_data:
        return rgba
    if matrix := compat.working_space_matrix():
        rgba[..., :3] = rgba[..., :3] @ np.linalg.inv(matrix).T
    return from_linear_premultiplied(rgba)


def fill(name: str, pixels: Array, *, data: bool = False) -> Any:
    """Put RGBA into the add-on's image of that name: paint, or with `data` values to keep as they are."""
    from ..core.pipeline import to_blender

    pixels = pixels[::-1] if data else to_blender(pixels)
    if not data and (matrix := compat.working_space_matrix()):
        pixels[..., :3] = pixels[..., :3] @ np.array(matrix, np.float32).T
    height, width = pixels.shape[:2]
    image = own_image(name, width, height, data=data)
    image.pixels.foreach_set(np.ascontiguousarray(pixels, np.float32).ravel())
    image.update()
    image.update_tag()
    return image
