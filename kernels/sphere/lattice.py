"""The seeds of `seeds/grid.py`, laid where they are needed, and the nearest of them for a tile.

With one seed to a cell there is nothing to sort or search, so a block of the frame can go down all levels
while it is in the processor's cache.
"""

from typing import Any

import numpy as np

from ..hashing import mix
from ..layout import BORDER, TILE, TILE_X, TILE_Y, Array
from ..runtime.jit import helper
from ..runtime.scalars import element
from ..runtime.traced.inlining import inlined
from ..runtime.traced.memory import Memory
from ..runtime.traced.values import INT, Value, maximum, minimum
from ..seeds.grid import jittered
from ..tiles import TILE_LANES, TILE_LEVEL, tile_xy

#: A block's size in tiles.
ROWS, COLUMNS = 4, 16
#: More than the cells of the finest level in a block and around it.
SLOTS = 2048
#: The distance of a seed that does not compete.
_FAR = 1 << 30
#: The most cells across a tile, with one more on each side.
_MOST_CELLS = 6


def _least_distances() -> Array:
    """By level, and by the row and column of a cell around a tile: `_FAR` at the pixels that it is no neighbour of."""
    level, row, column = np.indices((TILE_LEVEL, _MOST_CELLS, _MOST_CELLS))[..., None]
    beyond = np.maximum(abs(row - 1 - (TILE_Y >> level)), abs(column - 1 - (TILE_X >> level))) > 1
    return np.where(beyond, _FAR, -_FAR).astype(np.int32).ravel()


_LEAST_DISTANCES = _least_distances()


@helper
def _cells(tiles: int, level: int) -> int:
    """Return the number of cells across so many tiles, with one more on each side."""
    return max(tiles * TILE >> level, 1) + 2


@helper
def lay_seeds(seeds: Array, region: Array, left: int, top: int, level: int, seed: int) -> int:
    """Write a seed for each cell in and around a block, of no region if it is on no surface. Return how many."""
    rows, stride = region.shape
    first_row, first_column = (top >> level) - 1, (left >> level) - 1
    count = 0
    for row in range(first_row, first_row + _cells(ROWS, level)):
        row_key = mix(mix(seed, level), row)
        for column in range(first_column, first_column + _cells(COLUMNS, level)):
            key = mix(row_key, column)
            x, y = jittered(key, column, row, level)
            # All that is beyond the frame is read from its empty border.
            at = min(max(y + BORDER, 0), rows - 1) * stride + min(max(x + BORDER, 0), stride - 1)
            laid = seeds[np.uint32(count)]
            laid.x, laid.y = x, y
            laid.key = key
            laid.region = element(region, at)
            count += 1
    return count


@inlined
def _all_far(bits: Value) -> Value:
    return bits.constant(_FAR).broadcast(TILE_LANES)


@inlined
def _distances(x: Value, y: Value, number: Value, bits: Value) -> Value:
    """Return what orders the seed at (x, y) in a tile by its distance from each pixel, with its number in the low bits.

    So one minimum finds both, and the first seed wins a tie.
    """
    columns, rows = tile_xy(x)
    x, y = x.to(INT), y.to(INT)
    # The square of the pixel's own place is the same for every seed, and without it the rest is linear.
    return columns * (-2 * x << bits) + (((x * x + y * y) << bits) + number) + rows * (-2 * y << bits)


@inlined
def _at_least(distances: Value, table: Memory, entry: Value) -> Value:
    return maximum(distances, table.vector(entry * TILE_LANES, TILE_LANES))


@inlined
def _lesser(first: Value, second: Value) -> Value:
    return minimum(first, second)


@inlined
def _seed_numbers(distances: Value, bits: Value) -> Value:
    """Return the number in each distance's low bits, or NONE where it is `_FAR`."""
    return (distances & ((1 << bits) - 1)) | (((distances - _FAR) >> 31) - 1)


@helper
def nearest_laid(seeds: Array, level: int, left: int, top: int, region: int) -> Any:
    """Return a tile with each pixel's nearest seed of a region in the 3x3 cells around it, or NONE."""
    across = _cells(COLUMNS, level)
    side = _cells(1, level)
    first = (top % (ROWS * TILE) >> level) * across + (left % (COLUMNS * TILE) >> level)
    bits = 11 if level < 7 else 4  # coarse levels have few seeds to number, and long distances
    least = _all_far(bits)
    for row in range(side):
        for column in range(side):
            number = first + row * across + column
            seed = seeds[np.uint32(number)]
            if seed.region != region:
                continue
            distances = _distances(seed.x - np.float32(left), seed.y - np.float32(top), number, bits)
            if level < TILE_LEVEL:
                distances = _at_least(distances, _LEAST_DISTANCES, (level * _MOST_CELLS + row) * _MOST_CELLS + column)
            least = _lesser(least, distances)
    return _seed_numbers(least, bits)
