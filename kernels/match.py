"""One level of ParallelStyleBlit, Algorithm 1 of StyleBlit (Sykora et al. 2019).

Each unfinished pixel takes its nearest seed and joins that seed's chunk if the guides agree.
A chunk ends where the paint does. The work is done a tile at a time, with each tile's unfinished
pixels in a bit mask.
"""

import numpy as np

from .jit import helper, signed, threaded
from .lanes import TILE, byte_distance, equal, first_set, lane, less, load_tile, prefetch, select, store_tile
from .layout import BORDER, NONE, TILE_X, TILE_Y, Array, Source, Target
from .nearest import Cells, nearest_seeds, sort_into_cells
from .sphere_lookup import look_up
from .threads import for_each

#: Rows of tiles to a task, which looks each of its seeds up once.
_BAND = 4
_SLOTS = 512


@helper
def _claim_band(
    band: int, field: Array, pending: Array, target: Target, source: Source, cells: Cells, looked_up: Array
) -> None:
    stride, (atlas_height, atlas_width) = field.shape[1], source.guide.shape
    steps = load_tile(TILE_Y, 0, TILE) * atlas_width + load_tile(TILE_X, 0, TILE)
    # Most fine seeds are nearest to no unfinished pixel, so a seed is looked up only when it is.
    known, chunks = looked_up[band, :, 5], looked_up[band]
    for slot in range(_SLOTS):
        known[slot] = NONE
    for row in range(band * _BAND, min((band + 1) * _BAND, len(pending))):
        for column in range(pending.shape[1]):
            todo = pending[row, column]
            if not todo:
                continue
            left, top = column * TILE, row * TILE
            here = (top + BORDER) * stride + left + BORDER
            # The processor does not foresee eight rows of three planes at once.
            for line in range(TILE):
                for plane in (target.region, target.guide, field):
                    prefetch(plane, here + line * stride + 2 * TILE)
            nearest = nearest_seeds(cells, left, top, load_tile(target.region, here, stride), todo)
            untried, guide = ~equal(nearest, NONE), load_tile(target.guide, here, stride)
            while untried:
                winner = lane(nearest, first_set(untried))
                served, seed, slot = equal(nearest, winner), cells.seeds[np.uint32(winner)], winner & (_SLOTS - 1)
                untried &= ~served
                label = target.page_of[np.uint32(seed.region)]
                page, chunk = source.pages[np.uint32(label)], chunks[slot]
                if cells.level > page["levels"]:
                    continue
                if known[slot] != winner:
                    chunk[0], chunk[1], chunk[2], chunk[3], chunk[4] = look_up(seed, page, target, source)
                    known[slot] = winner
                x, y = left + signed(chunk[0]), top + signed(chunk[1])
                if not (0 <= x <= atlas_width - TILE and 0 <= y <= atlas_height - TILE):
                    continue
                there = y * atlas_width + x
                error = byte_distance(guide, load_tile(source.guide, there, atlas_width), chunk[3], chunk[4])
                total = (error & 255) + ((error >> 8) & 255) + ((error >> 16) & 255)
                served &= less(total, page["threshold"]) & less(error >> 24, page["tolerance"])
                # At the upper levels most chunks fail, and then neither labels nor the field need be read.
                if served:
                    served &= equal(load_tile(source.label, there, atlas_width), label)
                    result = select(served, steps + (there + chunk[2]), load_tile(field, here, stride))
                    store_tile(field, here, stride, result)
                    todo &= ~served
            pending[row, column] = todo


@threaded
def _claim(field: Array, pending: Array, target: Target, source: Source, cells: Cells, looked_up: Array) -> None:
    for_each(_claim_band, len(looked_up), (field, pending, target, source, cells, looked_up))


def claim(field: Array, pending: Array, target: Target, source: Source, seeds: Array, level: int, reach: float) -> None:
    """Give the pending pixels that join a chunk their source index, and clear their bits.

    A seed serves no pixel `reach` or further away.
    """
    looked_up = np.empty((-(-len(pending) // _BAND), _SLOTS, 6), np.int32)
    _claim(field, pending, target, source, sort_into_cells(seeds, pending.shape, level, reach), looked_up)


@helper
def _painted_row(row: int, pending: Array, region: Array) -> None:
    stride = region.shape[1]
    for column in range(pending.shape[1]):
        tile = load_tile(region, (row * TILE + BORDER) * stride + column * TILE + BORDER, stride)
        pending[row, column] = ~equal(tile, NONE)


@threaded
def _painted_tiles(pending: Array, region: Array) -> None:
    for_each(_painted_row, len(pending), (pending, region))


def painted_tiles(region: Array) -> Array:
    """Return each tile's mask of the pixels that need a source."""
    pending = np.empty([(size - 2 * BORDER) // TILE for size in region.shape], np.int64)
    _painted_tiles(pending, region)
    return pending
