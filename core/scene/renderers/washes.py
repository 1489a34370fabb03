"""Watercolour: a few glazes from light to dark, which bleed where they are wet and dry with a rim elsewhere."""

import functools

import numpy as np

from ....kernels.strokes.records import BrushModel
from ....kernels.strokes.washes.bleeding import bleed, to_densities
from ....kernels.strokes.washes.drying import WashPaper, dry_out
from ....kernels.strokes.washes.glazing import lay_glazes
from ....kernels.strokes.washes.touches import Sheet, lay_touches
from ....kernels.strokes.washes.water import Manner, WashSubject
from ...common.color import Array
from ...common.filters import coarse_blur, smoothstep
from ...media.techniques import Washes
from ..batches import Batches
from ..contours.planning import plan_contours
from ..direction.own_strokes import OwnPaint
from ..rasterising import contour_ink, fill_canvas, flat_ground, new_canvas
from ..thin.painting import FinePaint
from ..washes.dilution import make_transparent
from ..washes.planning import plan_washes
from ..washes.running import blurs_of_paint, blurs_of_scene
from ..washes.subject import subject_of
from ..washes.water import water_of
from .renderer import Renderer

#: In pixels of the reference sphere, the neighbourhood from which pigment gathers to a rim.
_RIM_BLUR = 1.5
#: The root mean square chromas of an exemplar's marks, between which it goes from one ink to a box of colours.
_COLORFUL = 6.0, 12.0
#: The share of its marks that a style loses at a breadth of 1, where the glazes' own shapes take their place.
_BROAD_LOSS = 0.68
#: How far the paper breaks up the line of a fine brush.
_FINE_TOOTH = 0.14
#: The brush of the artist's own strokes, and the share of the washes that shows through those.
_OWN_BRUSH, _OWN_TRANSPARENCY = BrushModel(pressure=1.4, tooth=0.3, dryness=1.8, strength=0.7), 0.3
#: About the colour of the pencil, which darkens whatever is over it.
_PENCIL = 0.7, 0.7, 0.7


class WashRenderer(Renderer[Washes]):
    """Ribbons say what colour goes where. Glazes lay it, touches go over them, and pencil shows through all."""

    _found: WashSubject | None = None

    @functools.cached_property
    def _manner(self) -> Manner:
        context = self.context
        marks = context.atlas.marks
        chroma = np.sqrt(np.mean(marks["a"] ** 2 + marks["b"] ** 2))
        return Manner(context.scale, 1.0 - _BROAD_LOSS * context.style.breadth, float(smoothstep(*_COLORFUL, chroma)))

    def _subject(self, target: Array) -> WashSubject:
        """Return what the target allows, which planning and painting share."""
        if self._found is None:
            self._found = subject_of(self.context, target)
        return self._found

    def fill_target(self, target: Array) -> None:
        self.context.fill_colors(target)
        make_transparent(target, self.technique.dark_tint, self._manner.colorful)

    def fine_paint(self) -> FinePaint:
        context = self.context
        colors = context.thin_colors()
        make_transparent(colors, self.technique.dark_tint, self._manner.colorful)
        return FinePaint(colors[0], self.technique.paper_bumps, _FINE_TOOTH, white=context.paper_color)

    def own_paint(self) -> OwnPaint:
        return OwnPaint(_OWN_BRUSH, self.technique.paper_bumps, transparency=_OWN_TRANSPARENCY)

    def plan(self, target: Array) -> Batches:
        paint, touches = plan_washes(self.context, target, self._subject(target))
        return {
            "paint": paint,
            "touches": touches,
            "pencil": plan_contours(self.context, self.technique.pencil, _PENCIL),
        }

    def paint(self, batches: Batches, frame: Array) -> None:
        context = self.context
        manner = self._manner
        white = context.paper_color
        subject = self._subject(frame)
        water = water_of(context, batches["paint"].strokes)
        blurs = blurs_of_scene(frame, white, manner.scale)
        support = context.support(self.technique.paper_bumps)
        canvas = new_canvas(context)
        fill_canvas(context, canvas, batches["paint"], frame, flat_ground(context, support), context.atlas)

        # To spare memory, the frame holds the pigment, and planes of the canvas that are no longer read the rest.
        to_densities(frame, canvas.colors, white)
        bleed(frame, blurs_of_paint(frame, blurs, manner.scale), water, subject, manner)
        laid = canvas.colors[:3]
        dried = canvas.marks[3]
        lay_glazes(dried, laid, frame, support, water, subject, manner)
        sheet = Sheet(support, context.analysis.gbuffer.inverse_depth, white, manner.scale)
        lay_touches(laid, batches["touches"].strokes, sheet, context.atlas, self.technique.touches)
        pencil = contour_ink(context, batches["pencil"])
        paper = WashPaper(support, dried, coarse_blur(dried, _RIM_BLUR * manner.scale), pencil, white)
        dry_out(frame, canvas, paper, water, subject, manner)
