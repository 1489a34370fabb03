"""Letting strokes break up the hard edges of the shading.

The base layer follows a shadow's edge or a crease as exactly as a render does, which no brush
would. Near such an edge, a light stroke takes its base from the light side and a dark stroke from
the dark side, so that the edge is made of the strokes themselves.
"""

import numpy as np

from .jit import helper, prange, signed, threaded
from .lanes import element, lane, load_color
from .layout import BORDER, NONE, Array, Source, Target

#: A step in the tone channel below this is a gradient, which needs no breaking.
_EDGE = 20


@helper
def _inside(target: Target, y: int, x: int, dy: int, dx: int) -> int:
    """Return the index of the pixel at that offset if it is of the same region, or else our own."""
    rows, stride = target.region.shape
    here, there = y * stride + x, min(max(y + dy, 0), rows - 1) * stride + min(max(x + dx, 0), stride - 1)
    return there if element(target.region, there) == element(target.region, here) else here


@helper
def _tone(target: Target, y: int, x: int, dy: int, dx: int) -> int:
    return (element(target.guide, _inside(target, y, x, dy, dx)) >> 24) & 255


@helper
def _loosen_row(spot: Array, field: Array, target: Target, source: Source, y: int) -> None:
    for x in range(BORDER, spot.shape[1] - BORDER):
        if target.region[y, x] == NONE:
            continue
        page = source.pages[target.page_of[target.region[y, x]]]
        reach = int(page["looseness"] + 0.5)
        across = _tone(target, y, x, 0, reach) - _tone(target, y, x, 0, -reach)
        down = _tone(target, y, x, reach, 0) - _tone(target, y, x, -reach, 0)
        step = np.sqrt(across * across + down * down)
        if step > _EDGE:
            # A small average, so that whole strokes cross the edge and not the grain within them.
            detail, near = load_color(source.detail, field[y, x]), min(int(page["radius"] / 100) + 1, BORDER)
            for offset in (-near, near, -near * source.guide.shape[1], near * source.guide.shape[1]):
                detail = detail + load_color(source.detail, field[y, x] + offset)
            mark = (lane(detail, 0) + lane(detail, 1) + lane(detail, 2)) / (3 * lane(detail, 3))
            shift = reach * mark / np.hypot(mark, page["contrast"]) * min(step / _EDGE - 1, 1.0) / step
            there = _inside(target, y, x, int(np.rint(down * shift)), int(np.rint(across * shift)))
            spot[y, x] = element(target.spot, there)


@threaded
def _loosen(spot: Array, field: Array, target: Target, source: Source) -> None:
    for row in prange(spot.shape[0] - 2 * BORDER):
        _loosen_row(spot, field, target, source, signed(row) + BORDER)


def loosen(field: Array, target: Target, source: Source) -> Target:
    """Return the target with its base lookups moved along with the strokes of `field`."""
    spot = target.spot.copy()
    _loosen(spot, field, target, source)
    return target._replace(spot=spot)
