"""Dots and dabs that stand alone on a painting. No stroke carries them: each is set down whole, by itself."""

import cv2
import numpy as np

from ....kernels.strokes.stamp import stamp
from ...common.color import Array
from ...common.filters import blur, disc_coordinates, resize, smoothstep
from ...common.memory import remembered
from ...styles.style import Style
from ..easel import Easel
from ..handling import REFERENCE
from ..lab import to_lab

#: In pixels of the reference sphere: the side of the square that holds a dab, and the least area of one.
_SIDE, _SMALLEST = 25, 20
#: In Lab units, how far a dab stands out from its ground.
_DISTINCT = 12
#: A painting is dabbed if it has this many, and they are this share of all that stands out.
_FEWEST, _SHARE = 40, 0.33
#: Of the seeds, and the number of their round.
_SPACING, _ROUND = 13, 12
#: A dab is one of this many that are nearest in tone.
_CHOICE = 40
#: A whole scene wants smaller dabs than one ball does.
_SIZE = 0.8


@remembered(12)
def find_dabs(style: Style) -> Array | None:
    """Return NxSxSx4: what each dab adds to its ground in Lab, from dark grounds to light. None if it has few."""
    painting = resize(style.painting, REFERENCE, REFERENCE).clip(0, 1)
    ground = to_lab(cv2.medianBlur(np.rint(painting * 255).astype(np.uint8), _SIDE) / np.float32(255))
    shift = cv2.cvtColor(blur(to_lab(painting), 0.8) - ground, cv2.COLOR_RGB2RGBA) * (1, 1, 1, 0)
    distinct = (np.linalg.norm(shift, axis=2) > _DISTINCT) & (np.hypot(*disc_coordinates(REFERENCE)) < 0.9)
    _, labels, stats, centres = cv2.connectedComponentsWithStats(distinct.view(np.uint8), connectivity=4)
    span, area = stats[1:, 2:4].max(axis=1), stats[1:, 4]
    numbers = 1 + np.flatnonzero((area >= _SMALLEST) & (span < _SIDE - 3) & (area > 0.42 * span**2))
    if len(numbers) < _FEWEST or stats[numbers, 4].sum() < _SHARE * area.sum():
        return None
    x, y = np.rint(centres[numbers]).astype(int).T
    shifts = []
    for index in np.argsort(ground[y, x, 0], kind="stable"):
        top, left = y[index] - _SIDE // 2, x[index] - _SIDE // 2
        square = np.s_[top : top + _SIDE, left : left + _SIDE]
        own = blur((labels[square] == numbers[index]).astype(np.float32), 0.8)
        shifts.append(shift[square] * smoothstep(0.1, 0.6, own)[..., None])
    return np.array(shifts, np.float32)


def add_dabs(lab: Array, easel: Easel) -> None:
    """Set a painting's dabs on four-channel Lab: most in the shade, and none where they would hide a small shape."""
    if (dabs := find_dabs(easel.style)) is None:
        return
    scale, count = _SIZE * easel.scale, len(dabs)
    seeds = easel.seeder.seeds(max(_SPACING * scale, 2), _ROUND)
    at = tuple(
        (seeds[axis] + 0.5).astype(int).clip(0, side - 1) for axis, side in zip("yx", easel.own.shape, strict=True)
    )
    light, busy = smoothstep(20, 100, lab[at][:, 0]), smoothstep(0.05, 0.3, blur(easel.motif.edges, 4 * scale)[at])
    kept = (seeds["key"] >> 16 & 0xFF) / 256 < (1 - 0.6 * light) * (1 - 0.85 * busy)
    chosen = (light * (count - _CHOICE)).astype(np.int32) + (seeds["key"] >> 24).astype(np.int32) % _CHOICE
    side = max(round(_SIDE * scale), 1)
    shifts, laid = np.array([resize(shift, side, side) for shift in dabs]), np.zeros_like(lab)
    stamp(laid, seeds[kept], chosen[kept], shifts, easel.motif.subject.region)
    # Here a dab is a fuller load of its ground's colour. In the painting's own it would look like dirt.
    darker = np.tanh(laid[..., 0] / np.float32(22))
    lab[..., 0] += darker * np.float32(11) * smoothstep(-20, 110, lab[..., 0]) ** 0.3
    lab[..., 1:3] += lab[..., 1:3] * (np.float32(0.6) * np.abs(darker))[..., None] + np.float32(0.2) * laid[..., 1:3]
