"""Showing a result in an Image Editor."""

import functools

import bpy
from bpy.types import Area, Image, SpaceImageEditor

from ..host.results import follow_frames, is_ours
from ..host.typed import image_space


def _is_free(space: SpaceImageEditor) -> bool:
    shown = space.image
    return shown is None or is_ours(shown) or shown.type in ("RENDER_RESULT", "COMPOSITING")


def _free_editors() -> list[Area]:
    areas = [area for window in bpy.context.window_manager.windows for area in window.screen.areas]
    return [area for area in areas if area.type == "IMAGE_EDITOR" and _is_free(image_space(area.spaces.active))]


def _has_render_window() -> bool:
    screens = [window.screen for window in bpy.context.window_manager.windows]
    return any(screen.is_temporary and screen.areas[0] in _free_editors() for screen in screens)


def _show_now(name: str) -> None:
    if (image := bpy.data.images.get((name, None))) is None:
        return
    main = bpy.context.window_manager.windows[0]
    # This opens the render window, or raises it if the main one has covered it.
    if not any(area in main.screen.areas[:] for area in _free_editors()) and (
        not _free_editors() or _has_render_window()
    ):
        with bpy.context.temp_override(window=main):
            bpy.ops.render.view_show("INVOKE_DEFAULT")
    for area in _free_editors()[:1]:
        image_space(area.spaces.active).image = image
        follow_frames(image_space(area.spaces.active).image_user, image)
        area.tag_redraw()


def show(image: Image) -> None:
    """Show an image in an Image Editor that holds no work of the user's, or else where renders appear."""
    if not bpy.app.background:
        # Later, because Blender never ends a modal operator during which a window has opened.
        bpy.app.timers.register(functools.partial(_show_now, image.name))
