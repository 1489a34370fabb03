"""What sets one medium apart from another. Lengths are in pixels of a sphere of `REFERENCE` across."""

from dataclasses import dataclass

from ...kernels.strokes.records import Handling

REFERENCE = 540


@dataclass(frozen=True)
class Medium:
    """How a medium is handled, and how much of the painting's detail it carries."""

    handling: Handling
    #: Of the strokes, against those of oil.
    width: float = 1.0
    length: float = 1.0
    #: In Lab units, the most by which loads differ in lightness and in hue, and by which one varies within itself.
    tones: float = 2.0
    hues: float = 2.6
    marks: float = 2.6
    #: How far bristle marks are drawn out along the stroke.
    smear: float = 7.0
    #: How high the paint stands, and how much the support shows where it is thin.
    relief: float = 0.0
    grain: float = 0.0
    #: Finer rounds of strokes than these would cut the marks to bits, and only change their tone.
    marked_rounds: int = 9


_OIL = Handling(
    softness=0.03, pointed=0.4, dryness=0.3, fray=1.0, pickup=0.25, zoom=1.5,
    keeps=0.25, builds=1.0, ridge=0.5, ridge_width=3.0, furrow=0.3, by_tone=False,
)  # fmt: skip
_MARKS = _OIL._replace(softness=0.1, pointed=0.2, dryness=0.0, fray=0.0, pickup=0.0, zoom=1.0, by_tone=True)

MEDIA = {
    "oil": Medium(_OIL, relief=1.0, grain=0.2),
    "gouache": Medium(_OIL._replace(softness=0.0, pointed=0.5, dryness=0.15, fray=0.6, pickup=0.0), marks=1.3, relief=0.2, grain=0.1),
    "pastel": Medium(_OIL._replace(softness=0.1, dryness=0.5, fray=1.6, zoom=1.1), width=0.7, marks=5.0, smear=1.0, grain=0.3),
    "watercolor": Medium(
        _OIL._replace(
            softness=0.0, pointed=0.9, dryness=0.0, fray=0.5, pickup=0.0, zoom=1.3, keeps=1.0, builds=0.2, ridge=1.2
        ),
        width=1.2, marks=4.0, smear=1.0,
    ),
    "colored_pencil": Medium(_MARKS, marked_rounds=3),
    "drawing": Medium(_MARKS, marked_rounds=3),
}  # fmt: skip
