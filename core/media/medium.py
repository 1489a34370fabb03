"""What a medium says about itself, and the registry of all media.

Lengths are in pixels of a sphere that is `REFERENCE_DIAMETER` across, and colours are in CIELAB.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ...kernels.strokes.records import BrushModel
from .techniques import Technique

REFERENCE_DIAMETER = 540


class Traits(NamedTuple):
    """What is measured on a painting to tell its medium."""

    #: The median contrast in lightness of its finest grain, and of the marks that are a little larger.
    grain: float
    marks: float
    #: Its median lightness.
    lightness: float
    #: Whether its colours lie on one straight line, as those of one pigment on paper do.
    has_one_pigment: bool
    #: In its lights, the skewness of its marks. It is negative if they only darken what is under them.
    skewness: float
    #: In its lights, the correlation of its marks' lightness and chroma. It is negative if the paler ones are paper.
    chroma_correlation: float
    #: From 0 to 1, how parallel its finest marks lie.
    coherence: float


class MarkStrength(NamedTuple):
    """How much of the painting's own detail a medium's strokes carry. Amounts are root mean squares."""

    #: The most by which strokes differ from each other in lightness, and in hue.
    tone_variation: float = 0.0
    hue_variation: float = 0.0
    #: The most by which one stroke varies within itself.
    contrast: float = 0.0
    #: How far bristle marks are drawn out along a stroke.
    smear: float = 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Medium:
    """One medium."""

    #: Its value in the Medium setting, and what the panel shows for that.
    name: str
    label: str
    description: str
    #: Its place in that setting, which .blend files store: a new medium takes the next. None keeps it out.
    number: int | None
    #: How its strokes become the picture.
    technique: Technique
    brush: BrushModel = BrushModel()
    marks: MarkStrength = MarkStrength()
    #: What the width and the length of its strokes are multiplied by.
    width: float = 1.0
    length: float = 1.0
    #: Automatic takes the medium that `recognizes` a painting, or of several the one with the highest `priority`.
    recognizes: Callable[[Traits], bool] = lambda _: False
    priority: int = 0


#: By name.
MEDIA: dict[str, Medium] = {}


def register(medium: Medium) -> Medium:
    """Make a medium known, and return it."""
    MEDIA[medium.name] = medium
    return medium


def setting_choices() -> list[tuple[str, str, str]]:
    """Return the value, label and description of each medium that can be chosen, in the order of their numbers."""
    numbered = {medium.number: medium for medium in MEDIA.values() if medium.number is not None}
    return [(medium.name, medium.label, medium.description) for _, medium in sorted(numbered.items())]
