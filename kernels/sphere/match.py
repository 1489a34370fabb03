"""ParallelStyleBlit, Algorithm 1 of StyleBlit (Sykora et al. 2019).

At each level, each unfinished pixel takes its nearest seed and joins that seed's chunk if the guides agree.
A chunk ends where the paint does. The work is done a tile at a time, with each tile's unfinished
pixels in a bit mask.
"""

from typing import NamedTuple

import numpy as np

from ..layout import NONE, SEED, TILE, Array, Record, SourceAtlas, TargetPlanes
from ..lengths import squared_length
from ..runtime.jit import helper, signed, threaded
from ..runtime.scalars import element, first_set
from ..runtime.threads import for_each
from ..runtime.traced.inlining import inlined
from ..runtime.traced.memory import Memory
from ..runtime.traced.values import Value, where
from ..seeds.nearest import Cells, nearest_seeds, sort_into_cells
from ..seeds.repaint import repaint
from ..tiles import (
    TILE_LANES,
    lane,
    lanes_equal,
    load_tile,
    pixel_index,
    pixels_equal,
    plane_index,
    store_tile,
    tile_xy,
)
from .lattice import COLUMNS, ROWS, SLOTS, lay_seeds, nearest_laid
from .lookup import CHUNK, look_up

_TILE_MIDDLE = (TILE - 1) / 2
#: No pixel of a tile is further from its middle.
_TILE_RADIUS = 5
#: A seed's key modulo this prime gives it a threshold for `Grid.moving`.
_THRESHOLDS = 251


class Grid(NamedTuple):
    """The seeds on the screen."""

    top: int  # the first level
    seed: int
    #: The clock that repaints them, and for each pixel how far it counts. If that is empty, it counts everywhere.
    now: float
    period: float
    moving: Array


class _Matching(NamedTuple):
    """What one pass over the frame works with. Its seeds are the grid's if that has levels, and else the cells'."""

    nnf: Array
    pending: Array
    cells: Cells
    grid: Grid
    #: For each band of blocks and each slot: the grid's seed, the seed that was last looked up, and its CHUNK.
    laid: Array
    known: Array
    chunks: Array


@helper
def _repaint(seeds: Array, number: int, grid: Grid) -> None:
    seed = seeds[number]
    if not grid.moving.size or grid.moving[int(seed.y), int(seed.x)] > seed.key % _THRESHOLDS / _THRESHOLDS:
        repaint(seeds[number : number + 1], grid.now, grid.period)


@inlined
def _guides_agree(ours: Memory, here: Value, theirs: Memory, there: Value, chunk: Record, page: Record) -> Value:
    """Return the mask of a tile's pixels whose guide is close enough to that of a tile of the atlas."""
    wanted = load_tile(ours, here).bytewise("uadd.sat", chunk.plus).bytewise("usub.sat", chunk.minus)
    found = load_tile(theirs, there)
    errors = wanted.bytewise("usub.sat", found) | found.bytewise("usub.sat", wanted)
    normal_error = (errors & 255) + (errors >> 8 & 255) + (errors >> 16 & 255)
    tone_error = errors >> 24
    # Both differences are negative if their sign bits are set, which takes one comparison.
    return ((normal_error - page.threshold) & (tone_error - page.tolerance) < 0).mask()


@inlined
def _write_sources(nnf: Memory, here: Value, pixels: Value, first_source: Value, width: Value) -> None:
    """Give some of a tile's pixels the source indices of a tile in an atlas of some width."""
    columns, rows = tile_xy(here)
    sources = rows * width + columns + first_source
    store_tile(nnf, here, where(pixels.unmasked(TILE_LANES), sources, load_tile(nnf, here)))


@helper
def _join(
    nnf: Array,
    target: TargetPlanes,
    source: SourceAtlas,
    page: Record,
    label: int,
    chunk: Record,
    left: int,
    top: int,
    served: int,
) -> int:
    """Give a chunk those of a tile's `served` pixels that agree with it, and return their mask."""
    height, width = source.guide.shape
    x, y = left + signed(chunk.dx), top + signed(chunk.dy)
    if not (0 <= x <= width - TILE and 0 <= y <= height - TILE):
        return 0
    here = plane_index(nnf, left, top)
    there = y * width + x
    served &= _guides_agree(target.guide, here, source.guide, there, chunk, page)
    # At the upper levels most chunks fail, and then neither labels nor the field need be read.
    if served:
        all_paint = max(page.radius * page.rim - _TILE_RADIUS, 0)
        if squared_length(x + _TILE_MIDDLE - page.x, y + _TILE_MIDDLE - page.y) >= all_paint * all_paint:
            served &= pixels_equal(source.label, there, label)
        _write_sources(nnf, here, served, there + chunk.phase, width)
    return served


@helper
def _claim_tile(
    band: int, work: _Matching, target: TargetPlanes, source: SourceAtlas, level: int, row: int, column: int
) -> None:
    left, top = column * TILE, row * TILE
    here = plane_index(target.region, left, top)
    on_grid = work.grid.top > 0
    seeds = work.laid[band] if on_grid else work.cells.seeds
    known = work.known[band]
    todo = unseen = work.pending[row, column]
    while unseen:  # a region at a time
        region = element(target.region, pixel_index(here, target.region.shape[1], first_set(unseen)))
        untried = unseen & pixels_equal(target.region, here, region)
        unseen &= ~untried
        label = target.page_of[np.uint32(region)]
        page = source.pages[np.uint32(label)]
        if level > page.levels:
            continue
        if on_grid:
            nearest = nearest_laid(seeds, level, left, top, region)
        else:
            nearest = nearest_seeds(work.cells, left, top, target.region, untried)
        while untried:  # a seed at a time
            winner = lane(nearest, first_set(untried))
            served = untried & lanes_equal(nearest, winner)
            untried &= ~served
            if winner == NONE:
                continue
            slot = np.uint32(winner & (SLOTS - 1))
            chunk = work.chunks[band, slot]
            # Most fine seeds are nearest to no unfinished pixel, so a seed is looked up only when it is.
            if known[slot] != winner:
                known[slot] = winner
                if work.grid.now:
                    _repaint(seeds, signed(winner), work.grid)
                look_up(chunk, seeds[np.uint32(winner)], page, target, source)
            todo &= ~_join(work.nnf, target, source, page, label, chunk, left, top, served)
    work.pending[row, column] = todo


@inlined
def _prefetch_tile(planes: list[Memory], corner: Value) -> None:
    for line in range(TILE):
        for plane in planes:
            plane.prefetch(corner + line * planes[0].shape[1])


@helper
def _claim_band(band: int, work: _Matching, target: TargetPlanes, source: SourceAtlas) -> None:
    pending, grid = work.pending, work.grid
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
                        next_block = plane_index(work.nnf, (column + COLUMNS) * TILE, row * TILE)
                        _prefetch_tile((target.region, target.guide, work.nnf), next_block)
                    _claim_tile(band, work, target, source, level, row, column)


@threaded
def _claim(work: _Matching, target: TargetPlanes, source: SourceAtlas) -> None:
    for_each(_claim_band, len(work.known), (work, target, source))


def _claim_all(nnf: Array, pending: Array, target: TargetPlanes, source: SourceAtlas, cells: Cells, grid: Grid) -> None:
    slots = -(-len(pending) // ROWS), SLOTS
    work = _Matching(
        nnf, pending, cells, grid, np.empty(slots, SEED), np.full(slots, NONE, np.int32), np.empty(slots, CHUNK)
    )
    _claim(work, target, source)


def claim(
    nnf: Array, pending: Array, target: TargetPlanes, source: SourceAtlas, seeds: Array, level: int, reach: float
) -> None:
    """Give the pending pixels that join a chunk of one level their source index, and clear their bits.

    A seed serves no pixel `reach` or further away.
    """
    no_grid = Grid(0, 0, 0.0, 0.0, np.empty((0, 0), np.float32))
    _claim_all(nnf, pending, target, source, sort_into_cells(seeds, pending.shape, level, reach), no_grid)


def claim_on_grid(nnf: Array, pending: Array, target: TargetPlanes, source: SourceAtlas, grid: Grid) -> None:
    """Like `claim`, for all levels of the screen's grid."""
    if grid.top:
        _claim_all(nnf, pending, target, source, Cells(np.empty(0, SEED), np.empty(0, np.int32), 0, 0, 0, 0.0), grid)
