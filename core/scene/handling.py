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
    tones: float = 2.6
    hues: float = 3.8
    marks: float = 2.4
    #: How far bristle marks are drawn out along the stroke.
    smear: float = 7.0
    #: How high the paint stands, and how much the support shows where it is thin.
    relief: float = 0.0
    grain: float = 0.0


_OIL = Handling(
    softness=0.04, pointed=0.35, wander=0.7, spill=1.0, dryness=0.3, fray=0.8, pressure=2.0, bite=0.05, pickup=0.25,
    zoom=1.9, keeps=0.2, buries=0.05, builds=1.0, ridge=0.7, ridge_width=3.5, furrow=0.2, by_tone=False,
)  # fmt: skip
_GOUACHE = _OIL._replace(
    softness=0.0, pointed=0.45, dryness=0.25, fray=0.4, bite=0.1, pickup=0.0, zoom=1.4, buries=0.25
)
_PASTEL = _OIL._replace(
    softness=0.3, dryness=0.9, fray=0.6, pressure=0.44, bite=0.27, pickup=0.1, zoom=1.3, buries=0.25
)
_WATER = _GOUACHE._replace(
    pointed=0.8, wander=1.2, dryness=0.12, bite=0.35, keeps=1.0, builds=0.2, ridge=0.0, furrow=0.0
)
_MARKS = _OIL._replace(
    softness=0.07, pointed=0.15, wander=0.0, spill=0.7, dryness=0.0, fray=0.0, bite=0.0, pickup=0.0,
    zoom=0.7, keeps=0.0, buries=0.02, ridge=0.0, furrow=0.0, by_tone=True,
)  # fmt: skip

MEDIA = {
    "oil": Medium(_OIL, relief=1.5, grain=0.2),
    "gouache": Medium(_GOUACHE, tones=3.0, hues=3.4, marks=1.9, relief=0.3, grain=0.15),
    "pastel": Medium(_PASTEL, width=0.55, length=1.1, tones=5.2, hues=5.0, marks=2.4, smear=4.0, grain=0.12),
    "watercolor": Medium(_WATER, width=1.25, length=1.25, hues=3.2, marks=4.0, smear=1.0),
    "drawing": Medium(_MARKS),
}
