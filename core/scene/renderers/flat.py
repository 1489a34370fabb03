"""Strokes of flat colour, which take nothing from their sphere."""

import cv2
import numpy as np

from ....kernels.strokes.records import MarkTextures
from ...common.color import Array
from ...common.memory import remembered
from ...media.techniques import Flat
from ..batches import Batches
from ..exemplar.chunks import STROKE_SIZE, smoothed
from ..lab import to_rgb
from ..planning import plan_paint
from ..rasterising import fill_canvas, flat_ground, new_canvas
from .renderer import Renderer

#: How many marks there are, and the blur of their noise across a stroke and along it.
_MARKS, _BRISTLE_WIDTH, _BRISTLE_LENGTH = 16, 0.9, 9


@remembered(1)
def _bristles() -> MarkTextures:
    """Return marks with no colour, but with bristles that fray the strokes' outlines."""
    marks = np.zeros((_MARKS, *STROKE_SIZE[::-1], 4), np.float32)
    noise = np.random.default_rng(0).standard_normal(marks.shape[:3], np.float32)
    bristles = smoothed(noise, _BRISTLE_WIDTH, _BRISTLE_LENGTH)
    marks[..., 3] = bristles / bristles.std()
    return MarkTextures.of(marks, np.linspace(0, 100, _MARKS))


class FlatRenderer(Renderer[Flat]):
    """Ribbons of paint, with no finish."""

    def fill_target(self, target: Array) -> None:
        self.context.analysis.read_colors(target)

    def plan(self, target: Array) -> Batches:
        return {"paint": plan_paint(self.context, target, _bristles())}

    def paint(self, batches: Batches, frame: Array) -> None:
        context = self.context
        canvas = new_canvas(context, marks=False)
        ground = flat_ground(context, np.zeros(context.own.shape, np.float32))
        fill_canvas(context, canvas, batches["paint"], frame, ground, _bristles())
        frame[..., :3] = to_rgb(cv2.merge(canvas.colors[:3]))
        frame[..., 3] = canvas.colors[3]
