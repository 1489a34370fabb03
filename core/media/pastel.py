"""Pastel on a rubbed-in tone."""

from ...kernels.strokes.records import BrushModel
from .medium import MarkStrength, Medium, register
from .techniques import Opaque, Pen

#: Chalk is paler and purer than paint, and the tone under it is duller.
_CHALK = 0.92, 1.15, 1.15, 12.0, 0.0, 0.0
_RUBBED_IN = 0.74, 0.55, 0.55, 11.0, 3.0, 2.0
#: The least grain of a pastel painting, by itself and against its marks.
_GRAINY, _GRAIN_TO_MARKS = 1.15, 0.66

PASTEL = register(
    Medium(
        name="pastel",
        label="Pastel",
        description="Chalk that covers, but skips over the paper's tooth",
        number=3,
        technique=Opaque(
            paper_bumps=500,
            relief=0.0,
            grain=0.12,
            grading=_CHALK,
            ground_grading=_RUBBED_IN,
            accents=Pen(width=2.6, sparseness=1.7),
        ),
        brush=BrushModel(
            softness=0.3,
            taper=0.35,
            wobble=0.7,
            spill=5.0,
            dryness=0.9,
            fray=0.6,
            pressure=0.44,
            tooth=0.27,
            pickup=0.1,
            zoom=1.3,
            thickness_kept=0.2,
            thickness_skipped=0.25,
            ridge=0.7,
            furrow=0.2,
        ),
        marks=MarkStrength(tone_variation=5.2, hue_variation=5.0, contrast=2.4, smear=4.0),
        width=0.55,
        length=1.1,
        recognizes=lambda painting: painting.grain > max(_GRAINY, _GRAIN_TO_MARKS * painting.marks),
        priority=1,
    )
)
