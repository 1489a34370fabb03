"""Dots and dabs that stand alone on a painting. No stroke carries them: each is set down whole, by itself."""

import cv2
import numpy as np
from scipy import ndimage

from ....kernels import pool
from ....kernels.strokes.stamp import stamp
from ...common.color import Array
from ...common.filters import blur, coarse_blur, disc_coordinates, resize, smoothstep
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
#: Of the anchors, and the number of their round.
_SPACING, _ROUND = 13, 12
#: A whole scene wants smaller dabs than one ball does.
_SIZE = 0.8


@remembered(12)
def find_dabs(style: Style) -> Array | None:
    """Return NxSxSx4: what each dab adds to its ground in Lab. None if it has few."""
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
    for index in range(len(numbers)):
        top, left = y[index] - _SIDE // 2, x[index] - _SIDE // 2
        square = np.s_[top : top + _SIDE, left : left + _SIDE]
        own = blur((labels[square] == numbers[index]).astype(np.float32), 0.8)
        shifts.append(shift[square] * smoothstep(0.1, 0.6, own)[..., None])
    return np.array(shifts, np.float32)


def _around(plane: Array, sigma: float, anchors: Array) -> Array:
    """Return a plane's blur at some anchors."""
    grid = coarse_blur(plane, sigma)
    at = [(anchors[axis] + 0.5) * grid.shape[number] / plane.shape[number] - 0.5 for number, axis in enumerate("yx")]
    return ndimage.map_coordinates(grid, at, order=1, mode="nearest")


def dabs_on(easel: Easel) -> Array:
    """Return a painting's dabs as four channels over the frame, which are empty if it has none.

    They are most in the shade, and none lies where it would hide a small shape.
    """
    if (dabs := find_dabs(easel.style)) is None:
        return np.empty((0, 0, 4), np.float32)
    scale, subject = _SIZE * easel.scale, easel.analysis.subject
    anchors = easel.anchors.of_round(max(_SPACING * scale, 2), _ROUND)
    light = smoothstep(20, 100, _around(cv2.extractChannel(easel.analysis.read(), 0), 3 * scale, anchors))
    busy = smoothstep(0.05, 0.3, _around(easel.analysis.edges, 4 * scale, anchors))
    room = (1 - 0.6 * light) * (1 - 0.85 * busy) - (anchors["key"] >> 16 & 0xFF) / 256
    anchors["weight"] = np.minimum(1.5 * anchors["weight"], 1) * (6 * room + 0.5).clip(0, 1)
    side, laid = max(round(_SIDE * scale), 2), pool.full((*easel.own.shape, 4), 0, np.float32)
    stamp(
        laid,
        anchors.compress(anchors["weight"] > 0),
        np.vstack([resize(dab, side, side) for dab in dabs]),
        subject.region,
    )
    return laid
