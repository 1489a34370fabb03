"""One redraw of one 3D view."""

import contextlib
from collections.abc import Iterator

import bpy
import gpu
from bpy.types import Context, SpaceView3D, ViewLayer

from ..gpu.meshes import Draws
from ..host import live
from ..host.typed import present, view_space
from .outlines import outline
from .previews import Previews
from .reprojection import reproject
from .viewpoint import CameraFrame, camera_frame, viewpoint_of


def _hidden_objects(layer: ViewLayer, space: SpaceView3D, draws: Draws) -> tuple[str, ...]:
    """Return the objects that a view hides. Lamps stay, and so does whatever has an instance in sight."""
    invisible = {
        obj.name
        for obj in layer.objects
        if obj.type != "LIGHT" and not obj.hide_render and not obj.visible_get(viewport=space)
    }
    instanced = {draw.owner for draw in draws.values() if draw.handle not in invisible}
    return tuple(sorted(invisible - instanced))


@contextlib.contextmanager
def _clipped_to(frame: CameraFrame | None) -> Iterator[None]:
    """Draw only inside the camera's frame, if there is one, for the length of a block."""
    if frame is None:
        yield
        return
    before = gpu.state.scissor_get()
    left, bottom = max(frame.left, 0), max(frame.bottom, 0)
    width = max(frame.left + frame.width - left, 0)
    height = max(frame.bottom + frame.height - bottom, 0)
    gpu.state.scissor_set(left, bottom, width, height)
    gpu.state.scissor_test_set(True)
    try:
        yield
    finally:
        gpu.state.scissor_set(*before)
        gpu.state.scissor_test_set(False)


def draw_view(context: Context, previews: Previews) -> None:
    """Tell the previews what the 3D view in the context wants, and draw the latest picture that it has."""
    scene = context.scene
    layer = context.view_layer
    region = context.region
    region_view = context.region_data
    space = view_space(context.space_data)
    depsgraph = present(layer.depsgraph)
    draws = previews.draws(scene, depsgraph)
    frame = camera_frame(scene, depsgraph, region, region_view)

    hidden: tuple[str, ...] = ()
    if frame is None or space.local_view:
        cache_key = "hidden", space.as_pointer(), bool(space.local_view)
        hidden = live.until_changed(cache_key, lambda: _hidden_objects(layer, space, draws))
    viewpoint = viewpoint_of(scene, depsgraph, region, region_view, hidden)
    view = previews.update_view(region.as_pointer(), scene, depsgraph, viewpoint)
    picture = view.latest_picture()
    if picture is None:
        return

    if hidden:
        hidden_names = set(hidden)
        draws = {name: draw for name, draw in draws.items() if draw.handle not in hidden_names}
    active = bpy.context.view_layer.objects.active
    selected = []
    edited = set()
    if space.overlay.show_overlays:
        selected = list(layer.objects.selected)
        edited = {obj.name for obj in (*selected, active) if obj and obj.mode == "EDIT"}
    with _clipped_to(frame):
        moved = view.shown != view.wanted.content
        reproject(picture, draws, region_view.view_matrix, region_view.window_matrix, edited, moved=moved)
    if space.overlay.show_outline_selected:
        is_active = {obj.name: obj == active for obj in selected if obj.mode == "OBJECT"}
        outline(draws, is_active, (region.width, region.height), region_view.view_matrix, region_view.window_matrix)
