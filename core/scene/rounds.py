"""Covering a canvas from broad strokes to fine ones."""

import math
from collections.abc import Iterable

from ...kernels.strokes.records import Round
from .handling import Medium

#: Half width and length, tolerance, gain, Detail, spare, slack, sway, retreat; then the anchors' spacing.
_ROUNDS = (
    (Round(27.0, 86.0, 8.0, 0.0, -1.0, 1.0, 3.3, 0.2, 0.0, blends=True), 46.0),
    (Round(8.0, 26.0, 8.0, 0.0, -1.0, 1.0, 2.8, 0.2, 0.0, blends=True, fills=True), 14.0),
    (Round(12.5, 46.0, 9.0, 4.2, -1.0, 0.05, 3.5, 0.16, 0.05), 25.0),
    (Round(6.8, 26.0, 10.0, 7.5, -1.0, 0.005, 3.1, 0.16, 0.12), 13.5),
    (Round(3.7, 15.0, 12.0, 13.0, 0.15, 0.0, 2.1, 0.2, 0.2), 7.5),
    (Round(2.1, 9.0, 14.0, 16.0, 0.6, 0.0, 1.1, 0.15, 0.28), 4.5),
)
_HATCHING = (
    (Round(30.0, 85.0, 18.0, 0.0, -1.0, 1.0, 2.0, 0.15, 0.0, blends=True), 48.0),
    (Round(12.0, 34.0, 22.0, 0.0, -1.0, 1.0, 2.0, 0.15, 0.0, blends=True, fills=True), 16.0),
)
#: In the frame's pixels.
_CLOSEST, _THINNEST = 2.0, 0.6


#: Each size of stroke in the frame's pixels, and the spacing of its seeds.
Rounds = list[tuple[Round, float]]


def _scaled(rounds: Iterable[tuple[Round, float]], scale: float, wider: float = 1, longer: float = 1) -> Rounds:
    scaled = [
        (
            size._replace(
                width=size.width * wider * scale, length=size.length * longer * scale, slack=size.slack * scale
            ),
            max(spacing * scale * math.sqrt(wider * longer), _CLOSEST),
        )
        for size, spacing in rounds
    ]
    return scaled[:1] + [each for each in scaled[1:] if each[0].width >= _THINNEST]


def paint_rounds(medium: Medium, scale: float) -> Rounds:
    """Return the rounds that lay a medium's colours."""
    return _scaled(_ROUNDS, scale, medium.width, medium.length)


def hatching_rounds(scale: float) -> Rounds:
    """Return the rounds that lay a drawing's marks, in patches as large as its shapes allow."""
    return _scaled(_HATCHING, scale)
