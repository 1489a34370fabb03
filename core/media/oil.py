"""Oil paint on linen."""

from ...kernels.strokes.records import BrushModel
from .medium import MarkStrength, Medium, register
from .techniques import Opaque

#: Bristles leave streaks that are at least this parallel.
_STREAKED = 0.46

OIL = register(
    Medium(
        name="oil",
        label="Oil",
        description="Thick paint that covers, and catches the light",
        number=1,
        technique=Opaque(paper_bumps=None, relief=1.5, grain=0.2),
        brush=BrushModel(
            softness=0.04,
            taper=0.35,
            wobble=0.7,
            spill=5.0,
            dryness=0.3,
            fray=0.8,
            tooth=0.05,
            pickup=0.25,
            zoom=1.9,
            thickness_kept=0.2,
            thickness_skipped=0.05,
            ridge=0.7,
            furrow=0.2,
        ),
        marks=MarkStrength(tone_variation=2.6, hue_variation=3.8, contrast=2.4, smear=7.0),
        recognizes=lambda painting: painting.coherence > _STREAKED,
        priority=2,
    )
)
