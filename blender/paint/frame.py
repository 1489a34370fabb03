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
from ..host.layer_views import LayerView, layer_views_of
from ..host.progress import Progress
from ..host.stored import has_layers, paints_over
from ..styles.paintings import Overrides, Paintings
from ..timeline.timeline import Timeline
from . import last_frame
from .frame_spec import FrameSpec, Inputs
from .scene_spec import SceneFrameSpec

Result = TypeVar("Result")

#: In seconds: the work between two steps. A window takes a twentieth of a second over each.
_STRETCH = 0.4
#: In pixels. Beside a larger frame, memory counts for more than the time that spare arrays save.
_LARGE = 5_000_000


class PaintResult(NamedTuple):
    """One take."""

    picture: Array
    #: As `stylize_layers` gives them, if they are wanted.
    layers: dict[str, Array]


def frame_spec_of(
    scene: Scene, paintings: Paintings, overrides: Overrides | None = None, layer_view: LayerView | None = None
) -> FrameSpec[Any]:
    """Read a scene's settings and paintings at its current frame, so that any fault in them shows before a render."""
    overrides, layer_view = overrides or Overrides(), layer_view or LayerView()
    if not paints_over(scene.styleblit) or overrides.style or overrides.guide:
        return dataclasses.replace(
            SceneFrameSpec.of(scene, paintings, overrides, layer_view), layered=has_layers(scene.styleblit)
        )
    if scene.styleblit.source == "NEURAL":
        from .any_painting import NeuralFrameSpec

        return dataclasses.replace(NeuralFrameSpec.of(scene, paintings, overrides), layer_view=layer_view)
    from .portraits import PortraitFrameSpec

    return dataclasses.replace(PortraitFrameSpec.of(scene, paintings, overrides), layer_view=layer_view)


def frame_specs_of(
    scene: Scene, paintings: Paintings, overrides: Overrides | None = None, camera: str = ""
) -> list[FrameSpec[Any]]:
    """Return one for each layer view."""
    return [frame_spec_of(scene, paintings, overrides, layer_view) for layer_view in layer_views_of(scene, camera)]


def _in_steps(work: Work[Result]) -> Job[Result]:
    shown = time.monotonic()
    with contextlib.closing(Running(work)) as running:
        for share in running:
            if share and time.monotonic() - shown > _STRETCH:
                yield Step("Painting", share=share)
                shown = time.monotonic()
    return running.result


def paint_inputs(
    scene: Scene, spec: FrameSpec[Inputs], inputs: Inputs, *, still: bool = True, progress: Progress | None = None
) -> Job[PaintResult]:
    """Paint a layer view whose guides or picture are at hand."""
    task = yield from spec.task(inputs, still=still)
    placed = yield from _in_steps(task.place())  # strokes
    for step in (task.paint, task.finish):
        step(placed)
        if task.frame[..., 0].size > _LARGE:
            release_frames()
    head_start.stop()
    if progress is not None:
        progress.passed += spec.is_left_unpainted(task)
    return PaintResult(
        spec.output(scene, task.frame), {name: spec.output(scene, each) for name, each in task.layers.items()}
    )


def specs_in_shot(
    scene: Scene, specs: list[FrameSpec[Any]], timeline: Timeline, frame: int
) -> Job[list[FrameSpec[Any]]]:
    """Return the frame specs of a frame, each with what it measures on the whole shot."""
    measured = []
    for spec in specs:
        measured.append((yield from spec.in_shot(scene, timeline, frame)))
    return measured


def paint_frame(
    scene: Scene,
    specs: list[FrameSpec[Any]],
    *,
    still: bool = False,
    keep: Timeline | None = None,
    guide_scene: GuideScene | None = None,
    progress: Progress | None = None,
) -> Job[dict[LayerView, PaintResult]]:
    """Paint layer views of the scene's current frame. See `FrameSpec.task` for `still`.

    To `keep` the frame for restyling, pass the timeline that has measured its shot.
    """
    layer_views, kept = {}, []
    for number, spec in enumerate(specs):
        start, middle, end = ((number + share) / len(specs) for share in (0, 0.1 if spec.paints_over else 0.65, 1))
        inputs = yield from within(
            spec.gather_inputs(scene, spare=keep is not None, guide_scene=guide_scene), start, middle
        )
        if keep is not None:
            last_frame.forget()  # two large frames would not fit side by side
            kept.append((spec, inputs))
        # One view layer of several may well show no face.
        painting = paint_inputs(scene, spec, inputs, still=still and not spec.layer_view.layer, progress=progress)
        layer_views[spec.layer_view] = yield from within(painting, middle, end)
    if keep is not None:
        last_frame.keep(scene, kept, keep.references)
    return layer_views
