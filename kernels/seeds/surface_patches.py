"""A frame's surface coordinates as flat patches: one for each smooth tile, and smaller ones at edges."""

from typing import Any, NamedTuple

import numpy as np

from ..layout import BORDER, NONE, Array
from ..runtime.jit import helper, threaded
from ..runtime.lanes import (
    TILE,
    absolute,
    element,
    equal,
    first_set,
    load_color,
    load_tile,
    store_color,
    sum_lanes,
    with_lane,
)
from ..runtime.threads import for_each

_F: Any = np.float32
_ZERO = np.zeros(4, np.float32)
#: A tile is smooth if its middle and corners are within this many pixels of a plane.
_BENT = 0.6
#: And is as good as a plane within this many.
_EXACT = 0.12
ROUGH, SMOOTH, FLAT = 0, 1, 2


class Tiles(NamedTuple):
    """The survey of a frame."""

    kinds: Array  # int8: ROUGH, SMOOTH or FLAT
    #: For those that are not rough: the coordinates at the middle, and their change per pixel to the right and down.
    patches: Array
    #: The masks of the pixels whose coordinates are missing or constant.
    lost: Array


@helper
def coordinates(surface: Array, x: int, y: int) -> Any:
    """Return a pixel's three coordinates, and a fourth lane of 0."""
    at, vector = 3 * (y * surface.shape[1] + x), load_color(_ZERO, 0)
    return with_lane(
        with_lane(with_lane(vector, 0, element(surface, at)), 1, element(surface, at + 1)), 2, element(surface, at + 2)
    )


@helper
def length(vector: Any) -> float:
    """Return the sum of the lanes' sizes."""
    return sum_lanes(absolute(vector))


@helper
def slope(surface: Array, region: Array, x: int, y: int, dx: int, dy: int) -> Any:
    """Return the central difference, or beside a break in the surface the side that is unbroken; or NaN."""
    at, step, here = (y + BORDER) * region.shape[1] + x + BORDER, dy * region.shape[1] + dx, coordinates(surface, x, y)
    has_next, has_last = (
        element(region, at + step) == element(region, at),
        element(region, at - step) == element(region, at),
    )
    ahead = coordinates(surface, x + dx * has_next, y + dy * has_next) - here
    back = here - coordinates(surface, x - dx * has_last, y - dy * has_last)
    forward, backward = length(ahead) if has_next else _F(np.inf), length(back) if has_last else _F(np.inf)
    if not forward < 3 * backward and backward < np.inf:
        return back
    if not backward < 3 * forward:
        return ahead * (1 if forward < np.inf else np.nan)
    return (ahead + back) * 0.5


@helper
def _fit(patches: Array, number: int, surface: Array, left: int, top: int) -> int:
    """Note a whole tile's patch, and return its kind."""
    first, second = coordinates(surface, left, top), coordinates(surface, left + TILE - 1, top)
    third, fourth = coordinates(surface, left, top + TILE - 1), coordinates(surface, left + TILE - 1, top + TILE - 1)
    middle, scale = (first + second + third + fourth) * 0.25, 0.5 / (TILE - 1)
    right, down = (second - first + fourth - third) * scale, (third - first + fourth - second) * scale
    for row, vector in enumerate((middle, right, down)):
        store_color(patches, 3 * number + row, vector)
    inner = coordinates(surface, left + TILE // 2, top + TILE // 2) - middle - (right + down) * 0.5
    bend, pixel = length(inner) + length(first - second - third + fourth) / 4, min(length(right), length(down))
    return FLAT if bend < _EXACT * pixel else SMOOTH if bend < _BENT * pixel else ROUGH


@helper
def _survey_row(row: int, tiles: Tiles, surface: Array, region: Array, pending: Array) -> None:
    (height, width), stride, top = surface.shape[:2], region.shape[1], row * TILE
    for column in range(pending.shape[1]):
        todo, left = pending[row, column], column * TILE
        here = (top + BORDER) * stride + left + BORDER
        own = element(region, here)
        if todo and own != NONE and equal(load_tile(region, here, stride), own) == -1:
            tiles.kinds[row, column] = _fit(tiles.patches, row * pending.shape[1] + column, surface, left, top)
            todo *= tiles.kinds[row, column] == ROUGH
        while todo:
            bit = first_set(todo)
            todo &= todo - 1
            x, y = left + (bit & 7), top + (bit >> 3)
            place = coordinates(surface, x, y)
            across = length(place - coordinates(surface, x - 1 if x else width - 1, y))
            down = length(place - coordinates(surface, x, y - 1 if y else height - 1))
            if across == 0 or down == 0 or not length(place) < np.inf:
                tiles.lost[row, column] |= 1 << bit


@threaded
def _survey(tiles: Tiles, surface: Array, region: Array, pending: Array) -> None:
    for_each(_survey_row, len(pending), (tiles, surface, region, pending))


def survey(surface: Array, region: Array, pending: Array) -> Tiles:
    """Look at the tiles that have pending pixels."""
    tiles = Tiles(
        np.zeros(pending.shape, np.int8), np.empty((*pending.shape, 3, 4), np.float32), np.zeros_like(pending)
    )
    _survey(tiles, surface, region, pending)
    return tiles
