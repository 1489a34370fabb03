"""Painting one frame for the window: Stylize Frame, Blender's own render, restyling, and Before."""

import contextlib
import dataclasses
from collections.abc import Sequence
from typing import Any

from bpy.types import Scene

from ...core.common.color import Array
from ...core.errors import StyleBlitError
from ...core.io.blender_pixels import to_blender
from ..direction.reading import Direction, may_change_in_time
from ..host.jobs import Job, Step, changed, within
from ..host.layer_views import layer_views_of
from ..host.scene_data import output_size
from ..host.stored import paints_over
from ..look.description import description_of
from ..look.finished_nodes import Outlet
from ..look.finishing import Finisher
from ..look.look import OUTPUT, outlets_of
from ..paint import last_frame
from ..paint.drafts import DRAFT_PIXELS, at_draft_quality, scaled
from ..paint.films import Films
from ..paint.frame import PaintResult, frame_specs_of, paint_frame, paint_inputs, specs_in_shot
from ..paint.frame_spec import NEEDS_NEW_FRAME, FrameSpec, MissingPasses
from ..paint.last_frame import LastFrame
from ..paint.scene_spec import SceneFrameSpec
from ..styles.paintings import Overrides, Paintings, live_paintings
from ..timeline.simulations import unbaked_simulations
from ..timeline.timeline import Timeline, keeping_unkeyed_changes
from ..worker.context import WorkerContext
from ..worker.result_types import RenderResult, RestyleResult, StillResult
from .image_buffers import pixels_of, render_buffers, still_buffers

#: The share of a still's time that its draft takes.
_DRAFT_SHARE = 0.25
#: A draft whose side is a larger share of the frame's would not come much sooner than the frame.
_LARGEST_DRAFT_SCALE = 0.7
#: Those of the animation that Blender is rendering. Each of its frames is a request of its own.
_FILMS = Films()
#: A still's image is shown as it is, and so has no light above white.
_SHOWN = {OUTPUT: False}
_NEEDS_PASSES = "Stylize Frame again for the compositor"


def _show_draft(scene: Scene, context: WorkerContext, spec: FrameSpec[Any]) -> Job[None]:
    """Show a rough picture, if a window waits for a frame that takes much longer than that."""
    if not context.in_worker or context.show is None or not isinstance(spec, SceneFrameSpec):
        return
    width, height = output_size(scene)
    scale = (DRAFT_PIXELS / (width * height)) ** 0.5
    if scale > _LARGEST_DRAFT_SCALE:
        return
    percentage = max(round(scene.render.resolution_percentage * scale), 1)
    with changed(scene.render, "resolution_percentage", percentage):
        draft = at_draft_quality(scaled(spec, scale))
        painted = yield from paint_frame(scene, [draft], guide_scene=context.guide_scene)
        context.show(to_blender(painted[draft.layer_view].picture))


def _keep_look(scene: Scene, finisher: Finisher) -> None:
    """Keep with the last frame what has been rendered for its look."""
    last = _last_frame_of(scene)
    last.look_renders = finisher.renders
    last.look = description_of(scene)


def paint_still(scene: Scene, context: WorkerContext) -> Job[StillResult]:
    """Paint the current frame, and keep it for restyling."""
    with keeping_unkeyed_changes():
        specs = frame_specs_of(scene, Paintings())
        # Closing the guide scene frees what Cycles has kept.
        with context.open_timeline() as timeline, context.guide_scene or contextlib.nullcontext():
            yield from timeline.catch_up(scene)
            yield from within(_show_draft(scene, context, specs[0]), 0, _DRAFT_SHARE)
            specs = yield from specs_in_shot(scene, specs, timeline, scene.frame_current)
            painting = paint_frame(scene, specs, still=True, keep=timeline, guide_scene=context.guide_scene)
            painted = yield from within(painting, _DRAFT_SHARE if context.in_worker else 0, 1)
            finisher = Finisher(scene, _SHOWN, painted)
            yield from within(finisher.render(context.guide_scene), 1, 1)
        _keep_look(scene, finisher)
        buffers = yield from within(still_buffers(scene, painted, finisher, scene.frame_current), 1, 1)
        is_empty = all(spec.is_empty(inputs) for spec, inputs in _last_frame_of(scene).layer_views)
        return StillResult(buffers, is_empty)


def paint_for_render(
    scene: Scene, context: WorkerContext, *, is_first: bool, camera: str, replaced: Sequence[Outlet]
) -> Job[RenderResult]:
    """Paint the frame that Blender is about to render, and finish the pictures of the outlets that are `replaced`.

    The worker keeps a render's first frame for restyling.
    """
    keep = is_first and context.in_worker
    if is_first:
        _FILMS.clear()
    if context.in_worker:
        last_frame.forget()
    with context.open_timeline() as timeline:
        if not is_first or scene.render.use_motion_blur:
            timeline.steady(scene)
        # Keys go before the window's values, as in any render, and the eyes follow the lens's keys.
        if context.in_worker or scene.render.use_multiview or unbaked_simulations(scene) or may_change_in_time(scene):
            yield from timeline.go_to(scene, scene.frame_current, scene.frame_subframe)
        paintings = context.file_cache.setdefault("paintings", Paintings())
        specs = frame_specs_of(scene, paintings, camera=camera)
        yield Step("Reading the scene")
        if keep:
            yield from within(_show_draft(scene, context, specs[0]), 0, _DRAFT_SHARE)
        specs = yield from specs_in_shot(scene, specs, timeline, scene.frame_current)
        for number, spec in enumerate(specs):
            specs[number] = yield from _FILMS.continued(scene, spec)
        painting = paint_frame(scene, specs, keep=timeline if keep else None, guide_scene=context.guide_scene)
        painted = yield from within(painting, _DRAFT_SHARE if keep else 0, 1)
        finisher = Finisher(scene, outlets_of(scene), painted)
        yield from within(finisher.render(context.guide_scene), 1, 1)
    if keep:
        _keep_look(scene, finisher)
    buffers = yield from within(render_buffers(scene, painted, finisher, replaced), 1, 1)
    return RenderResult(buffers, keep)


def _last_frame_of(scene: Scene) -> LastFrame:
    last = last_frame.kept_for(scene)
    if last is None:
        raise StyleBlitError("There is no frame to restyle: click Stylize Frame first")
    return last


def _missing_passes(specs: list[FrameSpec[Any]], last: LastFrame) -> MissingPasses:
    """Return the worst that any layer view of the last frame lacks for its new spec."""
    pairs = zip(specs, last.layer_views, strict=True)
    missing = [spec.missing_passes(earlier, inputs) for spec, (earlier, inputs) in pairs]
    return max(missing, key=lambda each: (each.fatal, each.note))


def restyle_last_frame(scene: Scene, direction: Direction, *, always: bool, image_is_stale: bool) -> Job[RestyleResult]:
    """Paint the last frame again from its kept inputs, if its settings have changed or its image is stale.

    With `always`, it is painted even if nothing has changed, and even by a slow method.
    """
    last = _last_frame_of(scene)
    shown_digest = "" if image_is_stale else last.digest
    last.digest = ""  # for now, since what follows may fail or be cancelled
    layer_views = [spec.layer_view for spec, _ in last.layer_views]
    camera = layer_views[0].camera
    if paints_over(scene.styleblit) != last.spec.paints_over or layer_views_of(scene, camera) != layer_views:
        last.note = NEEDS_NEW_FRAME
        return RestyleResult(None, last.note)

    if scene.frame_current != last.frame and isinstance(last.spec, SceneFrameSpec):
        direction = dataclasses.replace(direction, zones=last.spec.direction.zones)  # which may have moved on
    specs = frame_specs_of(scene, live_paintings(), Overrides(direction=direction), camera)
    if scene.frame_current != last.frame:
        specs = [spec.at(last.frame, last.spec.clock) for spec in specs]
    digest = "".join(spec.digest() for spec in specs)
    look = description_of(scene)
    if digest == shown_digest and look == last.look and not always:
        last.digest = digest
        return RestyleResult(None, last.note)

    missing = _missing_passes(specs, last)
    if specs[0].is_slow and not always and not missing.fatal:
        missing = MissingPasses("Restyle to see the change", fatal=True)
    buffers = None
    if not missing.fatal:
        with Timeline(last.references) as timeline:
            specs = yield from specs_in_shot(scene, specs, timeline, last.frame)
        painted = {}
        for spec, (_, inputs) in zip(specs, last.layer_views, strict=True):
            painted[spec.layer_view] = yield from paint_inputs(scene, spec, inputs, still=not spec.layer_view.layer)
        finisher = Finisher(scene, _SHOWN, painted, last.look_renders)
        if finisher.needs_render():
            missing = MissingPasses(_NEEDS_PASSES, fatal=True)
        else:
            buffers = yield from still_buffers(scene, painted, finisher, last.frame)
    last.digest = digest
    last.look = look
    last.note = missing.note
    return RestyleResult(buffers, last.note)


def unpainted_last_frame(scene: Scene) -> Job[Array]:
    """Return the last frame's first view with no paint, as the pixels of a Blender image."""
    last = _last_frame_of(scene)
    view = last.spec.layer_view.view
    pictures = {}
    for spec, inputs in last.layer_views:
        if spec.layer_view.view == view:
            picture = yield from spec.unpainted(scene, inputs)
            subject = spec.subject(inputs)._replace(has_scene_colors=True)
            pictures[spec.layer_view] = PaintResult(spec.output(scene, picture), {}, subject)
    finisher = Finisher(scene, _SHOWN, pictures, last.look_renders)
    if finisher.needs_render():  # the nodes have been changed since
        return to_blender(next(iter(pictures.values())).picture)
    finished = yield from finisher.finish(view, [OUTPUT], last.frame, brushed=False)
    return pixels_of(finished[OUTPUT])
