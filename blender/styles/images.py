"""Blender's images to the engine's arrays, and back."""

import contextlib
import time
from io import BytesIO
from pathlib import Path
from typing import Any, cast

import bpy
import numpy as np
from bpy.types import Image

from ...core.common.color import Array, from_linear_premultiplied
from ...core.common.filters import resize
from ...core.common.memory import frame_buffer
from ...core.common.temporary import temporary_folder
from ...core.errors import StyleBlitError
from ...core.io.exr import ExrHeader
from ...core.io.formats.header import ImageHeader, UnknownFormatError, check_size, read_header
from ...core.io.formats.pixels import upright
from ...core.io.formats.profiles import as_srgb, changes_colors
from ...core.io.images import as_rgba, decode_image, encode_image, is_exr, opened, read_image
from ...core.io.plain_exr import MAGIC
from ..color.probes import from_working
from ..color.spaces import is_kind, set_space
from ..host import live
from ..host.files import file_of
from ..host.typed import present

#: In seconds: a file that changed this lately may still be being written, and how long to wait for it at most.
_FRESH, _PATIENCE = 2, 20
_THUMBNAIL = 256


def _read_when_whole(path: Path) -> Array:
    """Read a file, and wait if another program seems to be writing it."""
    give_up = time.monotonic() + _PATIENCE
    while True:
        try:
            return read_image(path)
        except StyleBlitError:
            if time.monotonic() > give_up or not path.exists() or abs(time.time() - path.stat().st_mtime) > _FRESH:
                raise
        time.sleep(0.1)


def packed_image(name: str, data: bytes) -> Image:
    """Return a new image that is packed from the bytes of a PNG."""
    image = bpy.data.images.new(name, 1, 1, alpha=True)
    image.pack(data=data, data_len=len(data))
    image.source = "FILE"
    return image


def _header(image: Image) -> ImageHeader | ExrHeader | None:
    """Return the header of the file that an image was loaded from, or of its packed copy."""
    if image.source != "FILE":
        return None
    path = bpy.path.abspath(image.filepath, library=image.library)
    name = f'Image "{image.name}"' if image.packed_file else path
    with BytesIO(image.packed_file.data) if image.packed_file else opened(path) as file:
        start = file.read(len(MAGIC))
        file.seek(0)
        return ExrHeader.read(file, name) if start == MAGIC else read_header(file, name)


def _is_foreign(header: ImageHeader) -> bool:
    """Whether Blender has no reader for a file, and so an image with no pixels."""
    return header.is_document or header.format == "Heif"


def _ignored_header(image: Image) -> ImageHeader | None:
    """Return the header of an image's file if Blender passes over its orientation, its profile or all of it."""
    with contextlib.suppress(StyleBlitError):
        if isinstance(header := _header(image), ImageHeader) and (
            header.orientation != 1 or changes_colors(header) or _is_foreign(header)
        ):
            return header
    return None


def _from_file(image: Image) -> Array | None:
    """Read an image with the command's own reader, so that both give one style. None leaves it to Blender."""
    path = file_of(image)
    if path and not path.exists() and image.has_data:
        return None
    if path and not is_exr(path):
        try:
            return _read_when_whole(path)
        except UnknownFormatError:
            if all(image.size):
                return None
            raise
    try:
        header = _header(image)
    except UnknownFormatError:
        return None
    except StyleBlitError:
        if path:
            return _read_when_whole(path)
        raise
    # A plain EXR has its colour space from Blender.
    if isinstance(header, ExrHeader) and header.is_plain and all(image.size) and image.type != "MULTILAYER":
        return None
    if path:
        return _read_when_whole(path)
    data = present(image.packed_file).data
    if isinstance(header, ImageHeader):
        return decode_image(BytesIO(data), f'Image "{image.name}"')
    with temporary_folder() as folder:
        (path := folder / "packed.exr").write_bytes(data)
        return read_image(path)


def _from_buffer(image: Image) -> Array:
    width, height = image.size
    if not width or not height:
        raise StyleBlitError(f'Image "{image.name}" has no pixels')
    check_size(width, height, f'Image "{image.name}"')
    values = frame_buffer((height, width, image.channels))
    image.pixels.foreach_get(values.ravel())
    rgba, space = as_rgba(values[::-1]), image.colorspace_settings
    if not image.is_float or space.is_data:
        return rgba
    return from_linear_premultiplied(from_working(rgba))


def read_pixels(image: Image) -> Array:
    """Return an image as the artist sees it: sRGB-encoded RGBA with straight alpha, top row first."""
    if image.source == "FILE" and not image.is_dirty and (rgba := _from_file(image)) is not None:
        return rgba
    rgba = _from_buffer(image)
    if header := _ignored_header(image):
        # With any other colour space, Blender has converted a deep file's values itself.
        if not image.is_float or is_kind(image.colorspace_settings.name, "sRGB"):
            rgba[..., :3] = as_srgb(rgba[..., :3], "RGB", header)
        rgba = np.ascontiguousarray(upright(rgba, header.orientation))
    return rgba


def is_misplaced(image: Image) -> bool:
    """Whether Blender shows an image on its side or mirrored, as it does many photos, or not at all."""
    return (header := _ignored_header(image)) is not None and (header.orientation != 1 or _is_foreign(header))


def give_thumbnail(image: Image) -> None:
    """Make the picture of an image for the panel, if Blender cannot."""
    if (header := _ignored_header(image)) is not None and _is_foreign(header):
        pixels, preview = read_pixels(image), cast(Any, image.preview_ensure())
        height, width = (max(side * _THUMBNAIL // max(pixels.shape[:2]), 1) for side in pixels.shape[:2])
        small = resize(pixels, width, height)[::-1]
        small[..., :3] *= small[..., 3:]
        preview.image_size = preview.icon_size = width, height
        preview.image_pixels_float = preview.icon_pixels_float = small.ravel().tolist()


def _pack_as_png(image: Image) -> None:
    data = encode_image(".png", read_pixels(image), 16 if image.is_float else 8)
    image.pack(data=data, data_len=len(data))
    # Not `reload`, which would pack the file again.
    image.buffers_free()
    set_space(image.colorspace_settings, "sRGB")
    live.changed(image.session_uid)


def show_as_read(image: Image) -> bool:
    """Where Blender shows an image otherwise than it is read, pack an upright sRGB copy. The file stays as it is."""
    if image.library is not None or _ignored_header(image) is None:
        return False
    _pack_as_png(image)
    return True


def pack_paint(image: Image) -> None:
    """Pack an image with its unsaved paint.

    Blender's own packing drops a file's orientation and profile, and darkens one of 16 bits: it stores linear
    floats, and reads those back as sRGB.
    """
    if image.source == "FILE" and image.is_float and is_kind(image.colorspace_settings.name, "sRGB"):
        _pack_as_png(image)
    elif not show_as_read(image):
        image.pack()
