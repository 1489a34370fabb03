"""The requests that paint one frame. Each returns the pixels of Blender images."""

import contextlib
from typing import Any

from bpy.types import Scene

from ...core.common.color import Array
from ...core.errors import StyleBlitError
from ...core.io.blender_pixels import to_blender
from ..host.jobs import Job, Step, changed, within
from ..host.layer_views import layer_views_of
from ..host.scene_data import output_size
from ..host.stored import paints_over
from ..paint import last_frame
from ..paint.drafts import DRAFT_PIXELS, at_draft_quality, scaled
from ..paint.films import Films
from ..paint.frame import PaintResult, frame_specs_of, paint_frame, paint_inputs, specs_in_shot
from ..paint.frame_spec import AGAIN, FrameSpec, MissingPasses
from ..paint.last_frame import LastFrame
from ..paint.scene_spec import SceneFrameSpec
from ..styles.paintings import Paintings, live_paintings
from ..timeline.simulations import unbaked_simulations
from ..timeline.timeline import Timeline, keeping_unkeyed_changes
from ..worker.context import WorkerContext
from .image_buffers import ImageBuffers, buffers_of, joined, still_buffers

#: The share of a still's time that its draft takes.
_DRAFT = 0.25
#: Of the animation that Blender is rendering. Each of its frames is a request of its own.
_FILMS = Films()


def _draft(scene: Scene, context: WorkerContext, spec: FrameSpec[Any]) -> Job[None]:
    """Show a rough picture, if a window waits for a frame that takes much longer than that."""
    width, height = output_size(scene)
    scale = (DRAFT_PIXELS / (width * height)) ** 0.5
    if not context.in_worker or context.show is None or not isinstance(spec, SceneFrameSpec) or scale > 0.7:
        return
    with changed(scene.render, "resolution_percentage", max(round(scene.render.resolution_percentage * scale), 1)):
        rough = at_draft_quality(scaled(spec, scale))
        layer_views = yield from paint_frame(scene, [rough], guide_scene=context.guide_scene)
        context.show(to_blender(layer_views[rough.layer_view].picture))


def paint_still(scene: Scene, context: WorkerContext) -> Job[tuple[ImageBuffers, bool]]:
    """Paint the current frame and keep it. Also return whether it shows no surface."""
    with keeping_unkeyed_changes():
        return (yield from _paint_still(scene, context))


def _paint_still(scene: Scene, context: WorkerContext) -> Job[tuple[ImageBuffers, bool]]:
    specs = frame_specs_of(scene, Paintings())
    # Closing the guide scene frees what Cycles has kept.
    with context.playing() as timeline, context.guide_scene or contextlib.nullcontext():
        yield from timeline.catch_up(scene)
        yield from within(_draft(scene, context, specs[0]), 0, _DRAFT)
        specs = yield from specs_in_shot(scene, specs, timeline, scene.frame_current)
        painting = paint_frame(scene, specs, still=True, keep=timeline, guide_scene=context.guide_scene)
        layer_views = yield from within(painting, _DRAFT * context.in_worker, 1)
    buffers = yield from within(still_buffers(scene, layer_views), 1, 1)
    return buffers, all(spec.is_empty(inputs) for spec, inputs in _last(scene).layer_views)


def paint_for_render(scene: Scene, context: WorkerContext, first: bool, camera: str) -> Job[tuple[ImageBuffers, bool]]:
    """Paint the frame that Blender is about to render. Also return whether it is kept for restyling."""
    keep = first and context.in_worker
    if first:
        _FILMS.clear()
    if context.in_worker:
        last_frame.forget()
    with context.playing() as timeline:
        if not first or scene.render.use_motion_blur:
            timeline.steady(scene)
        # Keys go before the window's values, as in any render, and the eyes follow the lens's keys.
        if context.in_worker or scene.render.use_multiview or unbaked_simulations(scene):
            yield from timeline.go_to(scene, scene.frame_current, scene.frame_subframe)
        specs = frame_specs_of(scene, context.of_copy.setdefault("paintings", Paintings()), camera=camera)
        yield Step("Reading the scene")
        if keep:
            yield from within(_draft(scene, context, specs[0]), 0, _DRAFT)
        specs = yield from specs_in_shot(scene, specs, timeline, scene.frame_current)
        for number, spec in enumerate(specs):
            specs[number] = yield from _FILMS.continued(scene, spec)
        painting = paint_frame(scene, specs, keep=timeline if keep else None, guide_scene=context.guide_scene)
        layer_views = yield from within(painting, _DRAFT * keep, 1)
    return buffers_of(scene, layer_views), keep


def _last(scene: Scene) -> LastFrame:
    if (last := last_frame.kept_for(scene)) is None:
        raise StyleBlitError("There is no frame to restyle: click Stylize Frame first")
    return last


def repaint(scene: Scene, _context: WorkerContext, always: bool, unseen: bool) -> Job[tuple[ImageBuffers | None, str]]:
    """Paint the last frame again if its settings have changed or its picture is `unseen`. Also return a note."""
    last = _last(scene)
    if unseen:
        last.digest = ""
    layer_views = [spec.layer_view for spec, _ in last.layer_views]
    if (
        paints_over(scene.styleblit) != last.spec.paints_over
        or layer_views_of(scene, layer_views[0].camera) != layer_views
    ):
        last.digest, last.note = "", AGAIN
        return None, last.note
    earlier, last.digest = last.digest, ""  # for now, since what follows may fail or be cancelled
    specs = frame_specs_of(scene, live_paintings(), camera=layer_views[0].camera)
    if scene.frame_current != last.frame:
        specs = [spec.at(last.frame, last.spec.clock) for spec in specs]
    if (digest := "".join(spec.digest() for spec in specs)) == earlier and not always:
        last.digest = digest
        return None, last.note
    missing_by_view = (spec.missing_passes(*kept) for spec, kept in zip(specs, last.layer_views, strict=True))
    missing, painted = max(missing_by_view, key=lambda each: (each.fatal, each.note)), {}
    if specs[0].is_slow and not always and not missing.fatal:
        missing = MissingPasses("Restyle to see the change", fatal=True)
    with Timeline(last.references) as timeline:
        specs = specs if missing.fatal else (yield from specs_in_shot(scene, specs, timeline, last.frame))
    for spec, (_, inputs) in () if missing.fatal else zip(specs, last.layer_views, strict=True):
        painted[spec.layer_view] = yield from paint_inputs(scene, spec, inputs, still=not spec.layer_view.layer)
    buffers = (yield from still_buffers(scene, painted)) if painted else None
    last.digest, last.note = digest, missing.note
    return buffers, last.note


def picture_before(scene: Scene, _: WorkerContext) -> Job[Array]:
    """Return the last frame with no paint."""
    view, layer_views = _last(scene).spec.layer_view.view, {}
    for spec, inputs in _last(scene).layer_views:
        if spec.layer_view.view == view:
            layer_views[spec.layer_view] = PaintResult(
                spec.output(scene, (yield from spec.unpainted(scene, inputs))), {}
            )
    return to_blender((yield from joined(scene, layer_views, view)))
