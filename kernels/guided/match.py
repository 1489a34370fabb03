"""One level of Algorithm 1 of StyleBlit (Sykora et al. 2019), for chunks that are turned.

A pixel joins its nearest seed's chunk if the source there is near the pixel's spot, has its label
and tone, and agrees in the extra guides. A chunk is no longer one offset, so the field holds its number.
"""

from typing import Any

import numpy as np

from .. import tiles
from ..layout import BORDER, NONE, TILE_X, TILE_Y, Array, Record
from ..runtime.jit import helper, threaded
from ..runtime.lanes import (
    TILE,
    absolute,
    equal,
    first_set,
    lane,
    less,
    load_color,
    load_tile,
    maximum,
    prefetch,
    select,
    store_tile,
    sum_lanes,
)
from ..runtime.runs import gather, truncated, within
from ..runtime.threads import for_each
from ..seeds.nearest import Cells, nearest_seeds
from .layout import LABEL_SHIFT, Aim, Picture, index_at, place

_X, _Y = TILE_X.astype(np.float32), TILE_Y.astype(np.float32)
_F: Any = np.float32


@helper
def guide_error(ours: Array, here: int, theirs: Array, there: int) -> float:
    """Return the summed absolute difference between the extra guides of two pixels."""
    groups, error = ours.shape[2] // 4, _F(0)
    for group in range(groups):
        difference = load_color(ours, here * groups + group) - load_color(theirs, there * groups + group)
        error += sum_lanes(absolute(difference))
    return error


@helper
def _agreeing(aim: Aim, picture: Picture, chunk: Record, left: int, top: int, served: int) -> int:
    """Return those of a tile's `served` pixels that may join a chunk."""
    (height, width), stride = picture.cell.shape, aim.region.shape[1]
    here = (top + BORDER) * stride + left + BORDER
    # In the very steps of `place`, so that a tie rounds to the pixel that is later painted from.
    dx, dy = load_tile(_X, 0, TILE) + left - chunk["x"], load_tile(_Y, 0, TILE) + top - chunk["y"]
    us, vs = dx * chunk["ux"] + chunk["u"] + dy * chunk["uy"], dx * chunk["vx"] + chunk["v"] + dy * chunk["vy"]
    astray = absolute(us - load_tile(aim.u, here, stride)) + absolute(vs - load_tile(aim.v, here, stride))
    served &= less(astray * chunk["strictness"], chunk["threshold"])
    if not served:
        return 0
    theres = truncated(within(vs + 0.5, 0, height - 1)) * width + truncated(within(us + 0.5, 0, width - 1))
    first = lane(theres, 0)
    # Most chunks are upright at their painted size, and then their tile lies in the picture as it is.
    if equal(theres, load_tile(TILE_Y, 0, TILE) * width + load_tile(TILE_X, 0, TILE) + first) == -1:
        cells = load_tile(picture.cell, first, width)
    else:
        cells = gather(picture.cell, theres)
    tones = (cells & 255) - load_tile(aim.tone, here, stride) - chunk["tone"]
    served &= equal(cells & (-1 << LABEL_SHIFT | chunk["flags"]), chunk["label"] << LABEL_SHIFT | chunk["flags"])
    served &= less(maximum(tones, tones * -1), chunk["tolerance"])
    bits = served if aim.channels.shape[2] else 0
    while bits:
        bit = first_set(bits)
        bits, pixel = bits & (bits - 1), (top + (bit >> 3)) * aim.channels.shape[1] + left + (bit & 7)
        there = index_at(picture, *place(chunk, left + (bit & 7), top + (bit >> 3)))
        served &= ~((guide_error(aim.channels, pixel, picture.channels, there) >= chunk["threshold"]) << bit)
    return served


@helper
def _claim_row(
    row: int, nnf: Array, pending: Array, aim: Aim, picture: Picture, cells: Cells, chunks: Array, first: int
) -> None:
    stride, top = nnf.shape[1], row * TILE
    for column in range(pending.shape[1]):
        todo, left = pending[row, column], column * TILE
        if not todo:
            continue
        here = (top + BORDER) * stride + left + BORDER
        for line in range(TILE):
            prefetch(aim.u, here + line * stride + 2 * TILE)
            prefetch(aim.v, here + line * stride + 2 * TILE)
            for plane in (aim.region, aim.tone, nnf):
                prefetch(plane, here + line * stride + 2 * TILE)
        nearest = nearest_seeds(cells, left, top, aim.region, todo)
        untried = ~tiles.lanes_equal(nearest, NONE)
        while untried:
            winner = tiles.lane(nearest, first_set(untried))
            untried &= ~tiles.lanes_equal(nearest, winner)
            number = cells.seeds[winner].number
            served = _agreeing(aim, picture, chunks[number], left, top, tiles.lanes_equal(nearest, winner))
            if served:
                store_tile(nnf, here, stride, select(served, first + number, load_tile(nnf, here, stride)))
                todo &= ~served
        pending[row, column] = todo


@threaded
def claim(nnf: Array, pending: Array, aim: Aim, picture: Picture, cells: Cells, chunks: Array, first: int) -> None:
    """Give the pending pixels that join a chunk its number, and clear their bits.

    A seed's `number` is its place in `chunks`, which are numbered from `first`.
    """
    for_each(_claim_row, len(pending), (nnf, pending, aim, picture, cells, chunks, first))
