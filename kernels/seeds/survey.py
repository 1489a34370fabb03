"""How well a plane fits the surface coordinates in each tile, and which pixels have none that are of use."""

from typing import NamedTuple

import numpy as np

from ..layout import NONE, TILE, Array
from ..runtime.jit import helper, threaded
from ..runtime.scalars import element, first_set
from ..runtime.threads import for_each
from ..runtime.traced.inlining import inlined
from ..runtime.traced.memory import Memory
from ..runtime.traced.values import Value, minimum, vector_of, where
from ..tiles import ALL_PIXELS, pixels_equal, plane_index

#: The kinds of tile.
ROUGH, SMOOTH, FLAT = 0, 1, 2
#: A tile is smooth if its middle and corners are within this many pixels of a plane.
_BENT = 0.6
#: And is as good as a plane within this many.
_EXACT = 0.12


class Survey(NamedTuple):
    """What is known of each tile of a frame."""

    kinds: Array  # int8: ROUGH, SMOOTH or FLAT
    #: 3x4 floats, unless it is rough: the coordinates at its middle, and their change per pixel to the right and down.
    fits: Array
    #: The mask of its pixels whose coordinates are missing or constant.
    lost: Array


def _point(surface: Memory, x: Value, y: Value) -> Value:
    """Return a pixel's three coordinates, and a fourth lane of 0."""
    first = 3 * (y * surface.shape[1] + x)
    return vector_of([surface[first], surface[first + 1], surface[first + 2], 0])


def _size(vector: Value) -> Value:
    return abs(vector).sum()


@inlined
def _fit(fits: Memory, tile: Value, surface: Memory, left: Value, top: Value) -> Value:
    """Note the plane through a tile's corners, and return the tile's kind."""
    corners = (_point(surface, left + dx, top + dy) for dy in (0, TILE - 1) for dx in (0, TILE - 1))
    first, second, third, fourth = corners
    middle = (first + second + third + fourth) / 4
    right = (second - first + fourth - third) / (2 * (TILE - 1))
    down = (third - first + fourth - second) / (2 * (TILE - 1))
    for row, vector in enumerate((middle, right, down)):
        fits.put_color(3 * tile + row, vector)
    bulge = _point(surface, left + TILE // 2, top + TILE // 2) - middle - (right + down) / 2
    twist = (first - second - third + fourth) / 4
    bend = _size(bulge) + _size(twist)
    pixel = minimum(_size(right), _size(down))
    return where(bend < _EXACT * pixel, FLAT, where(bend < _BENT * pixel, SMOOTH, ROUGH))


@inlined
def _is_lost(surface: Memory, x: Value, y: Value) -> Value:
    """Whether a pixel's coordinates are not finite, or equal those to its left or above it, round the frame's edge."""
    height, width, _ = surface.shape
    point = _point(surface, x, y)
    across = point - _point(surface, where(x > 0, x, width) - 1, y)
    down = point - _point(surface, x, where(y > 0, y, height) - 1)
    return _size(across).equals(0) | _size(down).equals(0) | ~(_size(point) < np.inf)


@helper
def _survey_row(row: int, tiles: Survey, surface: Array, region: Array, pending: Array) -> None:
    top = row * TILE
    for column in range(pending.shape[1]):
        left = column * TILE
        todo = pending[row, column]
        here = plane_index(region, left, top)
        own = element(region, here)
        if todo and own != NONE and pixels_equal(region, here, own) == ALL_PIXELS:
            tiles.kinds[row, column] = _fit(tiles.fits, row * pending.shape[1] + column, surface, left, top)
            if tiles.kinds[row, column] != ROUGH:
                continue
        while todo:
            bit = first_set(todo)
            todo &= todo - 1
            if _is_lost(surface, left + bit % TILE, top + bit // TILE):
                tiles.lost[row, column] |= 1 << bit


@threaded
def _survey(tiles: Survey, surface: Array, region: Array, pending: Array) -> None:
    for_each(_survey_row, len(pending), (tiles, surface, region, pending))


def survey(surface: Array, region: Array, pending: Array) -> Survey:
    """Look at the tiles that have pending pixels."""
    kinds = np.zeros(pending.shape, np.int8)
    tiles = Survey(kinds, np.empty((*pending.shape, 3, 4), np.float32), np.zeros_like(pending))
    _survey(tiles, surface, region, pending)
    return tiles
