"""The errands that paint one frame. Each returns the pixels of a Blender image, in linear Rec.709."""

import contextlib
from typing import Any

import bpy
from bpy.types import Scene

from ...core.common.color import Array
from ...core.errors import StyleBlitError
from ...core.io.blender_pixels import to_blender
from ..host.jobs import Job, Step, changed, within
from ..host.scene_data import output_size
from ..host.stored import paints_over
from ..paint import last_frame
from ..paint.brief import AGAIN, Brief, Lack
from ..paint.drafts import DRAFT_PIXELS, hurried, scaled
from ..paint.frame import brief_of, paint_basis, paint_frame
from ..paint.last_frame import LastFrame
from ..paint.scene_brief import SceneBrief
from ..studio.copies import has_simulation_nodes, point_caches
from ..studio.desk import Desk
from ..styles.paintings import Paintings, live_paintings
from .sequence import finished_frame

#: The share of a still's time that its draft takes.
_DRAFT = 0.25


def _draft(scene: Scene, desk: Desk, brief: Brief[Any]) -> Job[None]:
    """Show a rough picture, if a window waits for a frame that takes much longer than that."""
    width, height = output_size(scene)
    scale = (DRAFT_PIXELS / (width * height)) ** 0.5
    if not desk.is_apart or desk.show is None or not isinstance(brief, SceneBrief) or scale > 0.7:
        return
    with changed(scene.render, "resolution_percentage", max(round(scene.render.resolution_percentage * scale), 1)):
        rough = hurried(scaled(brief, scale))
        desk.show(to_blender((yield from paint_frame(scene, rough, guide_scene=desk.guide_scene))))


def paint_still(scene: Scene, desk: Desk) -> Job[tuple[Array, bool]]:
    """Paint the current frame and keep it. Also return whether it shows no surface."""
    brief = brief_of(scene, Paintings())
    with desk.guide_scene or contextlib.nullcontext():  # closing it frees what Cycles has kept
        yield from within(_draft(scene, desk, brief), 0, _DRAFT)
        painting = paint_frame(scene, brief, still=True, keep=True, guide_scene=desk.guide_scene)
        frame = yield from within(painting, _DRAFT * desk.is_apart, 1)
    return to_blender(frame), brief.is_empty(_last(scene).basis)


def _require_bakes(scene: Scene) -> None:
    """Refuse to begin in the middle of a simulation that is not baked."""
    for owner, cache in point_caches(scene):
        if not cache.is_baked and scene.frame_current > cache.frame_start:
            raise StyleBlitError(f"A render from the middle of a simulation needs it baked: bake that of {owner}")


def paint_for_render(scene: Scene, desk: Desk, first: bool) -> Job[tuple[Array, bool]]:
    """Paint the frame that Blender is about to render, or read it if it is finished. Also return whether it is kept."""
    keep = first and desk.is_apart
    if desk.is_apart:
        last_frame.forget()
    elif first and bpy.app.background and bpy.app.binary_path:
        _require_bakes(scene)  # on a farm, where no one has played it up to here
    # Keys go before the window's values, as in any render. And the guides see only the viewport's run of a simulation.
    if desk.is_apart or has_simulation_nodes(scene) or not all(cache.is_baked for _, cache in point_caches(scene)):
        scene.frame_set(scene.frame_current, subframe=scene.frame_subframe)
    paintings = desk.of_copy.setdefault("paintings", Paintings())
    brief = brief_of(scene, paintings)
    yield Step("Reading the scene")
    if (frame := finished_frame(scene, brief)) is not None:
        return to_blender(frame), False
    if keep:
        yield from within(_draft(scene, desk, brief), 0, _DRAFT)
    frame = yield from within(paint_frame(scene, brief, keep=keep, guide_scene=desk.guide_scene), _DRAFT * keep, 1)
    return to_blender(frame), keep


def _last(scene: Scene) -> LastFrame:
    if (last := last_frame.kept_for(scene)) is None:
        raise StyleBlitError("There is no frame to restyle: click Stylize Frame first")
    return last


def repaint(scene: Scene, _: Desk, always: bool, unseen: bool) -> Job[tuple[Array | None, str]]:
    """Paint the last frame by the scene's brief, if that has changed or its picture is `unseen`. Also return a note."""
    last = _last(scene)
    if unseen:
        last.digest = ""
    if paints_over(scene.styleblit) != last.brief.paints_over:
        last.digest, last.note = "", AGAIN
        return None, last.note
    earlier, last.digest = last.digest, ""  # for now, since what follows may fail or be cancelled
    brief = brief_of(scene, live_paintings())
    if scene.frame_current != last.frame:
        brief = brief.at(last.frame, last.brief.clock)
    if (digest := brief.digest()) == earlier and not always:
        last.digest = digest
        return None, last.note
    lack = brief.lack(last.brief, last.basis)
    if brief.is_slow and not always and not lack.fatal:
        lack = Lack("Restyle to see the change", fatal=True)
    pixels = None if lack.fatal else to_blender((yield from paint_basis(scene, brief, last.basis)))
    last.digest, last.note = digest, lack.note
    return pixels, last.note


def picture_before(scene: Scene, _: Desk) -> Job[Array]:
    """Return the last frame with no paint."""
    last = _last(scene)
    return to_blender(last.brief.output(scene, (yield from last.brief.unpainted(scene, last.basis))))
