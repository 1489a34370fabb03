"""The presets as items of a picker, and any style's item with the artist's own frame as its picture."""

import zlib
from collections.abc import Mapping
from typing import TYPE_CHECKING

import bpy.utils.previews
from bpy.types import Context, Scene

from ...presets import DEFAULT, recipes

if TYPE_CHECKING:
    from ...core.common.color import Array

Item = tuple[str, str, str, int, int]

_previews: list[bpy.utils.previews.ImagePreviewCollection] = []
# Blender does not copy the strings of a dynamic enum, so they must live here.
_items: list[Item] = []


class _Frame:
    """One scene's frame in each style."""

    scene: int | None = None
    previews: bpy.utils.previews.ImagePreviewCollection | None = None
    items: dict[str, list[Item]] = {}  # noqa: RUF012


def preset_number(name: str = DEFAULT) -> int:
    """Return the number that a .blend stores for a preset. It stays the same as presets are added."""
    return zlib.crc32(name.encode()) & 0xFFFFFF


def preset_items(_properties: object, _context: Context | None) -> list[Item]:
    """Return the enum items, loading the thumbnails on first use."""
    if not _items:
        _previews.append(bpy.utils.previews.new())
        for name, recipe in recipes().items():
            icon = _previews[0].load(name, str(recipe.painting), "IMAGE").icon_id
            _items.append((name, recipe.label, recipe.description, icon, preset_number(name)))
    return _items


def show_frame(scene: int, pictures: "Mapping[tuple[str, str], Array]") -> None:
    """Take square pictures of the scene that has a `session_uid`, by the kind and name of their style."""
    forget_frame()
    _Frame.scene, _Frame.previews = scene, bpy.utils.previews.new()
    for key, picture in pictures.items():
        preview, small = _Frame.previews.new(repr(key)), picture[:: -(-len(picture) // 32), :: -(-len(picture) // 32)]
        preview.image_size, preview.icon_size = picture.shape[:2], small.shape[:2]
        preview.image_pixels, preview.icon_pixels = (
            each.copy().view("i4").ravel().tolist() for each in (picture, small)
        )


def in_frame(items: list[Item], kind: str, scene: Scene | None) -> list[Item]:
    """Return PRESET or SAVED items, with the scene's own frame for a picture wherever that has been painted."""
    if (previews := _Frame.previews) is None or scene is None or scene.session_uid != _Frame.scene:
        return items
    _Frame.items[kind] = [
        (name, label, text, preview.icon_id if (preview := previews.get(repr((kind, name)))) else icon, number)
        for name, label, text, icon, number in items
    ]
    return _Frame.items[kind]


def forget_frame() -> None:
    """Show the spheres again."""
    if _Frame.previews is not None:
        bpy.utils.previews.remove(_Frame.previews)
    _Frame.scene = _Frame.previews = None


def release() -> None:
    """Free the thumbnails."""
    forget_frame()
    _items.clear()
    while _previews:
        bpy.utils.previews.remove(_previews.pop())
