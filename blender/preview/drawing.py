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
from .viewpoint import camera_frame, viewpoint_of


def _hidden(layer: ViewLayer, space: SpaceView3D, draws: Draws) -> tuple[str, ...]:
    """Return the objects that this view hides. Lamps stay, and so does whatever has an instance in sight."""
    unseen = {
        obj.name
        for obj in layer.objects
        if obj.type != "LIGHT" and not obj.hide_render and not obj.visible_get(viewport=space)
    }
    return tuple(sorted(unseen - {draw.owner for draw in draws.values() if draw.handle not in unseen}))


@contextlib.contextmanager
def _within(box: tuple[int, ...] | None) -> Iterator[None]:
    if box is None:
        yield
        return
    before, (left, bottom, width, height) = gpu.state.scissor_get(), box
    gpu.state.scissor_set(max(left, 0), max(bottom, 0), max(width + min(left, 0), 0), max(height + min(bottom, 0), 0))
    gpu.state.scissor_test_set(True)
    try:
        yield
    finally:
        gpu.state.scissor_set(*before)
        gpu.state.scissor_test_set(False)


def draw_view(context: Context, previews: Previews) -> None:
    """Tell the previews what the view in the context wants, and draw the picture that it has."""
    scene, layer, region, lens = context.scene, context.view_layer, context.region, context.region_data
    space, depsgraph = view_space(context.space_data), present(layer.depsgraph)
    draws, box = previews.draws(scene, depsgraph), camera_frame(scene, depsgraph, region, lens)
    hidden: tuple[str, ...] = ()
    if box is None or space.local_view:
        question = "hidden", space.as_pointer(), bool(space.local_view)
        hidden = live.until_changed(question, lambda: _hidden(layer, space, draws))
    view = previews.view(region.as_pointer(), scene, depsgraph, viewpoint_of(scene, depsgraph, region, lens, hidden))
    if (picture := view.latest()) is None:
        return
    if gone := set(hidden):
        draws = {name: draw for name, draw in draws.items() if draw.handle not in gone}
    overlays, active = space.overlay.show_overlays, bpy.context.view_layer.objects.active
    chosen = list(layer.objects.selected) if overlays else []
    with _within(box):
        edited = {obj.name for obj in (*chosen, active) if overlays and obj and obj.mode == "EDIT"}
        reproject(
            picture, draws, lens.view_matrix, lens.window_matrix, edited, moved=view.content != view.wanted.content
        )
    if space.overlay.show_outline_selected:
        selected = {obj.name: obj == active for obj in chosen if obj.mode == "OBJECT"}
        outline(draws, selected, (region.width, region.height), lens.view_matrix, lens.window_matrix)
