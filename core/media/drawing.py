"""Pencil, charcoal, pen or stipple. The painting itself tells how hard and how dusty its point is."""

from ...kernels.strokes.records import BrushModel
from .medium import MarkStrength, Medium, register
from .techniques import Drawing

#: The least grain of a drawing.
_GRAINY = 1.8

DRAWING = register(
    Medium(
        name="drawing",
        label="Drawing",
        description="Pencil, charcoal, pen or stipple: marks of one color, whose density gives the tone",
        number=6,
        technique=Drawing(paper_bumps=420, dusty_paper_bumps=330, line_width=1.5),
        brush=BrushModel(
            softness=0.07,
            taper=0.15,
            spill=3.5,
            zoom=0.7,
            thickness_skipped=0.02,
            by_tone=True,
        ),
        marks=MarkStrength(hue_variation=5.0),
        recognizes=lambda painting: painting.grain > _GRAINY and painting.has_one_pigment,
        priority=5,
    )
)
