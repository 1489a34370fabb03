"""One frame, from scene to paint."""

import contextlib
import dataclasses
import time
from typing import Any, NamedTuple, TypeVar

from bpy.types import Scene

from ...core import head_start
from ...core.common.color import Array
from ...core.common.memory import release_frames
from ...core.common.work import Running, Work
from ..guides.guide_scene import GuideScene
from ..host.jobs import Job, Step, within
from ..host.progress import Progress
from ..host.stored import has_layers, paints_over
from ..host.takes import Take, takes_of
from ..styles.paintings import Overrides, Paintings
from ..timeline.timeline import Timeline
from . import last_frame
from .brief import Basis, Brief
from .scene_brief import SceneBrief

Result = TypeVar("Result")

#: In seconds: the work between two steps. A window takes a twentieth of a second over each.
_STRETCH = 0.4
#: In pixels. Beside a larger frame, memory counts for more than the time that spare arrays save.
_LARGE = 5_000_000


class Painted(NamedTuple):
    """One take."""

    picture: Array
    #: As `stylize_layers` gives them, if they are wanted.
    layers: dict[str, Array]


def brief_of(
    scene: Scene, paintings: Paintings, overrides: Overrides | None = None, take: Take | None = None
) -> Brief[Any]:
    """Read a scene's settings and paintings at its current frame, so that any fault in them shows before a render."""
    overrides, take = overrides or Overrides(), take or Take()
    if not paints_over(scene.styleblit) or overrides.style or overrides.guide:
        return dataclasses.replace(
            SceneBrief.of(scene, paintings, overrides, take), layered=has_layers(scene.styleblit)
        )
    if scene.styleblit.source == "NEURAL":
        from .any_painting import NeuralBrief

        return dataclasses.replace(NeuralBrief.of(scene, paintings, overrides), take=take)
    from .portraits import PortraitBrief

    return dataclasses.replace(PortraitBrief.of(scene, paintings, overrides), take=take)


def briefs_of(
    scene: Scene, paintings: Paintings, overrides: Overrides | None = None, camera: str = ""
) -> list[Brief[Any]]:
    """Return one for each take."""
    return [brief_of(scene, paintings, overrides, take) for take in takes_of(scene, camera)]


def _in_steps(work: Work[Result]) -> Job[Result]:
    shown = time.monotonic()
    with contextlib.closing(Running(work)) as running:
        for share in running:
            if share and time.monotonic() - shown > _STRETCH:
                yield Step("Painting", share=share)
                shown = time.monotonic()
    return running.result


def paint_basis(
    scene: Scene, brief: Brief[Basis], basis: Basis, *, still: bool = True, progress: Progress | None = None
) -> Job[Painted]:
    """Paint a take whose guides or picture are at hand."""
    task = yield from brief.task(basis, still=still)
    placed = yield from _in_steps(task.place())  # strokes
    for step in (task.paint, task.finish):
        step(placed)
        if task.frame[..., 0].size > _LARGE:
            release_frames()
    head_start.stop()
    if progress is not None:
        progress.passed += brief.passes_over(task)
    return Painted(
        brief.output(scene, task.frame), {name: brief.output(scene, each) for name, each in task.layers.items()}
    )


def briefs_in_shot(scene: Scene, briefs: list[Brief[Any]], timeline: Timeline, frame: int) -> Job[list[Brief[Any]]]:
    """Return the briefs of a frame, each with what it measures on the whole shot."""
    measured = []
    for brief in briefs:
        measured.append((yield from brief.in_shot(scene, timeline, frame)))
    return measured


def paint_frame(
    scene: Scene,
    briefs: list[Brief[Any]],
    *,
    still: bool = False,
    keep: Timeline | None = None,
    guide_scene: GuideScene | None = None,
    progress: Progress | None = None,
) -> Job[dict[Take, Painted]]:
    """Paint takes of the scene's current frame. See `Brief.task` for `still`.

    To `keep` the frame for restyling, pass the timeline that has measured its shot.
    """
    takes, kept = {}, []
    for number, brief in enumerate(briefs):
        start, middle, end = ((number + share) / len(briefs) for share in (0, 0.1 if brief.paints_over else 0.65, 1))
        basis = yield from within(brief.basis(scene, spare=keep is not None, guide_scene=guide_scene), start, middle)
        if keep is not None:
            last_frame.forget()  # two large frames would not fit side by side
            kept.append((brief, basis))
        # One view layer of several may well show no face.
        painting = paint_basis(scene, brief, basis, still=still and not brief.take.layer, progress=progress)
        takes[brief.take] = yield from within(painting, middle, end)
    if keep is not None:
        last_frame.keep(scene, kept, keep.references)
    return takes
