"""One frame, from scene to paint."""

import contextlib
import time
from typing import Any, TypeVar

from bpy.types import Scene

from ...core import head_start
from ...core.common.color import Array
from ...core.common.memory import release_frames
from ...core.common.work import Running, Work
from ..guides.guide_scene import GuideScene
from ..host.jobs import Job, Step, within
from ..host.progress import Progress
from ..host.stored import paints_over
from ..styles.paintings import Overrides, Paintings
from . import last_frame
from .brief import Basis, Brief
from .scene_brief import SceneBrief

Result = TypeVar("Result")

#: In seconds: the work between two steps. A window takes a twentieth of a second over each.
_STRETCH = 0.4
#: In pixels. Beside a larger frame, memory counts for more than the time that spare arrays save.
_LARGE = 5_000_000


def brief_of(scene: Scene, paintings: Paintings, overrides: Overrides | None = None) -> Brief[Any]:
    """Read a scene's settings and paintings at its current frame, so that any fault in them shows before a render."""
    overrides = overrides or Overrides()
    if not paints_over(scene.styleblit) or overrides.style or overrides.guide:
        return SceneBrief.of(scene, paintings, overrides)
    if scene.styleblit.source == "NEURAL":
        from .any_painting import NeuralBrief

        return NeuralBrief.of(scene, paintings, overrides)
    from .portraits import PortraitBrief

    return PortraitBrief.of(scene, paintings, overrides)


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
) -> Job[Array]:
    """Paint a frame whose guides or picture are at hand."""
    task = yield from brief.task(basis, still=still)
    placed = yield from _in_steps(task.place())  # strokes
    for step in (task.paint, task.finish):
        step(placed)
        if task.frame[..., 0].size > _LARGE:
            release_frames()
    head_start.stop()
    if progress is not None:
        progress.passed += brief.passes_over(task)
    return brief.output(scene, task.frame)


def paint_frame(
    scene: Scene, brief: Brief[Any],
    *, still: bool = False, keep: bool = False, guide_scene: GuideScene | None = None, progress: Progress | None = None,
) -> Job[Array]:  # fmt: skip
    """Paint the scene's current frame. With `keep` it can be restyled. See `Brief.task` for `still`."""
    basis = yield from brief.basis(scene, spare=keep, guide_scene=guide_scene)  # scene to guides
    if keep:
        last_frame.forget()  # two large frames would not fit side by side
    before = 0.1 if brief.paints_over else 0.65
    frame = yield from within(paint_basis(scene, brief, basis, still=still, progress=progress), before, 1)
    if keep:
        last_frame.keep(scene, brief, basis)
    return frame
