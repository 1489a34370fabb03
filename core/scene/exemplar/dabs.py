"""Finding the dots and dabs that stand alone on a painting. No ribbon carries them: each is set down whole."""

import cv2
import numpy as np

from ...common.color import Array
from ...common.filters import blur, disc_coordinates, resize, smoothstep
from ...common.memory import remembered
from ...media.medium import REFERENCE_DIAMETER
from ...styles.style import Style
from ..lab import to_lab

#: In pixels of the reference sphere: the side of the square that holds a dab, its border, and a dab's least area.
_SIDE, _BORDER, _SMALLEST = 25, 3, 20
#: The least share of its bounding square that a dab fills, and the share of the radius within which it lies.
_COMPACT, _INNER = 0.42, 0.9
#: In Lab units, how far a dab stands out from its ground.
_DISTINCT = 12
#: The blur of the painting and of a dab's mask, and the values of that mask between which its edge lies.
_SOFTNESS, _EDGE = 0.8, (0.1, 0.6)
#: A painting is dabbed if it has this many, and they are this share of all that stands out.
_FEWEST, _SHARE = 40, 0.33
#: A whole scene wants smaller dabs than one ball does.
_FINER = 0.8


@remembered(12)
def find_dabs(style: Style) -> Array | None:
    """Return NxSxSx4: what each dab adds to its ground in Lab, and its coverage. None if the painting has few."""
    painting = resize(style.painting, REFERENCE_DIAMETER, REFERENCE_DIAMETER).clip(0, 1)
    ground = to_lab(cv2.medianBlur(np.rint(painting * 255).astype(np.uint8), _SIDE) / np.float32(255))
    shift = blur(to_lab(painting), _SOFTNESS) - ground
    distinct = (np.linalg.norm(shift, axis=2) > _DISTINCT) & (np.hypot(*disc_coordinates(REFERENCE_DIAMETER)) < _INNER)
    _, labels, stats, centres = cv2.connectedComponentsWithStats(distinct.view(np.uint8), connectivity=4)
    span = stats[1:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]].max(axis=1)
    area = stats[1:, cv2.CC_STAT_AREA]
    is_dab = (area >= _SMALLEST) & (span < _SIDE - _BORDER) & (area > _COMPACT * span**2)
    if is_dab.sum() < _FEWEST or area[is_dab].sum() < _SHARE * area.sum():
        return None
    shift = cv2.cvtColor(shift, cv2.COLOR_RGB2RGBA)
    dabs = []
    for label in 1 + np.flatnonzero(is_dab):
        left, top = np.rint(centres[label]).astype(int) - _SIDE // 2
        square = np.s_[top : top + _SIDE, left : left + _SIDE]
        mask = blur((labels[square] == label).astype(np.float32), _SOFTNESS)
        dabs.append(shift[square] * smoothstep(*_EDGE, mask)[..., None])
    return np.array(dabs, np.float32)


def dab_scale(scale: float) -> float:
    """Return the frame's pixels to one of the painting's dabs, given those to one of the reference sphere."""
    return _FINER * scale


def dab_side(scale: float) -> int:
    """Return the side of a dab's square in the frame's pixels."""
    return max(round(_SIDE * dab_scale(scale)), 2)


def dab_stamps(style: Style, scale: float) -> Array:
    """Return the dabs of a painting that has any, at their size in the frame and one below the other."""
    dabs = find_dabs(style)
    assert dabs is not None
    side = dab_side(scale)
    # Not by `resize`, which clips an enlarged picture to 0..1.
    interpolation = cv2.INTER_AREA if side <= _SIDE else cv2.INTER_CUBIC
    return np.vstack([cv2.resize(dab, (side, side), interpolation=interpolation) for dab in dabs])
