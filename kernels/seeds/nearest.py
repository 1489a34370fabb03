"""NearestSeed of Algorithm 1 of StyleBlit (Sykora et al. 2019), for a tile of pixels at once.

Unlike in the paper, only seeds of a pixel's own region compete.
"""

from typing import Any, NamedTuple

import numpy as np

from ..layout import NONE, TILE_X, TILE_Y, Array
from ..lengths import squared_length
from ..runtime.jit import helper, kernel
from ..runtime.lanes import TILE, equal, first_set, lane, less, load_tile, select

_X, _Y = TILE_X.astype(np.float32), TILE_Y.astype(np.float32)
_EVERY_ROW = 0x0101010101010101
_F: Any = np.float32
_MIDDLE, _DIAGONAL = (TILE - 1) / 2, _F(10)


class Cells(NamedTuple):
    """One level's seeds, sorted into its grid of cells."""

    seeds: Array
    starts: Array  # where each cell's seeds start
    level: int
    rows: int
    columns: int
    reach: float  # a seed serves no pixel this far away


@kernel
def _sort(ordered: Array, starts: Array, seeds: Array, level: int, columns: int) -> None:
    """A counting sort, which leaves in `starts`, given as zeros, where each cell's seeds start."""
    for seed in seeds:
        starts[(int(seed.y + 0.5) >> level) * columns + (int(seed.x + 0.5) >> level) + 2] += 1
    total = 0
    for cell in range(len(starts)):
        total += starts[cell]
        starts[cell] = total
    for seed in seeds:
        cell = (int(seed.y + 0.5) >> level) * columns + (int(seed.x + 0.5) >> level) + 1
        ordered[starts[cell]] = seed
        starts[cell] += 1


def sort_into_cells(seeds: Array, tiles: tuple[int, ...], level: int, reach: float) -> Cells:
    """Return a level's seeds, ready for `nearest_seeds`. `tiles` is the frame's shape in tiles."""
    rows, columns = (((size * TILE - 1) >> level) + 1 for size in tiles)
    ordered, starts = np.empty_like(seeds), np.zeros(rows * columns + 2, np.int32)
    _sort(ordered, starts, seeds, level, columns)
    return Cells(ordered, starts, level, rows, columns, float(reach))


@helper
def _span(first: int, size: int, unit: int) -> int:
    """Return the bits of the part of [first, first + size) in a tile, `unit` bits to a step."""
    low, high = max(first, 0), min(first + size, TILE)
    return ((2 << (unit * high - 1)) - (1 << (unit * low))) if low < high else 0


@helper
def nearest_seeds(cells: Cells, left: int, top: int, region: Any, pending: int) -> Any:
    """Return each pixel's nearest seed of its own region in the 3x3 cells around it, or NONE."""
    seeds, starts, level, rows, columns, reach = cells
    first, last = max((left >> level) - 1, 0), min(((left + TILE - 1) >> level) + 1, columns - 1)
    upper, lower = max((top >> level) - 1, 0), min(((top + TILE - 1) >> level) + 2, rows)
    middle_x, middle_y, limit = _F(left + _MIDDLE), _F(top + _MIDDLE), _F(np.inf)
    only = lane(region, first_set(pending))
    # From level 3 up a tile lies in one cell, so in a tile of one region every seed serves every pixel.
    simple = level >= 3 and not pending & ~equal(region, only)
    if simple:
        second, closest = limit, NONE
        for row in range(upper, lower):
            for position in range(starts[row * columns + first], starts[row * columns + last + 1]):
                seed = seeds[np.uint32(position)]
                square = squared_length(seed.x - middle_x, seed.y - middle_y) if seed.region == only else _F(np.inf)
                closest = position if square < limit else closest
                limit, second = min(limit, square), min(second, max(limit, square))
        # A seed that is a tile's diagonal further away than the closest can win no pixel.
        furthest = np.sqrt(limit) + _DIAGONAL
        limit = furthest * furthest
        if second > limit and furthest < reach:
            return select(pending, closest, region * 0 + NONE)
    xs, ys = load_tile(_X, 0, TILE), load_tile(_Y, 0, TILE)
    best, nearest = xs * 0 + reach * reach, region * 0 + NONE
    for row in range(upper, lower):
        for position in range(starts[row * columns + first], starts[row * columns + last + 1]):
            seed = seeds[np.uint32(position)]
            if squared_length(seed.x - middle_x, seed.y - middle_y) > limit:
                continue
            served = pending if seed.region == only else 0
            if not simple:
                served = pending & equal(region, seed.region) & _span(((row - 1) << level) - top, 3 << level, TILE)
                served &= _span((((int(seed.x + 0.5) >> level) - 1) << level) - left, 3 << level, 1) * _EVERY_ROW
            if not served:
                continue
            dx, dy = xs - (seed.x - _F(left)), ys - (seed.y - _F(top))
            distance = dx * dx + dy * dy
            closer = served & less(distance, best)
            best, nearest = select(closer, distance, best), select(closer, position, nearest)
    return nearest
