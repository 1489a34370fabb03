"""A painted frame as the pixels of Blender images."""

from collections.abc import Sequence

from bpy.types import Scene

from ...core.common.color import Array
from ...core.io.blender_pixels import to_blender
from ...core.look.scene_light import Finished
from ..host.jobs import Job
from ..look.finished_nodes import Outlet, finished_label
from ..look.finishing import Finisher, PaintedFrame
from ..look.look import OUTPUT
from ..worker.result_types import ImageBuffers


def pixels_of(finished: Finished) -> Array:
    """Return a picture as the pixels of a Blender image."""
    pixels = to_blender(finished.picture)
    if finished.extra_light is not None:
        pixels[..., :3] += finished.extra_light[::-1]
    return pixels


def _paint_layers(scene: Scene, frame: PaintedFrame) -> ImageBuffers:
    return {
        layer_view.label(scene, name): layer[::-1].copy()
        for layer_view, painted in frame.items()
        for name, layer in painted.layers.items()
    }


def still_buffers(scene: Scene, frame: PaintedFrame, finisher: Finisher, number: int) -> Job[ImageBuffers]:
    """Return the paint of each layer view of the frame of some number, and its paint layers.

    Under the empty label is the finished picture of its first view.
    """
    finished = yield from finisher.finish(next(iter(frame)).view, [OUTPUT], number)
    labelled = {layer_view.label(scene): painted.picture for layer_view, painted in frame.items()}
    paint = {label: to_blender(picture) for label, picture in labelled.items() if label}
    return {"": pixels_of(finished[OUTPUT])} | paint | _paint_layers(scene, frame)


def render_buffers(
    scene: Scene, frame: PaintedFrame, finisher: Finisher, outlets: Sequence[Outlet]
) -> Job[ImageBuffers]:
    """Return all that Blender's own render reads: the paint, its layers, and the finished pictures of some outlets."""
    buffers = {layer_view.label(scene): pixels_of(finisher.paint_with_light(layer_view)) for layer_view in frame}
    for view in dict.fromkeys(layer_view.view for layer_view in frame):
        finished = yield from finisher.finish(view, outlets, scene.frame_current)
        for number, outlet in enumerate(outlets):
            buffers[finished_label(scene, number, view)] = pixels_of(finished[outlet])
    return buffers | _paint_layers(scene, frame)
