"""Coloured pencils, crossed."""

from .drawing import DRAWING
from .medium import Medium, register
from .techniques import CrossedPencils

#: The least grain of a pencil painting, and the least square of that against its marks.
_GRAINY, _GRAIN_TO_MARKS = 1.5, 2.1

COLORED_PENCIL = register(
    Medium(
        name="colored_pencil",
        label="Colored Pencil",
        description="Marks in the scene's colors, with paper between them",
        number=5,
        technique=CrossedPencils(paper_bumps=420, crossing=-0.7, line_width=1.5),
        brush=DRAWING.brush,
        marks=DRAWING.marks,
        recognizes=lambda painting: painting.grain > _GRAINY and painting.grain**2 > _GRAIN_TO_MARKS * painting.marks,
        priority=4,
    )
)
