"""One level of ParallelStyleBlit, Algorithm 1 of StyleBlit (Sykora et al. 2019).

Each unfinished pixel takes its nearest seed and joins that seed's chunk if the guides agree.
A chunk ends where the paint does. The work is done a tile at a time, with each tile's unfinished
pixels in a bit mask.
"""

import numpy as np

from ..layout import BORDER, NONE, TILE_X, TILE_Y, Array, Source, Target
from ..runtime.jit import helper, signed, threaded
from ..runtime.lanes import TILE, byte_distance, equal, first_set, lane, less, load_tile, prefetch, select, store_tile
from ..runtime.threads import for_each
from ..seeds.nearest import Cells, nearest_seeds, sort_into_cells
from .lookup import look_up

#: Rows of tiles to a task, which looks each of its seeds up once.
_BAND = 4
_SLOTS = 512


@helper
def _claim_band(
    band: int, nnf: Array, pending: Array, target: Target, source: Source, cells: Cells, looked_up: Array
) -> None:
    stride, (atlas_height, atlas_width) = nnf.shape[1], source.guide.shape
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
                for plane in (target.region, target.guide, nnf):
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
                    result = select(served, steps + (there + chunk[2]), load_tile(nnf, here, stride))
                    store_tile(nnf, here, stride, result)
                    todo &= ~served
            pending[row, column] = todo


@threaded
def _claim(nnf: Array, pending: Array, target: Target, source: Source, cells: Cells, looked_up: Array) -> None:
    for_each(_claim_band, len(looked_up), (nnf, pending, target, source, cells, looked_up))


def claim(nnf: Array, pending: Array, target: Target, source: Source, seeds: Array, level: int, reach: float) -> None:
    """Give the pending pixels that join a chunk their source index, and clear their bits.

    A seed serves no pixel `reach` or further away.
    """
    looked_up = np.empty((-(-len(pending) // _BAND), _SLOTS, 6), np.int32)
    _claim(nnf, pending, target, source, sort_into_cells(seeds, pending.shape, level, reach), looked_up)
