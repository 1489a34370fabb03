"""Gouache on paper. It is also the medium of a painting that no other recognizes."""

from ...kernels.strokes.records import BrushModel
from .medium import MarkStrength, Medium, register
from .techniques import Opaque

GOUACHE = register(
    Medium(
        name="gouache",
        label="Gouache",
        description="Flat, matte paint that covers",
        number=2,
        technique=Opaque(paper_bumps=380, relief=0.3, grain=0.15),
        brush=BrushModel(
            taper=0.45,
            wobble=0.7,
            spill=5.0,
            dryness=0.25,
            fray=0.4,
            tooth=0.1,
            zoom=1.4,
            thickness_kept=0.2,
            thickness_skipped=0.25,
            ridge=0.7,
            furrow=0.2,
        ),
        marks=MarkStrength(tone_variation=3.0, hue_variation=3.4, contrast=1.9, smear=7.0),
        recognizes=lambda _: True,
        priority=0,
    )
)
