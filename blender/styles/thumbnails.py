"""The presets as items of a picker."""

import zlib

import bpy.utils.previews
from bpy.types import Context

from ...presets import DEFAULT, recipes

_previews: list[bpy.utils.previews.ImagePreviewCollection] = []
# Blender does not copy the strings of a dynamic enum, so they must live here.
_items: list[tuple[str, str, str, int, int]] = []


def preset_number(name: str = DEFAULT) -> int:
    """Return the number that a .blend stores for a preset. It stays the same as presets are added."""
    return zlib.crc32(name.encode()) & 0xFFFFFF


def preset_items(_properties: object, _context: Context | None) -> list[tuple[str, str, str, int, int]]:
    """Return the enum items, loading the thumbnails on first use."""
    if not _items:
        _previews.append(bpy.utils.previews.new())
        for name, recipe in recipes().items():
            icon = _previews[0].load(name, str(recipe.painting), "IMAGE").icon_id
            _items.append((name, recipe.label, recipe.description, icon, preset_number(name)))
    return _items


def release() -> None:
    """Free the thumbnails."""
    _items.clear()
    while _previews:
        bpy.utils.previews.remove(_previews.pop())
