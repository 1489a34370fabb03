"""ParallelStyleBlit, Algorithm 1 of StyleBlit (Sykora et al. 2019).

At each level, each unfinished pixel takes its nearest seed and joins that seed's chunk if the guides agree.
A chunk ends where the paint does. The work is done a tile at a time, with each tile's unfinished
pixels in a bit mask.
"""

from typing import NamedTuple

import numpy as np

from ..layout import BORDER, NONE, SEED, TILE_X, TILE_Y, Array, Record, Source, Target
from ..lengths import squared_length
from ..runtime.jit import helper, signed, threaded
from ..runtime.lanes import TILE, byte_distance, equal, first_set, lane, less, load_tile, prefetch, select, store_tile
from ..runtime.threads import for_each
from ..seeds.nearest import Cells, nearest_seeds, sort_into_cells
from ..seeds.repaint import repaint
from .lattice import COLUMNS, ROWS, SLOTS, lay_seeds, nearest_laid
from .lookup import look_up


class Grid(NamedTuple):
    """The seeds on the screen."""

    top: int  # the first level
    seed: int
    #: The clock that repaints them, and for each pixel how far it counts. If that is empty, it counts everywhere.
    now: float
    period: float
    moving: Array


class _Round(NamedTuple):
    """What one pass over the frame works with. Its seeds are the grid's if that has levels, and else the cells'."""

    nnf: Array
    pending: Array
    cells: Cells
    grid: Grid
    #: For each band of blocks: the grid's seeds, the seed that each slot has looked up, and what it found.
    laid: Array
    known: Array
    chunks: Array


@helper
def _repaint(seeds: Array, number: int, grid: Grid) -> None:
    seed = seeds[number]
    if not grid.moving.size or grid.moving[int(seed.y), int(seed.x)] > seed.key % 251 / 251:
        repaint(seeds[number : number + 1], grid.now, grid.period)


@helper
def _join(
    nnf: Array, target: Target, source: Source, page: Record, label: int, chunk: Array, left: int, top: int, served: int
) -> int:
    """Give a chunk those of a tile's `served` pixels that agree with it, and return their mask."""
    stride, (height, width) = nnf.shape[1], source.guide.shape
    x, y = left + signed(chunk[0]), top + signed(chunk[1])
    if not (0 <= x <= width - TILE and 0 <= y <= height - TILE):
        return 0
    here, there = (top + BORDER) * stride + left + BORDER, y * width + x
    ours, theirs = load_tile(target.guide, here, stride), load_tile(source.guide, there, width)
    error = byte_distance(ours, theirs, chunk[3], chunk[4])
    total = (error & 255) + ((error >> 8) & 255) + ((error >> 16) & 255)
    served &= less((total - page["threshold"]) & ((error >> 24) - page["tolerance"]), 0)
    # At the upper levels most chunks fail, and then neither labels nor the field need be read.
    if served:
        room = max(page["radius"] * page["rim"] - 5, 0)  # for the tile's corners
        if squared_length(x + 3.5 - page["x"], y + 3.5 - page["y"]) >= room * room:
            served &= equal(load_tile(source.label, there, width), label)
        sources = load_tile(TILE_Y, 0, TILE) * width + load_tile(TILE_X, 0, TILE) + (there + chunk[2])
        store_tile(nnf, here, stride, select(served, sources, load_tile(nnf, here, stride)))
    return served


@helper
def _claim_tile(band: int, work: _Round, target: Target, source: Source, level: int, row: int, column: int) -> None:
    left, top, stride, on_grid = column * TILE, row * TILE, work.nnf.shape[1], work.grid.top > 0
    here, seeds = (top + BORDER) * stride + left + BORDER, work.laid[band] if on_grid else work.cells.seeds
    known, todo = work.known[band], work.pending[row, column]
    unseen = todo
    while unseen:
        regions = load_tile(target.region, here, stride)
        region = lane(regions, first_set(unseen))
        untried = unseen & equal(regions, region)
        unseen &= ~untried
        label = target.page_of[np.uint32(region)]
        page = source.pages[np.uint32(label)]
        if level > page["levels"]:
            continue
        if on_grid:
            nearest = nearest_laid(seeds, level, left, top, region)
        else:
            nearest = nearest_seeds(work.cells, left, top, load_tile(target.region, here, stride), untried)
        while untried:
            winner = lane(nearest, first_set(untried))
            served, slot = untried & equal(nearest, winner), np.uint32(winner & (SLOTS - 1))
            untried, chunk = untried & ~served, work.chunks[band, slot]
            if winner == NONE:
                continue
            # Most fine seeds are nearest to no unfinished pixel, so a seed is looked up only when it is.
            if known[slot] != winner:
                if work.grid.now:
                    _repaint(seeds, signed(winner), work.grid)
                seed, known[slot] = seeds[np.uint32(winner)], winner
                chunk[0], chunk[1], chunk[2], chunk[3], chunk[4] = look_up(seed, page, target, source)
            todo &= ~_join(work.nnf, target, source, page, label, chunk, left, top, served)
    work.pending[row, column] = todo


@helper
def _claim_band(band: int, work: _Round, target: Target, source: Source) -> None:
    pending, grid, stride = work.pending, work.grid, work.nnf.shape[1]
    top, bottom = band * ROWS, min((band + 1) * ROWS, len(pending))
    first, last = (grid.top, 1) if grid.top else (work.cells.level, work.cells.level)
    for start in range(0, pending.shape[1], COLUMNS):
        for level in range(first, last - 1, -1):
            laid = not grid.top
            for row in range(top, bottom):
                for column in range(start, min(start + COLUMNS, pending.shape[1])):
                    if not pending[row, column]:
                        continue
                    if not laid:
                        count = lay_seeds(work.laid[band], target.region, start * TILE, top * TILE, level, grid.seed)
                        for slot in range(np.uint64(count)):
                            work.known[band, slot] = NONE
                        laid = True
                    if level == first:
                        # The processor does not foresee eight rows of three planes at once.
                        ahead = (row * TILE + BORDER) * stride + (column + COLUMNS) * TILE + BORDER
                        for line in range(TILE):
                            for plane in (target.region, target.guide, work.nnf):
                                prefetch(plane, ahead + line * stride)
                    _claim_tile(band, work, target, source, level, row, column)


@threaded
def _claim(work: _Round, target: Target, source: Source) -> None:
    for_each(_claim_band, len(work.known), (work, target, source))


def _claim_all(nnf: Array, pending: Array, target: Target, source: Source, cells: Cells, grid: Grid) -> None:
    slots = -(-len(pending) // ROWS), SLOTS
    tables = np.empty(slots, SEED), np.full(slots, NONE, np.int32), np.empty((*slots, 5), np.int32)
    _claim(_Round(nnf, pending, cells, grid, *tables), target, source)


def claim(nnf: Array, pending: Array, target: Target, source: Source, seeds: Array, level: int, reach: float) -> None:
    """Give the pending pixels that join a chunk of one level their source index, and clear their bits.

    A seed serves no pixel `reach` or further away.
    """
    no_grid = Grid(0, 0, 0.0, 0.0, np.empty((0, 0), np.float32))
    _claim_all(nnf, pending, target, source, sort_into_cells(seeds, pending.shape, level, reach), no_grid)


def claim_on_grid(nnf: Array, pending: Array, target: Target, source: Source, grid: Grid) -> None:
    """Likewise for all levels of the screen's grid."""
    if grid.top:
        _claim_all(nnf, pending, target, source, Cells(np.empty(0, SEED), np.empty(0, np.int32), 0, 0, 0, 0.0), grid)
