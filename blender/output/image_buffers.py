"""A painted frame as the pixels of Blender images, and joining its view layers through the compositor."""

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
from ..worker.result_types import ImageBuffers
from . import compositor, idling
from .filling import put_all

#: The name of the images that a scratch scene's compositor reads.
_FILM = f"{results.RESULT} Film"

PaintedFrame = Mapping[LayerView, PaintResult]


def buffers_of(scene: Scene, frame: PaintedFrame) -> ImageBuffers:
    """Return the pixels of each layer view's picture, and then those of its paint layers."""
    buffers = {layer_view.label(scene): to_blender(painted.picture) for layer_view, painted in frame.items()}
    for layer_view, painted in frame.items():
        for name, layer in painted.layers.items():
            buffers[layer_view.label(scene, name)] = layer[::-1].copy()
    return buffers


@contextlib.contextmanager
def composing(scene: Scene, view: str = "") -> Iterator[tuple[Scene, Callable[[PaintedFrame], None]]]:
    """Yield a copy of the scene whose compositor takes paint, and the function that hands it a frame.

    With a `view`, the copy renders only that one.
    """
    groups_before = set(bpy.data.node_groups)

    def hand_over(frame: PaintedFrame) -> None:
        if view:
            frame = {key._replace(view=""): painted for key, painted in frame.items() if key.view == view}
        put_all(_FILM, buffers_of(copy, frame))

    def remove_leftovers() -> None:
        new_groups = set(bpy.data.node_groups) - groups_before
        bpy.data.batch_remove([*new_groups, *results.family(_FILM)])

    with contextlib.ExitStack() as cleanup:
        cleanup.callback(remove_leftovers)
        copy = cleanup.enter_context(spare_scene(scene))
        copy.render.use_sequencer = False
        copy.render.use_multiview = copy.render.use_multiview and not view
        compositor.wire(copy, _FILM)
        color_management.make_exact(copy)
        yield copy, hand_over


def joined(scene: Scene, frame: PaintedFrame, view: str) -> Job[Array]:
    """Return the one picture of a view. Of several view layers that is what the compositor makes, or else the first."""
    layers = [painted for layer_view, painted in frame.items() if layer_view.view == view]
    if len(layers) == 1 or not scene.render.use_compositing or compat.compositor_tree(scene) is None:
        return layers[0].picture
    with composing(scene, view) as (copy, hand_over), temporary_folder() as folder:
        hand_over(frame)
        use_plain_exr(copy)
        compositor.silence(copy)
        idling.idle(copy)
        copy.render.compositor_device = "CPU"
        copy.render.use_stamp = False
        copy.render.use_border &= copy.render.use_crop_to_border
        path = yield from render_to(copy, "Joining the view layers", folder / "joined.exr")
        return from_linear_premultiplied(read_plain_exr(path))


def still_buffers(scene: Scene, frame: PaintedFrame) -> Job[ImageBuffers]:
    """Return `buffers_of` a frame, with the whole picture of its first view under the empty label."""
    buffers = buffers_of(scene, frame)
    if "" not in buffers:
        first_view = next(iter(frame)).view
        picture = yield from joined(scene, frame, first_view)
        buffers[""] = to_blender(picture)
    return buffers
