"""Pins that are out of sight, behind something or beyond the frame, while their strokes still reach into view.

Each smooth tile at the rim of what is seen carries its surface on as a plane in perspective. On a curved surface
the tiles disagree about where a pin is, and it loses its weight.
"""

import math
from typing import NamedTuple

import numpy as np

from ..hashing import mix
from ..layout import BORDER, PIN, Array
from ..runtime.jit import helper, real, threaded
from ..runtime.lanes import TILE, absolute, element, lane, load_color, maximum, rolled
from ..runtime.threads import for_each
from .pins import OVERLAP, nearness_slope, orient
from .surface import NEXT, areas_of, cells_within, liking, pixels_to
from .surface_patches import ROUGH, Tiles
from .surface_points import exponent_of, origin, position, power_of_two

#: The most pins that one tile reports.
_ROOM = 48
#: In pixels, how far the tiles may disagree for a pin to keep half its weight.
_DOUBT = 1.5
#: How many tiles beside it give a pin its full weight.
_SUPPORT = 2.0
_MEANS = [name for name in PIN.names or () if name not in ("key", "region", "plane")]


class _Search(NamedTuple):
    patches: Array
    region: Array
    names: Array
    nearness: Array
    level: int
    area: float
    reach: float
    seed: int


@helper
def _is_hidden(search: _Search, x: float, y: float, nearness: float) -> bool:
    height, width = search.nearness.shape
    if not (0 <= x <= width - 1 and 0 <= y <= height - 1):
        return True
    # Right beside what hides it, a seed may be neither found nor covered.
    nearest = 0.0
    for corner in range(4):
        column, row = int(x) - 1 + 3 * (corner & 1), int(y) - 1 + 3 * (corner >> 1)
        nearest = max(nearest, search.nearness[min(max(row, 0), height - 1), min(max(column, 0), width - 1)])
    return nearest > nearness * 1.015


@helper
def _search_tile(number: int, found: Array, distances: Array, rim: Array, search: _Search) -> None:
    row, column = rim[number, 0], rim[number, 1]
    width, at, count = search.nearness.shape[1], 3 * (row * search.patches.shape[1] + column), 0
    left, top = column * TILE + TILE // 2, row * TILE + TILE // 2
    own, pixel = element(search.region, (top + BORDER) * search.region.shape[1] + left + BORDER), top * width + left
    here, right = load_color(search.patches, at), load_color(search.patches, at + 1)
    down, nearness = load_color(search.patches, at + 2), real(element(search.nearness, pixel))
    gx, gy = nearness_slope(search.nearness, pixel, 1), nearness_slope(search.nearness, pixel, width)
    nearness -= 0.5 * (gx + gy)
    areas = absolute(areas_of(right, down))
    liked = liking(areas)
    rival = maximum(rolled(liked), rolled(rolled(liked)))
    for plane in range(3):
        area = real(lane(areas, plane))
        if not (lane(liked, plane) * OVERLAP > lane(rival, plane) and 1e-30 < area < np.inf):
            continue
        size, salt = exponent_of(0.75 * area * search.area) >> 1, mix(search.seed, search.names[own]) + (plane << 32)
        low, high = cells_within(here, right, down, search.reach, power_of_two(-size))
        for cell_row in range(lane(low, NEXT[plane + 1]), lane(high, NEXT[plane + 1]) + 1):
            for cell_column in range(lane(low, NEXT[plane]), lane(high, NEXT[plane]) + 1):
                key, stands_for = origin(salt, size, cell_column, cell_row)
                if stands_for < 0.7 * area * search.area:
                    continue
                u, v = position(salt, size, cell_column, cell_row, search.level + 5)
                dx, dy = pixels_to(here, right, down, plane, u, v)
                # Coordinates times nearness are what is linear on the screen.
                nearer = 1 / (1 - (gx * dx + gy * dy) / nearness)
                dx, dy, pin = dx * nearer, dy * nearer, found[number, count]
                distance = math.sqrt(dx * dx + dy * dy)
                x, y = left - 0.5 + dx, top - 0.5 + dy
                if not (nearer > 0 and distance < search.reach and _is_hidden(search, x, y, nearness * nearer)):
                    continue
                gone = (right * dx + down * dy) / (nearer * nearness)
                orient(pin, (right - gone * gx) / nearer, (down - gone * gy) / nearer, plane, stands_for / search.area)
                pin.x, pin.y, pin.key, pin.region = x, y, key, own
                pin.nearness, pin.nearer_right, pin.nearer_down = nearness * nearer, gx, gy
                distances[number, count], count = distance, count + 1
                if count == _ROOM:
                    return


@threaded
def _search(found: Array, distances: Array, rim: Array, search: _Search) -> None:
    for_each(_search_tile, len(rim), (found, distances, rim, search))


def _inner(mask: Array, *, beyond: bool) -> Array:
    around = np.pad(mask, 1, constant_values=beyond)
    inner: Array = mask & around[:-2, 1:-1] & around[2:, 1:-1] & around[1:-1, :-2] & around[1:-1, 2:]
    return inner


def _rim(tiles: Tiles) -> Array:
    """Return the row and column of the outermost tiles of each smooth area. A small facet tells too little."""
    smooth = _inner(tiles.kinds != ROUGH, beyond=True)
    return np.ascontiguousarray(np.argwhere(smooth & ~_inner(smooth, beyond=False)))


def _names(pins: Array) -> Array:
    names: Array = pins["region"].astype(np.int64) << 32 | pins["key"]
    return names


def hidden_pins(
    seen: Array, tiles: Tiles, region: Array, names: Array, nearness: Array, level: float, reach: float, seed: int
) -> Array:
    """Return the pins of a level that are not among those `seen`, and lie within `reach` pixels of what is."""
    rim = _rim(tiles)
    found, distances = np.empty((len(rim), _ROOM), PIN), np.full((len(rim), _ROOM), np.inf, np.float32)
    _search(found, distances, rim, _Search(tiles.patches, region, names, nearness, int(level), 4.0**level, reach, seed))
    found, distances = found[distances < np.inf], distances[distances < np.inf]
    unseen = ~np.isin(_names(found), _names(seen))
    found, distances = found[unseen], distances[unseen].astype(float)
    _, first, which = np.unique(_names(found), return_index=True, return_inverse=True)
    trust = (distances + TILE) ** -6
    trust /= np.bincount(which, trust)[which]
    pins: Array = found[first]
    for name in _MEANS:
        pins[name] = np.bincount(which, trust * found[name])
    doubt = np.bincount(which, trust * sum((found[axis] - pins[axis][which]) ** 2 for axis in "xy"))
    # Any one tile may be smooth in this frame and not in the next.
    support = np.bincount(which, 1 - distances / reach) / _SUPPORT
    pins["weight"] *= (support - 0.3).clip(0, 1) / (1 + (doubt / _DOUBT**2) ** 2)
    return pins
