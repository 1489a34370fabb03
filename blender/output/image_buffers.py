"""A painted frame as the pixels of Blender images, by their labels."""

import contextlib
from collections.abc import Callable, Iterator, Mapping

import bpy
from bpy.types import Scene

from ...core.common.color import Array, from_linear_premultiplied
from ...core.common.temporary import temporary_folder
from ...core.io.blender_pixels import to_blender
from ..color import color_management
from ..guides.own_render import read_plain_exr, use_plain_exr
from ..host import compat, results
from ..host.jobs import Job
from ..host.layer_views import LayerView
from ..paint.frame import PaintResult
from ..staging.scratch import render_to, spare_scene
from . import compositor, idling
from .filling import put_all

#: Linear Rec.709, premultiplied, bottom row first. The label of a frame's one picture is empty.
ImageBuffers = dict[str, Array]
_FILM = f"{results.RESULT} Film"


def buffers_of(scene: Scene, layer_views: Mapping[LayerView, PaintResult]) -> ImageBuffers:
    """Return those of each layer view, and of its paint layers."""
    buffers = {layer_view.label(scene): to_blender(painted.picture) for layer_view, painted in layer_views.items()}
    for layer_view, painted in layer_views.items():
        buffers |= {layer_view.label(scene, name): layer[::-1].copy() for name, layer in painted.layers.items()}
    return buffers


@contextlib.contextmanager
def composing(
    scene: Scene, view: str = ""
) -> Iterator[tuple[Scene, Callable[[Mapping[LayerView, PaintResult]], None]]]:
    """Yield a copy of the scene whose compositor takes paint, and what hands it that. It may have only one `view`."""
    groups = set(bpy.data.node_groups)

    def hand_over(layer_views: Mapping[LayerView, PaintResult]) -> None:
        own = (
            {layer_view._replace(view=""): each for layer_view, each in layer_views.items() if layer_view.view == view}
            if view
            else layer_views
        )
        put_all(_FILM, buffers_of(copy, own))

    with contextlib.ExitStack() as cleanup:
        cleanup.callback(lambda: bpy.data.batch_remove([*set(bpy.data.node_groups) - groups, *results.family(_FILM)]))
        copy = cleanup.enter_context(spare_scene(scene))
        copy.render.use_sequencer, copy.render.use_multiview = False, copy.render.use_multiview and not view
        compositor.wire(copy, _FILM)
        color_management.make_exact(copy)
        yield copy, hand_over


def joined(scene: Scene, layer_views: Mapping[LayerView, PaintResult], view: str) -> Job[Array]:
    """Return the one picture of a view. Of several view layers that is what the compositor makes, or else the first."""
    own = [painted for layer_view, painted in layer_views.items() if layer_view.view == view]
    if len(own) == 1 or not scene.render.use_compositing or compat.compositor_tree(scene) is None:
        return own[0].picture
    with composing(scene, view) as (copy, hand_over), temporary_folder() as folder:
        hand_over(layer_views)
        use_plain_exr(copy)
        compositor.silence(copy)
        idling.idle(copy)
        copy.render.compositor_device, copy.render.use_stamp = "CPU", False
        copy.render.use_border &= copy.render.use_crop_to_border
        path = yield from render_to(copy, "Joining the view layers", folder / "joined.exr")
        return from_linear_premultiplied(read_plain_exr(path))


def still_buffers(scene: Scene, layer_views: Mapping[LayerView, PaintResult]) -> Job[ImageBuffers]:
    """Return them with the picture of the first view under the empty label."""
    buffers = buffers_of(scene, layer_views)
    if "" not in buffers:
        buffers[""] = to_blender((yield from joined(scene, layer_views, next(iter(layer_views)).view)))
    return buffers
