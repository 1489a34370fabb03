"""Painting the parts of a frame that have the scene's colours."""

from dataclasses import dataclass

import numpy as np

from ...kernels.strokes.finishing.shared import copy_own
from ..common.color import Array
from ..common.timing import Clock
from ..common.work import Work
from ..plan.method import PlacedStrokes, Underpainting
from ..settings import Settings
from ..styles.style import Style
from . import stages
from .assignments import SceneAssignments, medium_of
from .batches import FrameBatches
from .rasterising import put_over


def references_needed(style: Style, settings: Settings) -> int:
    """Return how many frames of `Guides.shot` a sphere needs in the scene's colours."""
    medium = medium_of(style, settings)
    return stages.renderer_of(medium).references_needed(medium.technique)


@dataclass(frozen=True)
class SceneMethod:
    """All spheres that paint in the scene's colours, one after another."""

    assignments: SceneAssignments
    #: Their strokes. Without these, each sphere's are planned just before they are painted, from the same target.
    batches: FrameBatches | None = None

    def plan(self, clock: Clock) -> FrameBatches:
        """Return the strokes of all its spheres."""
        return {number: stages.plan(context) for number, context in self.assignments.contexts(clock)}

    def place(self, frame: Array, clock: Clock) -> Work[PlacedStrokes]:
        """Return what paints the frame."""
        yield 0
        plan = self.assignments.plan
        is_shapeless = stages.is_shapeless(self.assignments.guides)
        outlined = [
            number
            for number, (style, settings) in plan.spheres("scene").items()
            if is_shapeless or stages.renderer_of(medium_of(style, settings)).draws_contours
        ]
        return PlacedStrokes(
            lambda frame: self._paint(frame, clock),
            outlined=np.isin(plan.assignment_of, outlined),
            write_under=lambda underpainting: self._paint(np.zeros_like(frame), clock, underpainting),
            brushed_lines=self.assignments.brushed_lines,
        )

    def _paint(self, frame: Array, clock: Clock, underpainting: Underpainting | None = None) -> None:
        spills = []
        for number, context in self.assignments.contexts(clock, underpainting):
            batches = None if self.batches is None else self.batches[number]
            if context.own.all():
                stages.paint(context, batches, frame)
                continue
            paint = stages.paint(context, batches)
            is_spilt = np.empty_like(context.own)
            copy_own(frame, is_spilt, paint, context.own)
            pixels = np.flatnonzero(is_spilt)
            spills.append((pixels, paint.reshape(-1, 4)[pixels]))
        # Paint that runs over a silhouette lies on whichever sphere's is beyond it.
        for pixels, paint in spills:
            put_over(frame, pixels, paint)
