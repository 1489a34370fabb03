"""Watercolour over a pencil drawing."""

from ...kernels.strokes.records import BrushModel
from .medium import MarkStrength, Medium, Traits, register
from .techniques import Pen, Washes

#: A watercolour has marks of at least this contrast, and is at least this light.
_MARKED, _LIGHT = 0.5, 64
#: A skewness or a correlation below this is clear.
_CLEARLY_NEGATIVE = -0.5
#: With more grain than this against its marks, what shows between them is a dry medium's paper.
_GRAIN_TO_MARKS = 0.85


def _is_transparent(painting: Traits) -> bool:
    """A transparent mark can only darken what is under it, and is paler only where the paper shows."""
    only_darkens = painting.skewness < _CLEARLY_NEGATIVE
    shows_paper = painting.chroma_correlation < _CLEARLY_NEGATIVE and painting.grain < _GRAIN_TO_MARKS * painting.marks
    return painting.marks > _MARKED and painting.lightness > _LIGHT and (only_darkens or shows_paper)


WATERCOLOR = register(
    Medium(
        name="watercolor",
        label="Watercolor",
        description="Transparent washes, with bare paper for white",
        number=4,
        technique=Washes(
            paper_bumps=230,
            dark_tint=(3.0, -7.0),  # mixed from blues, not from black
            unevenness=1.4,
            slivers=Pen(width=3.6, sparseness=2.0, variant=1),
            pencil=Pen(width=1.1, sparseness=1.3),
        ),
        brush=BrushModel(
            taper=0.8,
            wobble=1.2,
            spill=5.0,
            dryness=0.12,
            fray=0.4,
            tooth=0.35,
            zoom=1.4,
            thickness_kept=1.0,
            thickness_skipped=0.25,
            thick_share=0.2,
        ),
        marks=MarkStrength(tone_variation=2.6, hue_variation=3.2, contrast=4.0, smear=1.0),
        width=1.25,
        length=1.25,
        recognizes=_is_transparent,
        priority=3,
    )
)
