"""Seeds on a jittered screen grid: SeedPoint in Algorithm 1 of StyleBlit (Sykora et al. 2019)."""

import numpy as np

from .hashing import mix
from .jit import kernel
from .lanes import TILE, first_set
from .layout import BORDER, NONE, SEED, Array


@kernel
def wanted_blocks(pending: Array, size: int) -> Array:
    """Mark the blocks of `size` tiles that hold, or lie next to, an unfinished tile."""
    rows, columns = pending.shape
    busy = np.zeros((-(-rows // size), -(-columns // size)), np.bool_)
    for y in range(rows):
        for x in range(columns):
            if pending[y, x]:
                busy[y // size, x // size] = True
    wanted = np.zeros(busy.shape, np.bool_)
    for y in range(busy.shape[0]):
        for x in range(busy.shape[1]):
            if busy[y, x]:
                wanted[max(y - 1, 0) : y + 2, max(x - 1, 0) : x + 2] = True
    return wanted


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
                x = (column << level) + (((key & 0xFFFF) << level) >> 16)
                y = (row << level) + (((key >> 16) << level) >> 16)
                if x < width and y < height and region[y + BORDER, x + BORDER] != NONE:
                    found = seeds[count]
                    found.x, found.y, found.key, found.region = x, y, key, region[y + BORDER, x + BORDER]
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
            todo, count = todo & (todo - 1), count + 1
    seeds, count = np.empty(count, SEED), 0
    for row in range(pending.shape[0]):
        for column in range(pending.shape[1]):
            todo = pending[row, column]
            while todo:
                bit, found = first_set(todo), seeds[count]
                x, y = column * TILE + bit % TILE, row * TILE + bit // TILE
                found.x, found.y, found.key, found.region = x, y, mix(mix(seed, y), x), region[y + BORDER, x + BORDER]
                todo, count = todo & (todo - 1), count + 1
    return seeds
