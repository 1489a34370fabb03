"""Letting strokes break up the hard edges of the shading.

The base layer follows a shadow's edge or a crease as exactly as a render does, which no brush
would. Near such an edge, a light stroke takes its base from the light side and a dark stroke from
the dark side, so that the edge is made of the strokes themselves.
"""

import math

import numpy as np

from .. import pool
from ..layout import BORDER, NONE, Array, Record, Source, Target
from ..runtime.jit import helper, signed, threaded
from ..runtime.lanes import TILE, element, equal, first_set, lane, less, load_color, load_tile, maximum, store_tile
from ..runtime.threads import for_each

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
    return (signed(element(target.guide, _inside(target, y, x, dy, dx))) >> 24) & 255


@helper
def _near_edge(target: Target, y: int, x: int, reach: int) -> int:
    """Return a mask with all of a tile's pixels that may be near an edge."""
    rows, stride = target.region.shape
    if min(x, y) < reach or x + reach + TILE > stride or y + reach + TILE > rows:
        return -1
    here = y * stride + x
    tone, steps = load_tile(target.guide, here, stride) >> 24, load_tile(target.guide, here, stride) & 0
    for offset in (-reach, reach, -reach * stride, reach * stride):
        step = (load_tile(target.guide, here + offset, stride) >> 24) - tone
        steps = steps + maximum(step, step * -1)
    return ~less(steps, _EDGE + 1)


@helper
def _moved(nnf: Array, target: Target, source: Source, page: Record, y: int, x: int, reach: int) -> int:
    """Return the index of the pixel whose base this one takes."""
    across = _tone(target, y, x, 0, reach) - _tone(target, y, x, 0, -reach)
    down = _tone(target, y, x, reach, 0) - _tone(target, y, x, -reach, 0)
    if across * across + down * down <= _EDGE * _EDGE:
        return y * nnf.shape[1] + x
    # A small average, so that whole strokes cross the edge and not the grain within them.
    index, near = signed(element(nnf, y * nnf.shape[1] + x)), min(int(page["radius"] / 100) + 1, BORDER)
    detail, step = load_color(source.detail, index), math.sqrt(across * across + down * down)
    for offset in (-near, near, -near * source.guide.shape[1], near * source.guide.shape[1]):
        detail = detail + load_color(source.detail, index + offset)
    mark = (lane(detail, 0) + lane(detail, 1) + lane(detail, 2)) / (3 * lane(detail, 3))
    shift = (
        reach * mark / math.sqrt(mark * mark + page["contrast"] * page["contrast"]) * min(step / _EDGE - 1, 1.0) / step
    )
    return _inside(target, y, x, int(np.rint(down * shift)), int(np.rint(across * shift)))


@helper
def _loosen_row(row: int, normal_xy: Array, nnf: Array, target: Target, source: Source) -> None:
    stride, top = normal_xy.shape[1], row * TILE + BORDER
    for left in range(BORDER, stride - BORDER, TILE):
        here = top * stride + left
        regions = load_tile(target.region, here, stride)
        todo = ~equal(regions, NONE)
        if todo:
            store_tile(normal_xy, here, stride, load_tile(target.normal_xy, here, stride))
        while todo:
            region = lane(regions, first_set(todo))
            page = source.pages[np.uint32(target.page_of[np.uint32(region)])]
            reach, todo = int(page["looseness"] + 0.5), todo & ~equal(regions, region)
            bits = equal(regions, region) & _near_edge(target, top, left, reach)
            while bits:
                y, x = top + (first_set(bits) >> 3), left + (first_set(bits) & 7)
                bits &= bits - 1
                normal_xy[np.uint32(y), np.uint32(x)] = element(
                    target.normal_xy, _moved(nnf, target, source, page, y, x, reach)
                )


@threaded
def _loosen(normal_xy: Array, nnf: Array, target: Target, source: Source) -> None:
    for_each(_loosen_row, (len(normal_xy) - 2 * BORDER) // TILE, (normal_xy, nnf, target, source))


def loosen(nnf: Array, target: Target, source: Source) -> Target:
    """Return the target with its base lookups moved along with the strokes of `nnf`."""
    normal_xy = pool.empty(target.normal_xy.shape, np.int32)
    _loosen(normal_xy, nnf, target, source)
    return target._replace(normal_xy=normal_xy)
