"""Paint that covers: oil, gouache, pastel and burnished pencil."""

import numpy as np

from ....kernels.strokes.finishing.opaque import Relief, light_paint
from ....kernels.strokes.records import NO_PLANE, UNGRADED
from ...common.color import Array
from ...common.filters import blur
from ...media.techniques import Opaque
from ..batches import Batches
from ..contours.planning import plan_contours
from ..direction.own_strokes import OwnPaint
from ..planning import plan_paint
from ..rasterising import contour_ink, fill_canvas, flat_ground, new_canvas
from ..thin.painting import FinePaint
from .renderer import Renderer

#: The blur of the paint's thickness: in the frame's pixels, so that a print is crisp.
_SMOOTHING = 0.6
#: The least scale for which the relief gets lower.
_LOWEST = 0.5
#: How far the support breaks up the paint at an unfinished margin.
_RAGGEDNESS = 0.9
#: The pressure of the artist's own strokes, against that of the others.
_FIRMNESS = 1.2
#: About the colour of an accent, which darkens whatever is under it.
_ACCENT = 0.3, 0.3, 0.3


class OpaqueRenderer(Renderer[Opaque]):
    """Ribbons of paint, lit as a relief."""

    def _ground_change(self) -> Array:
        """Return how far the underpainting's grading is from none."""
        context = self.context
        # An artist's own marks have the ground that shows between them, unless a dry medium is not theirs.
        shown = context.manner if self.technique.accents is None else max(context.physics, context.manner)
        return np.subtract(self.technique.ground_grading, UNGRADED) * shown

    def fill_target(self, target: Array) -> None:
        # The strokes make up for the ground between them, so that from afar the colours are the scene's.
        grading = self.technique.grading - self.technique.exposure * self._ground_change()
        self.context.fill_colors(target, tuple(grading.tolist()))

    def fine_paint(self) -> FinePaint:
        context, technique = self.context, self.technique
        colors = context.thin_colors(technique.grading)[0]
        tooth = context.medium.brush.tooth
        return FinePaint(colors, technique.paper_bumps, tooth, technique.relief)

    @property
    def _height_scale(self) -> float:
        return float(self.technique.relief * self.context.physics**0.5 * max(self.context.scale, _LOWEST))

    def own_paint(self) -> OwnPaint:
        brush = self.context.brush
        brush = brush._replace(
            pressure=brush.pressure * _FIRMNESS, streaks=max(brush.streaks, self.context.medium.brush.streaks)
        )
        return OwnPaint(brush, self.technique.paper_bumps, self._height_scale)

    def plan(self, target: Array) -> Batches:
        context = self.context
        batches = {"paint": plan_paint(context, target)}
        if self.technique.accents is not None:
            batches["accents"] = plan_contours(context, self.technique.accents, _ACCENT)
        return batches

    def paint(self, batches: Batches, frame: Array) -> None:
        context, technique = self.context, self.technique
        support = context.support(technique.paper_bumps)
        ground = flat_ground(context, support)._replace(grading=tuple((UNGRADED + self._ground_change()).tolist()))
        canvas = new_canvas(context)
        fill_canvas(context, canvas, batches["paint"], frame, ground, context.atlas)
        relief = Relief(
            height=blur(canvas.marks[3], _SMOOTHING),
            height_scale=self._height_scale,
            support=support,
            grain=technique.grain * context.physics,
            raggedness=_RAGGEDNESS if context.settings.unfinished else 0.0,
            chalkiness=context.physics,
            accents=contour_ink(context, batches["accents"]) if "accents" in batches else NO_PLANE,
        )
        light_paint(frame, canvas, relief)
