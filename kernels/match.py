"""One level of ParallelStyleBlit, Algorithm 1 of StyleBlit (Sykora et al. 2019).

Each unfinished pixel takes its nearest seed and joins that seed's chunk if the guides agree.
A chunk ends where the paint does. The work is done a tile at a time, with each tile's unfinished
pixels in a bit mask.
"""

from typing import Any

import numpy as np

from .jit import helper, kernel, prange, signed, threaded
from .lanes import TILE, byte_distance, equal, first_set, lane, less, load_tile, select, store_tile
from .layout import BORDER, NONE, TILE_X, TILE_Y, Array, Record, Source, Target
from .nearest import Cells, nearest_seeds, sort_into_cells


@helper
def _agree(ours: Any, theirs: Any, seed: Record) -> int:
    """Return the mask of the pixels whose guides are close enough to those of their source."""
    error = byte_distance(ours, theirs, seed["plus"], seed["minus"])
    total = (error & 255) + ((error >> 8) & 255) + ((error >> 16) & 255)
    return less(total, seed["threshold"]) & less(error >> 24, seed["tolerance"])


@helper
def _claim_row(field: Array, pending: Array, row: int, target: Target, source: Source, cells: Cells) -> None:
    stride, top = field.shape[1], row * TILE
    atlas_height, atlas_width = source.guide.shape
    steps = load_tile(TILE_Y, 0, TILE) * atlas_width + load_tile(TILE_X, 0, TILE)
    for column in range(pending.shape[1]):
        todo = pending[row, column]
        if not todo:
            continue
        left = column * TILE
        here = (top + BORDER) * stride + left + BORDER
        region = load_tile(target.region, here, stride)
        nearest = nearest_seeds(cells, left, top, region, todo)
        untried = ~equal(nearest, NONE)
        guide = load_tile(target.guide, here, stride)
        while untried:
            winner = lane(nearest, first_set(untried))
            served = equal(nearest, winner)
            untried &= ~served
            seed = cells.seeds[winner]
            x, y = left + seed.dx, top + seed.dy
            if 0 <= x <= atlas_width - TILE and 0 <= y <= atlas_height - TILE:
                there = y * atlas_width + x
                served &= _agree(guide, load_tile(source.guide, there, atlas_width), seed)
                # At the upper levels most chunks fail, and then neither labels nor the field need be read.
                if served:
                    served &= equal(load_tile(source.label, there, atlas_width), seed.label)
                    result = select(served, steps + (there + seed.phase), load_tile(field, here, stride))
                    store_tile(field, here, stride, result)
                    todo &= ~served
        pending[row, column] = todo


@threaded
def _claim(field: Array, pending: Array, target: Target, source: Source, cells: Cells) -> None:
    for row in prange(pending.shape[0]):
        _claim_row(field, pending, signed(row), target, source, cells)


def claim(field: Array, pending: Array, target: Target, source: Source, seeds: Array, level: int, reach: float) -> None:
    """Give the pending pixels that join a chunk their source index, and clear their bits.

    A seed serves no pixel `reach` or further away.
    """
    _claim(field, pending, target, source, sort_into_cells(seeds, pending.shape, level, reach))


@kernel
def painted_tiles(region: Array) -> Array:
    """Return each tile's mask of the pixels that need a source."""
    stride = region.shape[1]
    pending = np.empty(((region.shape[0] - 2 * BORDER) // TILE, (stride - 2 * BORDER) // TILE), np.int64)
    for row in range(pending.shape[0]):
        for column in range(pending.shape[1]):
            tile = load_tile(region, (row * TILE + BORDER) * stride + column * TILE + BORDER, stride)
            pending[row, column] = ~equal(tile, NONE)
    return pending
