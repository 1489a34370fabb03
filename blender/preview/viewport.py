"""The live preview's place in the 3D view. It loads the engine only once it is switched on."""

import sys
import traceback
from typing import TYPE_CHECKING

import bpy
from bpy.types import Context

from ...core.errors import StyleBlitError
from .. import gpu
from ..host import live
from ..host.stored import paints_over
from ..host.typed import present, view_space

if TYPE_CHECKING:
    from .preview import Previews

CLASSES: tuple[type, ...] = ()


class _State:
    handle: object = None
    previews: "Previews | None" = None
    #: `live.CHANGES.epoch` and `count` when the previews were made, and when they last failed.
    epoch, failed_at = -1, -1


#: By scene name, why the preview shows nothing.
PROBLEMS: dict[str, str] = {}


def _open_regions() -> set[int]:
    areas = [area for window in bpy.context.window_manager.windows for area in window.screen.areas]
    return {region.as_pointer() for area in areas if area.type == "VIEW_3D" for region in area.regions}


def _paint(context: Context) -> None:
    from .preview import Previews, frame_height

    if _State.previews is None or _State.epoch != live.CHANGES.epoch:
        _State.previews, _State.epoch = Previews(), live.CHANGES.epoch
    scene, region, view, previews = context.scene, context.region, context.region_data, _State.previews
    contents = previews.contents(scene, present(context.view_layer.depsgraph))
    previews.keep_only(_open_regions())
    preview = previews.view(region.as_pointer(), (region.width, region.height))
    height = frame_height(scene, region, view)
    preview.update(contents, scene, view_space(context.space_data), height, view.view_matrix, view.window_matrix)
    preview.present()


def _draw() -> None:
    context = bpy.context
    if not context.scene.styleblit.preview or paints_over(context.scene.styleblit):
        if not any(window.scene.styleblit.preview for window in context.window_manager.windows):
            _State.previews = None
        return
    shading = view_space(context.space_data).shading
    see_through = shading.type == "WIREFRAME" or (shading.type == "SOLID" and shading.show_xray)
    # While a render runs, its thread owns the scene's data.
    if see_through or _State.failed_at == live.CHANGES.count or bpy.app.is_job_running("RENDER"):
        return
    before = PROBLEMS.pop(context.scene.name, None)
    try:
        _paint(context)
    except Exception as error:  # noqa: BLE001 (a driver may refuse anything, and would at every redraw)
        if not isinstance(error, StyleBlitError):
            traceback.print_exc()
        PROBLEMS[context.scene.name], _State.failed_at = str(error), live.CHANGES.count
    if before != PROBLEMS.get(context.scene.name):
        bpy.app.timers.register(live.redraw)


def register() -> None:
    """Draw after each 3D view's scene, and before its gizmos."""
    _State.handle = bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW")


def unregister() -> None:
    """Stop drawing, and free all that is on the graphics card."""
    bpy.types.SpaceView3D.draw_handler_remove(_State.handle, "WINDOW")
    _State.handle = _State.previews = None
    PROBLEMS.clear()
    if shaders := sys.modules.get(f"{gpu.__name__}.shaders"):
        shaders.release()
    live.redraw()
