"""NearestSeed of Algorithm 1 of StyleBlit (Sykora et al. 2019), for a tile of pixels at once.

Unlike in the paper, only seeds of a pixel's own region compete.
"""

from typing import Any, NamedTuple

import numpy as np

from ..layout import NONE, TILE, Array
from ..lengths import squared_length
from ..runtime.jit import helper, kernel
from ..runtime.scalars import element, first_set
from ..runtime.traced.inlining import inlined
from ..runtime.traced.values import FLOAT, Value, where
from ..tiles import TILE_LANES, TILE_LEVEL, pixel_index, pixels_equal, plane_index, tile_xy

#: Times the mask of some pixels in a tile's first row, this gives the mask of their columns.
_EVERY_ROW = 0x0101010101010101
_F: Any = np.float32
_MIDDLE = (TILE - 1) / 2
#: A little more than a tile's diagonal.
_DIAGONAL = _F(10)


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
    ordered = np.empty_like(seeds)
    starts = np.zeros(rows * columns + 2, np.int32)
    _sort(ordered, starts, seeds, level, columns)
    return Cells(ordered, starts, level, rows, columns, float(reach))


@helper
def _span(first: int, size: int, unit: int) -> int:
    """Return the bits of the part of [first, first + size) in a tile, `unit` bits to a step."""
    low = max(first, 0)
    high = min(first + size, TILE)
    return ((2 << (unit * high - 1)) - (1 << (unit * low))) if low < high else 0


@inlined
def _one_seed(pixels: Value, number: Value) -> Value:
    """Return a tile with a seed's number at some pixels, and NONE at the others."""
    return where(pixels.unmasked(TILE_LANES), number, NONE)


@inlined
def _filled(number: Value) -> Value:
    return number.broadcast(TILE_LANES)


@inlined
def _take_closer(least: Value, nearest: Value, served: Value, x: Value, y: Value, number: Value) -> tuple[Value, Value]:
    """Return each pixel's least squared distance and nearest seed, once a seed at (x, y) in the tile has competed."""
    columns, rows = tile_xy(least)
    distance = (columns.to(FLOAT) - x) ** 2 + (rows.to(FLOAT) - y) ** 2
    closer = (served & (distance < least).mask()).unmasked(TILE_LANES)
    return where(closer, distance, least), where(closer, number, nearest)


@helper
def nearest_seeds(cells: Cells, left: int, top: int, region: Array, pending: int) -> Any:
    """Return a tile with each pending pixel's nearest seed of its own region in the 3x3 cells around it, or NONE."""
    seeds, starts, level, rows, columns, reach = cells
    first_column = max((left >> level) - 1, 0)
    end_column = min(((left + TILE - 1) >> level) + 2, columns)
    first_row = max((top >> level) - 1, 0)
    end_row = min(((top + TILE - 1) >> level) + 2, rows)
    middle_x, middle_y = _F(left + _MIDDLE), _F(top + _MIDDLE)
    corner = plane_index(region, left, top)
    own = element(region, pixel_index(corner, region.shape[1], first_set(pending)))
    # In a tile that is of one region and lies in one cell, every seed of that region serves every pixel.
    simple = level >= TILE_LEVEL and not pending & ~pixels_equal(region, corner, own)
    limit = _F(np.inf)  # of a seed's squared distance from the tile's middle
    if simple:
        closest = NONE
        least = second_least = _F(np.inf)
        for row in range(first_row, end_row):
            for number in range(starts[row * columns + first_column], starts[row * columns + end_column]):
                seed = seeds[np.uint32(number)]
                square = squared_length(seed.x - middle_x, seed.y - middle_y) if seed.region == own else _F(np.inf)
                closest = number if square < least else closest
                second_least = min(second_least, max(least, square))
                least = min(least, square)
        # A seed that is a tile's diagonal further away than the closest can win no pixel.
        furthest = np.sqrt(least) + _DIAGONAL
        limit = furthest * furthest
        if second_least > limit and furthest < reach:
            return _one_seed(pending, closest)
    distances = _filled(reach * reach)
    nearest = _one_seed(0, NONE)
    for row in range(first_row, end_row):
        for number in range(starts[row * columns + first_column], starts[row * columns + end_column]):
            seed = seeds[np.uint32(number)]
            if squared_length(seed.x - middle_x, seed.y - middle_y) > limit:
                continue
            served = pending if seed.region == own else 0
            if not simple:
                column = int(seed.x + 0.5) >> level
                served = pending & pixels_equal(region, corner, seed.region)
                served &= _span(((row - 1) << level) - top, 3 << level, TILE)
                served &= _span(((column - 1) << level) - left, 3 << level, 1) * _EVERY_ROW
            if served:
                distances, nearest = _take_closer(
                    distances, nearest, served, seed.x - _F(left), seed.y - _F(top), number
                )
    return nearest
