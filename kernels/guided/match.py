"""One level of Algorithm 1 of StyleBlit (Sykora et al. 2019), for chunks that are turned.

A pixel joins its nearest seed's chunk if the source there is near the pixel's spot, has its label
and tone, and agrees in the extra guides. A chunk is no longer one offset, so the field holds its number.
"""

from typing import Any

import numpy as np

from ..jit import helper, signed, threaded
from ..lanes import TILE, absolute, element, equal, first_set, lane, less, load_color, load_tile, sum_lanes
from ..layout import BORDER, NONE, TILE_X, TILE_Y, Array, Record
from ..nearest import Cells, nearest_seeds
from ..threads import for_each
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
def _near_spots(aim: Aim, chunk: Record, left: int, top: int) -> int:
    """Return the mask of the tile's pixels that the chunk keeps near enough to their spots."""
    stride, (u, v) = aim.region.shape[1], place(chunk, left, top)
    here, xs, ys = (top + BORDER) * stride + left + BORDER, load_tile(_X, 0, TILE), load_tile(_Y, 0, TILE)
    du = xs * chunk["ux"] + ys * chunk["uy"] + u - load_tile(aim.u, here, stride)
    dv = xs * chunk["vx"] + ys * chunk["vy"] + v - load_tile(aim.v, here, stride)
    return less((absolute(du) + absolute(dv)) * chunk["strictness"], chunk["threshold"])


@helper
def _claim_row(
    row: int, field: Array, pending: Array, aim: Aim, picture: Picture, cells: Cells, chunks: Array, first: int
) -> None:
    stride, top = field.shape[1], row * TILE
    for column in range(pending.shape[1]):
        todo, left = pending[row, column], column * TILE
        if not todo:
            continue
        region = load_tile(aim.region, (top + BORDER) * stride + left + BORDER, stride)
        nearest = nearest_seeds(cells, left, top, region, todo)
        untried = ~equal(nearest, NONE)
        while untried:
            winner = lane(nearest, first_set(untried))
            served = equal(nearest, winner)
            untried &= ~served
            number = cells.seeds[winner].number
            chunk = chunks[number]
            served &= _near_spots(aim, chunk, left, top)
            while served:
                bit = first_set(served)
                served &= served - 1
                x, y = left + (bit & 7), top + (bit >> 3)
                u, v = place(chunk, x, y)
                there = index_at(picture, u, v)
                cell, tone = element(picture.cell, there), element(aim.tone, (y + BORDER) * stride + x + BORDER)
                if (
                    cell >> LABEL_SHIFT == chunk.label
                    and cell & chunk.flags == chunk.flags
                    and abs((cell & 255) - signed(tone) - chunk.tone) < chunk.tolerance
                    and guide_error(aim.channels, y * aim.channels.shape[1] + x, picture.channels, there)
                    < chunk.threshold
                ):
                    field[np.uint32(y + BORDER), np.uint32(x + BORDER)] = first + number
                    todo &= ~(1 << bit)
        pending[row, column] = todo


@threaded
def claim(field: Array, pending: Array, aim: Aim, picture: Picture, cells: Cells, chunks: Array, first: int) -> None:
    """Give the pending pixels that join a chunk its number, and clear their bits.

    A seed's `number` is its place in `chunks`, which are numbered from `first`.
    """
    for_each(_claim_row, len(pending), (field, pending, aim, picture, cells, chunks, first))
