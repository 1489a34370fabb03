"""The live preview's place in the 3D view. It loads the rest only once it is switched on."""

import sys
import traceback
from typing import TYPE_CHECKING

import bpy
from bpy.types import Context, Scene, SpaceView3D

from ...core.errors import StyleBlitError
from .. import gpu
from ..host import live
from ..host.progress import PROGRESS
from ..host.scene_data import has_particle_hair
from ..host.stored import paints_over
from ..host.typed import view_space

if TYPE_CHECKING:
    from .previews import Previews

CLASSES: tuple[type, ...] = ()
#: In seconds, between two looks at the worker while it works.
_INTERVAL = 0.03


class _PreviewState:
    handle: object = None
    previews: "Previews | None" = None
    #: Why drawing last failed, and `live.CHANGES.count` then.
    failure, failed_at = "", -1
    #: The addresses of the 3D views that switching the preview on took out of Rendered.
    rendered: frozenset[int] = frozenset()


def _spaces(scene: Scene) -> list[SpaceView3D]:
    windows = [window for window in bpy.context.window_manager.windows if window.scene == scene]
    return [
        view_space(area.spaces.active) for window in windows for area in window.screen.areas if area.type == "VIEW_3D"
    ]


def _is_on(scene: Scene) -> bool:
    return bool(scene.styleblit.preview and not paints_over(scene.styleblit))


def _is_left(scene: Scene, space: SpaceView3D) -> bool:
    """Whether a view stays as Blender draws it. A renderer would go on working unseen beneath the paint."""
    shading = space.shading
    see_through = shading.type == "WIREFRAME" or (shading.type == "SOLID" and shading.show_xray)
    return see_through or (shading.type == "RENDERED" and not scene.render.engine.startswith("BLENDER_"))


def after_switch(own: bpy.types.PropertyGroup, _: Context) -> None:
    """Take the views out of Rendered for as long as the preview is on."""
    scene: Scene = own.id_data  # type: ignore[assignment]
    for space in _spaces(scene):
        if scene.styleblit.preview and space.shading.type == "RENDERED" and _is_left(scene, space):
            space.shading.type, _PreviewState.rendered = "SOLID", _PreviewState.rendered | {space.as_pointer()}
        elif not scene.styleblit.preview and space.as_pointer() in _PreviewState.rendered:
            space.shading.type = "RENDERED" if space.shading.type == "SOLID" else space.shading.type
            _PreviewState.rendered -= {space.as_pointer()}
    live.redraw()


def _unshown(scene: Scene) -> str:
    """Return the name of an object that is no mesh in the viewport, and so is not painted over."""
    for obj in scene.objects:
        if (has_particle_hair(obj) or obj.type in ("CURVES", "POINTCLOUD")) and not obj.hide_render:
            return obj.name
    return ""


def problem(scene: Scene) -> str:
    """Return why the preview shows no new paint, if it does not."""
    views = _PreviewState.previews.views.values() if _PreviewState.previews else ()
    return _PreviewState.failure or next(
        (view.problem for view in views if view.scene == scene.name and view.problem), ""
    )


def notes(scene: Scene) -> list[str]:
    """Return what the preview is doing, and what it cannot show."""
    views = [
        view
        for view in (_PreviewState.previews.views.values() if _PreviewState.previews else ())
        if view.scene == scene.name
    ]
    unshown = live.until_changed(("unshown", scene.session_uid), lambda: _unshown(scene))
    differing = next((view.difference for view in views if view.difference), "")
    lines = {
        "Preview is starting": any(view.met is None for view in views),
        "Preview leaves a view that is in Rendered, Wireframe or X-Ray": any(
            _is_left(scene, each) for each in _spaces(scene)
        ),
        f'Preview cannot paint over hair or points, as on "{unshown}"': unshown,
        f"Preview may not show {differing} as it renders": differing,
    }
    return [line for line, holds in lines.items() if holds]


def _painted_regions() -> set[int]:
    windows = [window for window in bpy.context.window_manager.windows if _is_on(window.scene)]
    areas = [(window.scene, area) for window in windows for area in window.screen.areas if area.type == "VIEW_3D"]
    painted = [area for scene, area in areas if not _is_left(scene, view_space(area.spaces.active))]
    return {region.as_pointer() for area in painted for region in area.regions}


def _advance() -> float | None:
    if (previews := _PreviewState.previews) is None:
        return None
    if not any(_is_on(window.scene) for window in bpy.context.window_manager.windows):
        stop()
        return None
    if PROGRESS.text or bpy.app.is_job_running("RENDER"):
        return 10 * _INTERVAL
    regions = _painted_regions()
    previews.views = {key: view for key, view in previews.views.items() if key in regions}
    if previews.advance():
        live.redraw("VIEW_3D", "PROPERTIES")
    return _INTERVAL if previews.is_busy() else None


def _wake() -> None:
    if not bpy.app.timers.is_registered(_advance):
        bpy.app.timers.register(_advance, first_interval=_INTERVAL / 10)


def _draw() -> None:
    context = bpy.context
    if not _is_on(context.scene) or _is_left(context.scene, view_space(context.space_data)):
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
    before, _PreviewState.failure = _PreviewState.failure, ""
    try:
        draw_view(context, _PreviewState.previews)
    except Exception as error:  # noqa: BLE001 (a driver may refuse anything, and would at every redraw)
        if not isinstance(error, StyleBlitError):
            traceback.print_exc()
        _PreviewState.failure, _PreviewState.failed_at = str(error), live.CHANGES.count
    if before != _PreviewState.failure:
        bpy.app.timers.register(live.redraw)
    if _PreviewState.previews.is_busy():
        _wake()


def stop() -> None:
    """End the worker, and drop every picture."""
    if _PreviewState.previews is not None:
        live.IMAGE_LISTENERS.remove(_PreviewState.previews.after_images)
        _PreviewState.previews.close()
    _PreviewState.previews, _PreviewState.failure = None, ""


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
    if shaders := sys.modules.get(f"{gpu.__name__}.shaders"):
        shaders.release()
    live.redraw()
