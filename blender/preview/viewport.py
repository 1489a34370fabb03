"""The live preview's place in the 3D view. It loads the rest only once it is switched on."""

import sys
import traceback
from typing import TYPE_CHECKING

import bpy
from bpy.types import Area, Context, Scene, SpaceView3D

from ...core.errors import StyleBlitError
from .. import gpu
from ..host import live
from ..host.progress import PROGRESS
from ..host.scene_data import has_particle_hair
from ..host.stored import paints_over
from ..host.typed import view_space

if TYPE_CHECKING:
    from .previews import Previews, ViewState

CLASSES: tuple[type, ...] = ()
#: Between two polls of the worker, and between two looks at whether a job or a render has ended.
_POLL_SECONDS = 0.03
_PAUSED_POLL_SECONDS = 0.3
#: From a redraw that wants a picture until the first poll.
_WAKE_SECONDS = 0.003


class _PreviewState:
    handle: object = None
    previews: "Previews | None" = None
    #: Why drawing last failed, and `live.CHANGES.count` then.
    failure = ""
    failed_at = -1
    #: The addresses of the 3D views that switching the preview on took out of Rendered.
    were_rendered: frozenset[int] = frozenset()


def _areas(scene: Scene) -> list[Area]:
    """Return the 3D views that show a scene."""
    windows = [window for window in bpy.context.window_manager.windows if window.scene == scene]
    return [area for window in windows for area in window.screen.areas if area.type == "VIEW_3D"]


def _spaces(scene: Scene) -> list[SpaceView3D]:
    return [view_space(area.spaces.active) for area in _areas(scene)]


def _views(scene: Scene) -> "list[ViewState]":
    if _PreviewState.previews is None:
        return []
    return [view for view in _PreviewState.previews.views.values() if view.scene_name == scene.name]


def _is_on(scene: Scene) -> bool:
    return bool(scene.styleblit.preview and not paints_over(scene.styleblit))


def _is_skipped(scene: Scene, space: SpaceView3D) -> bool:
    """Whether a view gets no paint: it sees through surfaces, or a renderer would go on working beneath it."""
    shading = space.shading
    see_through = shading.type == "WIREFRAME" or (shading.type == "SOLID" and shading.show_xray)
    has_renderer = shading.type == "RENDERED" and not scene.render.engine.startswith("BLENDER_")
    return see_through or has_renderer


def after_switch(properties: bpy.types.PropertyGroup, _: Context) -> None:
    """The `update` of the preview's switch: take the views out of Rendered for as long as it is on."""
    scene: Scene = properties.id_data  # type: ignore[assignment]
    for space in _spaces(scene):
        address = space.as_pointer()
        if scene.styleblit.preview:
            if space.shading.type == "RENDERED" and _is_skipped(scene, space):
                space.shading.type = "SOLID"
                _PreviewState.were_rendered |= {address}
        elif address in _PreviewState.were_rendered:
            if space.shading.type == "SOLID":
                space.shading.type = "RENDERED"
            _PreviewState.were_rendered -= {address}
    live.redraw()


def _unsupported_object(scene: Scene) -> str:
    """Return the name of an object that is no mesh in the viewport, and so is not painted over."""
    for obj in scene.objects:
        if (has_particle_hair(obj) or obj.type in ("CURVES", "POINTCLOUD")) and not obj.hide_render:
            return obj.name
    return ""


def problem(scene: Scene) -> str:
    """Return why the preview shows no new paint, or an empty text if it does."""
    return _PreviewState.failure or next((view.error for view in _views(scene) if view.error), "")


def notes(scene: Scene) -> list[str]:
    """Return lines for the panel on what the preview is doing, and on what it cannot show."""
    views = _views(scene)
    lines = []
    if any(view.answered is None for view in views):
        lines.append("Preview is starting")
    if any(_is_skipped(scene, space) for space in _spaces(scene)):
        lines.append("Preview leaves a view that is in Rendered, Wireframe or X-Ray")
    unsupported = live.until_changed(("unsupported object", scene.session_uid), lambda: _unsupported_object(scene))
    if unsupported:
        lines.append(f'Preview cannot paint over hair or points, as on "{unsupported}"')
    mismatch = next((view.mismatch for view in views if view.mismatch), "")
    if mismatch:
        lines.append(f"Preview may not show {mismatch} as it renders")
    return lines


def _painted_regions() -> set[int]:
    """Return the addresses of the regions of all 3D views that the preview paints."""
    addresses = set()
    for scene in {window.scene for window in bpy.context.window_manager.windows if _is_on(window.scene)}:
        for area in _areas(scene):
            if not _is_skipped(scene, view_space(area.spaces.active)):
                addresses |= {region.as_pointer() for region in area.regions}
    return addresses


def _advance() -> float | None:
    """The timer: poll the worker for as long as a view wants a picture."""
    previews = _PreviewState.previews
    if previews is None:
        return None
    if not any(_is_on(window.scene) for window in bpy.context.window_manager.windows):
        stop()
        return None
    if PROGRESS.text or bpy.app.is_job_running("RENDER"):
        return _PAUSED_POLL_SECONDS
    regions = _painted_regions()
    previews.views = {key: view for key, view in previews.views.items() if key in regions}
    if previews.advance():
        live.redraw("VIEW_3D", "PROPERTIES")
    return _POLL_SECONDS if previews.is_busy() else None


def _wake() -> None:
    if not bpy.app.timers.is_registered(_advance):
        bpy.app.timers.register(_advance, first_interval=_WAKE_SECONDS)


def _draw() -> None:
    """The draw handler. After a failure it draws nothing until the file changes."""
    context = bpy.context
    if not _is_on(context.scene) or _is_skipped(context.scene, view_space(context.space_data)):
        if _PreviewState.previews is not None:
            _wake()
        return
    # While a render runs, its thread owns the scene's data.
    if _PreviewState.failed_at == live.CHANGES.count or bpy.app.is_job_running("RENDER"):
        return
    from .drawing import draw_view
    from .previews import Previews

    if _PreviewState.previews is None:
        _PreviewState.previews = Previews()
        live.IMAGE_LISTENERS.append(_PreviewState.previews.after_images)
    failure_before = _PreviewState.failure
    _PreviewState.failure = ""
    try:
        draw_view(context, _PreviewState.previews)
    except Exception as error:  # noqa: BLE001 (a driver may refuse anything, and would at every redraw)
        if not isinstance(error, StyleBlitError):
            traceback.print_exc()
        _PreviewState.failure = str(error)
        _PreviewState.failed_at = live.CHANGES.count
    if failure_before != _PreviewState.failure:
        bpy.app.timers.register(live.redraw)
    if _PreviewState.previews.is_busy():
        _wake()


def stop() -> None:
    """End the worker, and drop every picture."""
    if _PreviewState.previews is not None:
        live.IMAGE_LISTENERS.remove(_PreviewState.previews.after_images)
        _PreviewState.previews.close()
    _PreviewState.previews = None
    _PreviewState.failure = ""


def register() -> None:
    """Draw after each 3D view's scene, and before its gizmos."""
    _PreviewState.handle = bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW")


def unregister() -> None:
    """Stop drawing, and free all that is on the graphics card."""
    bpy.types.SpaceView3D.draw_handler_remove(_PreviewState.handle, "WINDOW")
    _PreviewState.handle = None
    stop()
    if bpy.app.timers.is_registered(_advance):
        bpy.app.timers.unregister(_advance)
    shaders = sys.modules.get(f"{gpu.__name__}.shaders")  # only if a view has been drawn
    if shaders is not None:
        shaders.release()
    live.redraw()
