"""The errands that paint one frame. Each returns the pixels of Blender images."""

import contextlib
from typing import Any

from bpy.types import Scene

from ...core.common.color import Array
from ...core.errors import StyleBlitError
from ...core.io.blender_pixels import to_blender
from ..host.jobs import Job, Step, changed, within
from ..host.scene_data import output_size
from ..host.stored import paints_over
from ..host.takes import takes_of
from ..paint import last_frame
from ..paint.brief import AGAIN, Brief, Lack
from ..paint.drafts import DRAFT_PIXELS, hurried, scaled
from ..paint.films import Films
from ..paint.frame import Painted, briefs_in_shot, briefs_of, paint_basis, paint_frame
from ..paint.last_frame import LastFrame
from ..paint.scene_brief import SceneBrief
from ..studio.desk import Desk
from ..styles.paintings import Paintings, live_paintings
from ..timeline.simulations import unbaked_simulations
from ..timeline.timeline import Timeline, keeping_unkeyed_changes
from .plates import Plates, joined, plates_of, still_plates

#: The share of a still's time that its draft takes.
_DRAFT = 0.25
#: Of the animation that Blender is rendering. Each of its frames is an errand of its own.
_FILMS = Films()


def _draft(scene: Scene, desk: Desk, brief: Brief[Any]) -> Job[None]:
    """Show a rough picture, if a window waits for a frame that takes much longer than that."""
    width, height = output_size(scene)
    scale = (DRAFT_PIXELS / (width * height)) ** 0.5
    if not desk.is_apart or desk.show is None or not isinstance(brief, SceneBrief) or scale > 0.7:
        return
    with changed(scene.render, "resolution_percentage", max(round(scene.render.resolution_percentage * scale), 1)):
        rough = hurried(scaled(brief, scale))
        takes = yield from paint_frame(scene, [rough], guide_scene=desk.guide_scene)
        desk.show(to_blender(takes[rough.take].picture))


def paint_still(scene: Scene, desk: Desk) -> Job[tuple[Plates, bool]]:
    """Paint the current frame and keep it. Also return whether it shows no surface."""
    with keeping_unkeyed_changes():
        return (yield from _paint_still(scene, desk))


def _paint_still(scene: Scene, desk: Desk) -> Job[tuple[Plates, bool]]:
    briefs = briefs_of(scene, Paintings())
    # Closing the guide scene frees what Cycles has kept.
    with desk.playing() as timeline, desk.guide_scene or contextlib.nullcontext():
        yield from timeline.catch_up(scene)
        yield from within(_draft(scene, desk, briefs[0]), 0, _DRAFT)
        briefs = yield from briefs_in_shot(scene, briefs, timeline, scene.frame_current)
        painting = paint_frame(scene, briefs, still=True, keep=timeline, guide_scene=desk.guide_scene)
        takes = yield from within(painting, _DRAFT * desk.is_apart, 1)
    plates = yield from within(still_plates(scene, takes), 1, 1)
    return plates, all(brief.is_empty(basis) for brief, basis in _last(scene).takes)


def paint_for_render(scene: Scene, desk: Desk, first: bool, camera: str) -> Job[tuple[Plates, bool]]:
    """Paint the frame that Blender is about to render. Also return whether it is kept for restyling."""
    keep = first and desk.is_apart
    if first:
        _FILMS.clear()
    if desk.is_apart:
        last_frame.forget()
    with desk.playing() as timeline:
        if not first or scene.render.use_motion_blur:
            timeline.steady(scene)
        # Keys go before the window's values, as in any render, and the eyes follow the lens's keys.
        if desk.is_apart or scene.render.use_multiview or unbaked_simulations(scene):
            yield from timeline.go_to(scene, scene.frame_current, scene.frame_subframe)
        briefs = briefs_of(scene, desk.of_copy.setdefault("paintings", Paintings()), camera=camera)
        yield Step("Reading the scene")
        if keep:
            yield from within(_draft(scene, desk, briefs[0]), 0, _DRAFT)
        briefs = yield from briefs_in_shot(scene, briefs, timeline, scene.frame_current)
        for number, brief in enumerate(briefs):
            briefs[number] = yield from _FILMS.following(scene, brief)
        painting = paint_frame(scene, briefs, keep=timeline if keep else None, guide_scene=desk.guide_scene)
        takes = yield from within(painting, _DRAFT * keep, 1)
    return plates_of(scene, takes), keep


def _last(scene: Scene) -> LastFrame:
    if (last := last_frame.kept_for(scene)) is None:
        raise StyleBlitError("There is no frame to restyle: click Stylize Frame first")
    return last


def repaint(scene: Scene, _desk: Desk, always: bool, unseen: bool) -> Job[tuple[Plates | None, str]]:
    """Paint the last frame by the scene's brief, if that has changed or its picture is `unseen`. Also return a note."""
    last = _last(scene)
    if unseen:
        last.digest = ""
    takes = [brief.take for brief, _ in last.takes]
    if paints_over(scene.styleblit) != last.brief.paints_over or takes_of(scene, takes[0].camera) != takes:
        last.digest, last.note = "", AGAIN
        return None, last.note
    earlier, last.digest = last.digest, ""  # for now, since what follows may fail or be cancelled
    briefs = briefs_of(scene, live_paintings(), camera=takes[0].camera)
    if scene.frame_current != last.frame:
        briefs = [brief.at(last.frame, last.brief.clock) for brief in briefs]
    if (digest := "".join(brief.digest() for brief in briefs)) == earlier and not always:
        last.digest = digest
        return None, last.note
    lacks = (brief.lack(*kept) for brief, kept in zip(briefs, last.takes, strict=True))
    lack, painted = max(lacks, key=lambda each: (each.fatal, each.note)), {}
    if briefs[0].is_slow and not always and not lack.fatal:
        lack = Lack("Restyle to see the change", fatal=True)
    with Timeline(last.references) as timeline:
        briefs = briefs if lack.fatal else (yield from briefs_in_shot(scene, briefs, timeline, last.frame))
    for brief, (_, basis) in () if lack.fatal else zip(briefs, last.takes, strict=True):
        painted[brief.take] = yield from paint_basis(scene, brief, basis, still=not brief.take.layer)
    plates = (yield from still_plates(scene, painted)) if painted else None
    last.digest, last.note = digest, lack.note
    return plates, last.note


def picture_before(scene: Scene, _: Desk) -> Job[Array]:
    """Return the last frame with no paint."""
    view, takes = _last(scene).brief.take.view, {}
    for brief, basis in _last(scene).takes:
        if brief.take.view == view:
            takes[brief.take] = Painted(brief.output(scene, (yield from brief.unpainted(scene, basis))), {})
    return to_blender((yield from joined(scene, takes, view)))
