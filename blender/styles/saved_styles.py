"""The library and Blender's MatCaps as items of a picker."""

import array
import contextlib

import bpy
import bpy.utils.previews
from bpy.types import Context, ImagePreview

from ...core.errors import StyleBlitError
from ...core.styles import library
from ...core.styles.style_file import SUFFIX, THUMBNAIL, read_member
from ..host.files import signature
from .thumbnails import Item

__all__ = ["SUFFIX", "library", "library_items", "matcap_items", "release"]


class _Listed:
    """Blender does not copy the strings of a dynamic enum, so they must live here."""

    styles: list[Item] = []  # noqa: RUF012
    matcaps: list[Item] = []  # noqa: RUF012
    previews: bpy.utils.previews.ImagePreviewCollection | None = None
    folder: object = None


def _show_thumbnail(preview: ImagePreview, data: bytes) -> None:
    if len(data) == 4 * THUMBNAIL**2:
        pixels = array.array("i", data)
        preview.image_size, preview.icon_size = (THUMBNAIL, THUMBNAIL), (THUMBNAIL // 4,) * 2
        preview.image_pixels = pixels
        preview.icon_pixels = [p for y in range(2, THUMBNAIL, 4) for p in pixels[y * THUMBNAIL :][2:THUMBNAIL:4]]


def library_items(_properties: object, _context: Context | None) -> list[Item]:
    """Return the saved styles, read again whenever their folder has changed."""
    if _Listed.folder != (now := (library.folder(), signature(library.folder()))):
        release()
        _Listed.folder, _Listed.previews, _Listed.styles = now, bpy.utils.previews.new(), []
        for name, path in library.styles().items():
            preview = _Listed.previews.new(name)
            with contextlib.suppress(StyleBlitError):
                _show_thumbnail(preview, read_member(path, "thumbnail.rgba"))
            _Listed.styles.append((name, name, str(path), preview.icon_id, len(_Listed.styles)))
    return _Listed.styles


def matcap_items(_properties: object, _context: Context | None) -> list[Item]:
    """Return Blender's MatCaps."""
    names = [light.name for light in bpy.context.preferences.studio_lights if light.type == "MATCAP" and light.path]
    if names != [item[0] for item in _Listed.matcaps]:
        _Listed.matcaps = [(name, bpy.path.display_name(name), "", 0, number) for number, name in enumerate(names)]
    return _Listed.matcaps


def release() -> None:
    """Free the thumbnails, so that the library is read again."""
    if _Listed.previews is not None:
        bpy.utils.previews.remove(_Listed.previews)
    _Listed.previews = _Listed.folder = None
