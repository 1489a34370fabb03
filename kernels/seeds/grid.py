"""Seeds on a jittered screen grid: SeedPoint in Algorithm 1 of StyleBlit (Sykora et al. 2019)."""

import numpy as np

from ..hashing import mix
from ..layout import BORDER, NONE, SEED, TILE, Array
from ..runtime.jit import helper, kernel
from ..runtime.scalars import first_set


@kernel
def _mark_blocks(busy: Array, pending: Array, shift: int) -> None:
    for y in range(len(pending)):
        for x in range(pending.shape[1]):
            busy[(y >> shift) + 1, (x >> shift) + 1] |= pending[y, x] != 0


def wanted_blocks(pending: Array, size: int) -> Array:
    """Mark the blocks of `size` tiles, a power of two, that hold or lie next to an unfinished tile."""
    busy = np.zeros([-(-tiles // size) + 2 for tiles in pending.shape], bool)
    _mark_blocks(busy, pending, size.bit_length() - 1)
    rows = busy[:-2] | busy[1:-1] | busy[2:]
    wanted: Array = rows[:, :-2] | rows[:, 1:-1] | rows[:, 2:]
    return wanted


@helper
def jittered(key: int, column: int, row: int, level: int) -> tuple[int, int]:
    """Return the pixel of a cell's seed. Each half of its key places it along one axis."""
    return (column << level) + (((key & 0xFFFF) << level) >> 16), (row << level) + (((key >> 16) << level) >> 16)


@kernel
def _fill(seeds: Array, wanted: Array, cells: int, region: Array, level: int, seed: int) -> int:
    height, width = region.shape[0] - 2 * BORDER, region.shape[1] - 2 * BORDER
    count = 0
    for row in range(wanted.shape[0] * cells):
        row_key = mix(mix(seed, level), row)
        for block in range(wanted.shape[1]):
            if not wanted[row // cells, block]:
                continue
            for column in range(block * cells, (block + 1) * cells):
                key = mix(row_key, column)
                x, y = jittered(key, column, row, level)
                if x < width and y < height and region[y + BORDER, x + BORDER] != NONE:
                    found = seeds[count]
                    found.x, found.y = x, y
                    found.key = key
                    found.region = region[y + BORDER, x + BORDER]
                    count += 1
    return count


def grid_seeds(region: Array, pending: Array, level: int, seed: int) -> Array:
    """Return the level's seeds that lie on a surface and can reach an unfinished tile."""
    spacing = 1 << level
    wanted = wanted_blocks(pending, max(spacing // TILE, 1))
    cells = max(TILE // spacing, 1)
    seeds = np.empty(np.count_nonzero(wanted) * cells * cells, SEED)
    return seeds[: _fill(seeds, wanted, cells, region, level, seed)]


@kernel
def pixel_seeds(region: Array, pending: Array, seed: int) -> Array:
    """Return a seed on every unfinished pixel: the level below the last."""
    count = 0
    for todo in pending.ravel():
        while todo:
            todo &= todo - 1
            count += 1
    seeds = np.empty(count, SEED)
    count = 0
    for row in range(pending.shape[0]):
        for column in range(pending.shape[1]):
            todo = pending[row, column]
            while todo:
                bit = first_set(todo)
                todo &= todo - 1
                x, y = column * TILE + bit % TILE, row * TILE + bit // TILE
                found = seeds[count]
                found.x, found.y = x, y
                found.key = mix(mix(seed, y), x)
                found.region = region[y + BORDER, x + BORDER]
                count += 1
    return seeds
