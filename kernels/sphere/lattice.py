"""The seeds of `seeds/grid.py`, laid where they are needed, and the nearest of them for a tile.

With one seed to a cell there is nothing to sort or search, so a block of the frame can go down all levels
while it is in the processor's cache.
"""

from typing import Any

import numpy as np

from ..hashing import mix
from ..layout import BORDER, TILE_X, TILE_Y, Array
from ..runtime.jit import helper
from ..runtime.lanes import TILE, element, load_tile, maximum, minimum

#: A block's size in tiles.
ROWS, COLUMNS = 4, 16
#: More than the cells of the finest level in a block and around it.
SLOTS = 2048
_FAR = 1 << 30


def _bars() -> Array:
    """By level, and by the row and column of a cell around a tile: `_FAR` at the pixels that it is no neighbour of."""
    level, row, column = np.indices((3, 6, 6))[..., None]
    beyond = np.maximum(abs(row - 1 - (TILE_Y >> level)), abs(column - 1 - (TILE_X >> level))) > 1
    return np.where(beyond, _FAR, -_FAR).astype(np.int32).ravel()


_BARS = _bars()


@helper
def _cells(tiles: int, level: int) -> int:
    """Return the number of cells across so many tiles, with one more on each side."""
    return max(tiles * TILE >> level, 1) + 2


@helper
def lay_seeds(seeds: Array, region: Array, left: int, top: int, level: int, seed: int) -> int:
    """Write a seed for each cell in and around a block, of no region if it is on no surface. Return how many."""
    (rows, stride), count = region.shape, 0
    for row in range((top >> level) - 1, (top >> level) - 1 + _cells(ROWS, level)):
        row_key = mix(mix(seed, level), row)
        for column in range((left >> level) - 1, (left >> level) - 1 + _cells(COLUMNS, level)):
            key, found = mix(row_key, column), seeds[np.uint32(count)]
            x, y = (column << level) + ((key & 0xFFFF) << level >> 16), (row << level) + ((key >> 16) << level >> 16)
            # All that is beyond the frame is read from its empty border.
            at = min(max(y + BORDER, 0), rows - 1) * stride + min(max(x + BORDER, 0), stride - 1)
            found.x, found.y, found.key, found.region = x, y, key, element(region, at)
            count += 1
    return count


@helper
def nearest_laid(seeds: Array, level: int, left: int, top: int, region: int) -> Any:
    """Return each pixel's nearest seed of a region in the 3x3 cells around it, or NONE."""
    across, side = _cells(COLUMNS, level), _cells(1, level)
    first = (top % (ROWS * TILE) >> level) * across + (left % (COLUMNS * TILE) >> level)
    # A seed's number rides in the low bits of its distance, so one minimum finds both, and the first wins a tie.
    bits = 11 if level < 7 else 4
    xs, ys = load_tile(TILE_X, 0, TILE) * (-2 << bits), load_tile(TILE_Y, 0, TILE)
    best, corner_x, corner_y = xs * 0 + _FAR, np.float32(left), np.float32(top)
    for row in range(side):
        for column in range(side):
            number = first + row * across + column
            seed = seeds[np.uint32(number)]
            if seed.region != region:
                continue
            dx, dy = np.int32(seed.x - corner_x), np.int32(seed.y - corner_y)
            # The square of the pixel's own place is the same for every seed, and without it the rest is linear.
            distance = xs * dx + (((dx * dx + dy * dy) << bits) + number) + ys * (-2 * dy << bits)
            if level < 3:
                distance = maximum(distance, load_tile(_BARS, ((level * 6 + row) * 6 + column) * TILE * TILE, TILE))
            best = minimum(best, distance)
    return (best & ((1 << bits) - 1)) | (((best - _FAR) >> 31) - 1)
