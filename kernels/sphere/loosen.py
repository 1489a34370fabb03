"""Letting strokes break up the hard edges of the shading.

The base layer follows a shadow's edge or a crease as exactly as a render does, which no brush
would. Near such an edge, a light stroke takes its base from the light side and a dark stroke from
the dark side, so that the edge is made of the strokes themselves.
"""

from typing import Any

import numpy as np

from .. import pool
from ..layout import BORDER, NONE, TILE_X, TILE_Y, Array, SourceAtlas, TargetPlanes
from ..runtime.jit import helper, signed, threaded
from ..runtime.lanes import (
    TILE,
    element,
    equal,
    first_set,
    lane,
    less,
    load_color,
    load_tile,
    maximum,
    minimum,
    put,
    select,
    store_tile,
)
from ..runtime.runs import as_floats, root, truncated, within
from ..runtime.threads import for_each

#: A step in the tone channel below this is a gradient, which needs no breaking.
_EDGE = 20
_F: Any = np.float32


@helper
def _tones(target: TargetPlanes, y: int, x: int, region: int, own: Any) -> Any:
    """Return the tones of the tile at a place, with our `own` where it is of another region."""
    rows, stride = target.region.shape
    # All that is beyond the frame is read from its empty border.
    there = min(max(y, 0), rows - TILE) * stride + min(max(x, 0), stride - TILE)
    same = equal(load_tile(target.region, there, stride), region)
    return select(same, load_tile(target.guide, there, stride) >> 24, own)


@helper
def _mark(nnf: Array, source: SourceAtlas, here: int, near: int) -> float:
    """Return how light the stroke is. A small average, so that whole strokes cross the edge and not their grain."""
    index = signed(element(nnf, here))
    detail = load_color(source.detail, index)
    for offset in (-near, near, -near * source.guide.shape[1], near * source.guide.shape[1]):
        detail = detail + load_color(source.detail, index + offset)
    mark: float = (lane(detail, 0) + lane(detail, 1) + lane(detail, 2)) / (_F(3) * lane(detail, 3))
    return mark


@helper
def _loosen_tile(
    normal_xy: Array,
    nnf: Array,
    target: TargetPlanes,
    source: SourceAtlas,
    room: tuple[Array, Array],
    top: int,
    left: int,
    region: int,
    own: int,
) -> None:
    """Give the pixels `own`, which are of one region, the normals of those whose base they take."""
    (rows, stride), page = nnf.shape, source.pages[np.uint32(target.page_of[np.uint32(region)])]
    reach, tone = int(page["looseness"] + 0.5), load_tile(target.guide, top * stride + left, stride) >> 24
    across = as_floats(
        _tones(target, top, left + reach, region, tone) - _tones(target, top, left - reach, region, tone)
    )
    down = as_floats(_tones(target, top + reach, left, region, tone) - _tones(target, top - reach, left, region, tone))
    own &= ~less(across * across + down * down, _EDGE * _EDGE + 1)
    if not own:
        return
    (marks, moved), bits, near = room, own, min(int(page["radius"] / 100) + 1, BORDER)
    while bits:
        bit = first_set(bits)
        bits &= bits - 1
        put(marks, bit, _mark(nnf, source, (top + (bit >> 3)) * stride + left + (bit & 7), near))
    step, mark = root(maximum(across * across + down * down, 1)), load_tile(marks, 0, TILE)
    shift = mark * reach * minimum(step * (1 / _EDGE) - 1, 1) / (root(mark * mark + page["contrast"] ** 2) * step)
    x = truncated(within(as_floats(load_tile(TILE_X, 0, TILE) + left) + across * shift + 0.5, 0, stride - 1))
    y = truncated(within(as_floats(load_tile(TILE_Y, 0, TILE) + top) + down * shift + 0.5, 0, rows - 1))
    store_tile(moved, 0, TILE, y * stride + x)
    while own:
        bit = first_set(own)
        own &= own - 1
        here, there = (top + (bit >> 3)) * stride + left + (bit & 7), signed(element(moved, bit))
        put(normal_xy, here, element(target.normal_xy, there if element(target.region, there) == region else here))


@helper
def _loosen_row(
    row: int, normal_xy: Array, nnf: Array, target: TargetPlanes, source: SourceAtlas, marks: Array, moved: Array
) -> None:
    stride, top = normal_xy.shape[1], row * TILE + BORDER
    for left in range(BORDER, stride - BORDER, TILE):
        here = top * stride + left
        todo = ~equal(load_tile(target.region, here, stride), NONE)
        if todo:
            store_tile(normal_xy, here, stride, load_tile(target.normal_xy, here, stride))
        while todo:
            regions = load_tile(target.region, here, stride)
            region = lane(regions, first_set(todo))
            own = equal(regions, region)
            todo &= ~own
            _loosen_tile(normal_xy, nnf, target, source, (marks[row], moved[row]), top, left, region, own)


@threaded
def _loosen(
    normal_xy: Array, nnf: Array, target: TargetPlanes, source: SourceAtlas, marks: Array, moved: Array
) -> None:
    for_each(_loosen_row, len(marks), (normal_xy, nnf, target, source, marks, moved))


def loosen(nnf: Array, target: TargetPlanes, source: SourceAtlas) -> TargetPlanes:
    """Return the target with its base lookups moved along with the strokes of `nnf`."""
    normal_xy = pool.empty(target.normal_xy.shape, np.int32)
    room = len(nnf) // TILE - 2, TILE * TILE  # a tile for each row of them
    _loosen(normal_xy, nnf, target, source, np.zeros(room, np.float32), np.empty(room, np.int32))
    return target._replace(normal_xy=normal_xy)
