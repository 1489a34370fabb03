"""Seeds that are fixed to surfaces, found anew in each frame from the surface coordinates alone.

Of a surface's three coordinates, the two that it is most nearly parallel to form a plane. That
plane holds an endless, hashed quadtree of points: every cell has one, which it hands down to one of
its children. So a zoom only adds or removes points, one at a time, and never moves any. A point
is a seed of a level if it stands for at least that level's area on the screen.
"""

import math

import numpy as np

from .grid_seeds import wanted_blocks
from .hashing import mix, uniform
from .jit import helper, kernel, real
from .lanes import TILE
from .layout import BORDER, NONE, SEED, Array

#: Slightly unequal, so that a face at exactly 45 degrees does not waver between two planes.
_PREFERENCE = (1.0, 1.07, 1.15)
_NEWTON_STEPS = 3
#: Along one coordinate, for one probe. Only coordinates that are squeezed very unevenly need more.
_MOST_CELLS = 16
#: Probes also search a plane that is this close to the best, since the best may differ at the point itself.
_RUNNER_UP = 0.6

Vector = tuple[float, float, float]


@helper
def _step(surface: Array, region: Array, x: int, y: int, dx: int, dy: int) -> Vector:
    """Return the change in the coordinates toward a neighbour, or infinity off the region."""
    if region[y + dy + BORDER, x + dx + BORDER] != region[y + BORDER, x + BORDER]:
        return np.inf, np.inf, np.inf
    v, u = y + dy, x + dx
    return (
        real(surface[v, u, 0]) - surface[y, x, 0],
        real(surface[v, u, 1]) - surface[y, x, 1],
        real(surface[v, u, 2]) - surface[y, x, 2],
    )


@helper
def _slope(surface: Array, region: Array, x: int, y: int, dx: int, dy: int) -> Vector:
    """Return the central difference, or beside a break in the surface the side that is unbroken."""
    ahead, back = _step(surface, region, x, y, dx, dy), _step(surface, region, x, y, -dx, -dy)
    forward, backward = abs(ahead[0]) + abs(ahead[1]) + abs(ahead[2]), abs(back[0]) + abs(back[1]) + abs(back[2])
    if not forward < 3 * backward:
        return -back[0], -back[1], -back[2]
    if not backward < 3 * forward:
        return ahead
    return (ahead[0] - back[0]) / 2, (ahead[1] - back[1]) / 2, (ahead[2] - back[2]) / 2


@helper
def _areas(right: Vector, down: Vector) -> Vector:
    """Return a pixel's signed area in the plane that leaves out each coordinate."""
    return (
        right[1] * down[2] - right[2] * down[1],
        right[2] * down[0] - right[0] * down[2],
        right[0] * down[1] - right[1] * down[0],
    )


@helper
def _pixels_to(here: Array, right: Vector, down: Vector, plane: int, u: float, v: float) -> tuple[float, float]:
    """Return how far a point of a plane is from a pixel, if the surface went on flat."""
    first, second, area = (plane + 1) % 3, (plane + 2) % 3, _areas(right, down)[plane]
    du, dv = u - here[first], v - here[second]
    return (du * down[second] - dv * down[first]) / area, (dv * right[first] - du * right[second]) / area


@helper
def _cell_key(salt: int, size: int, column: int, row: int) -> int:
    """Hash the cell whose side is 2^size. The lowest two bits name the child that inherits its point."""
    return mix(mix(salt + size, column & 0xFFFFFFFF), row & 0xFFFFFFFF)


@helper
def _position(salt: int, size: int, column: int, row: int, depth: int) -> tuple[float, float]:
    for finer in range(size, size - depth, -1):
        heir = _cell_key(salt, finer, column, row)
        column, row = 2 * column + (heir & 1), 2 * row + ((heir >> 1) & 1)
    return math.ldexp(column + 0.5, size - depth), math.ldexp(row + 0.5, size - depth)


@helper
def _origin(salt: int, size: int, column: int, row: int) -> tuple[int, float]:
    """Return a point's key and the area that it stands for, from the largest cell that it belongs to."""
    for _ in range(24):
        if _cell_key(salt, size + 1, column >> 1, row >> 1) & 3 != (column & 1) | ((row & 1) << 1):
            break
        size, column, row = size + 1, column >> 1, row >> 1
    key = _cell_key(salt + 1000, size, column, row)
    # With this spread, a unit of the plane has 1 / a points that stand for an area of a or more.
    return key, math.ldexp(4 / (1 + 3 * uniform(key, -1)), 2 * size)


@helper
def _locate(
    surface: Array, region: Array, own: int, x: int, y: int, plane: int, u: float, v: float
) -> tuple[float, float]:
    """Walk from a pixel to the exact place that shows (u, v), or return NaN."""
    height, width = surface.shape[:2]
    for _ in range(_NEWTON_STEPS):
        if not (0 <= x < width and 0 <= y < height) or region[y + BORDER, x + BORDER] != own:
            break
        right, down = _slope(surface, region, x, y, 1, 0), _slope(surface, region, x, y, 0, 1)
        dx, dy = _pixels_to(surface[y, x], right, down, plane, u, v)
        if not abs(dx) + abs(dy) < 2 * TILE:
            break
        if max(abs(dx), abs(dy)) < 0.7:
            return x + dx, y + dy
        x, y = x + int(np.rint(dx)), y + int(np.rint(dy))
    return np.nan, np.nan


@helper
def _area_at(surface: Array, region: Array, own: int, x: float, y: float, plane: int) -> float:
    """Return a pixel's area in a plane, or infinity unless that is the best plane there.

    It is interpolated, or a seed would come and go as its surface slides by a fraction of a pixel.
    """
    if region[int(y + 0.5 + BORDER), int(x + 0.5 + BORDER)] != own:
        return np.inf
    first = second = third = weights = 0.0
    for corner in range(4):
        column, row = math.floor(x) + (corner & 1), math.floor(y) + (corner >> 1)
        if region[row + BORDER, column + BORDER] == own:
            areas = _areas(_slope(surface, region, column, row, 1, 0), _slope(surface, region, column, row, 0, 1))
            if np.isfinite(areas[0] + areas[1] + areas[2]):
                weight = (1 - abs(column - x)) * (1 - abs(row - y))
                first, second = first + weight * abs(areas[0]), second + weight * abs(areas[1])
                third, weights = third + weight * abs(areas[2]), weights + weight
    liked = (first * _PREFERENCE[0], second * _PREFERENCE[1], third * _PREFERENCE[2])
    return (first, second, third)[plane] / weights if weights and liked[plane] == max(liked) else np.inf


@helper
def _cells(here: float, right: float, down: float, reach: float, scale: float) -> range:
    """Return the cells along one coordinate that lie within `reach` pixels of a probe."""
    extent = min((abs(right) + abs(down)) * reach * scale, _MOST_CELLS / 2)
    middle = here * scale
    return range(math.floor(middle - extent), math.floor(middle + extent) + 1) if abs(middle) < 2.0**31 else range(0)


@kernel
def _find(surface: Array, region: Array, names: Array, wanted: Array, block: int, level: int, seed: int) -> Array:
    stride, needed = min(max((1 << level) // 4, 2), 4), real(1 << 2 * level)
    seeds, count = np.empty(1024, SEED), 0
    last, u, v = (0, 0, 0, 0), 0.0, 0.0
    for y in range(stride // 2, surface.shape[0], stride):
        for x in range(stride // 2, surface.shape[1], stride):
            own = region[y + BORDER, x + BORDER]
            if own == NONE or not wanted[y // block, x // block]:
                continue
            right, down = _slope(surface, region, x, y, 1, 0), _slope(surface, region, x, y, 0, 1)
            areas, here = _areas(right, down), surface[y, x]
            for plane in range(3):
                area, first, second = abs(areas[plane]), (plane + 1) % 3, (plane + 2) % 3
                if not _RUNNER_UP * max(abs(areas[0]), abs(areas[1]), abs(areas[2])) < area < np.inf:
                    continue
                # Cells a little too small, so that a point is found even if its own pixel is smaller than ours.
                size = (math.frexp(0.75 * area * needed)[1] - 1) >> 1
                salt, scale = mix(mix(seed, names[own]), plane), math.ldexp(1.0, -size)
                for row in _cells(here[second], right[second], down[second], stride / 2, scale):
                    for column in _cells(here[first], right[first], down[first], stride / 2, scale):
                        if (salt, size, column, row) != last:
                            last, (u, v) = (salt, size, column, row), _position(salt, size, column, row, level + 5)
                        dx, dy = _pixels_to(here, right, down, plane, u, v)
                        # Every probe near a point reports it, so that one at an edge is not lost.
                        if not max(abs(dx), abs(dy)) < stride:
                            continue
                        key, stands_for = _origin(salt, size, column, row)
                        px, py = _locate(surface, region, own, x + round(dx), y + round(dy), plane, u, v)
                        if min(px, py) > -0.5 and stands_for >= needed * _area_at(surface, region, own, px, py, plane):
                            seeds = seeds if count < len(seeds) else _doubled(seeds)
                            found = seeds[count]
                            found.x, found.y, found.key, found.region = px, py, key, own
                            count += 1
    return seeds[:count]


@kernel
def _doubled(seeds: Array) -> Array:
    larger = np.empty(2 * len(seeds), SEED)
    for i in range(len(seeds)):
        larger[i] = seeds[i]
    return larger


def surface_seeds(surface: Array, region: Array, names: Array, pending: Array, level: int, seed: int) -> Array:
    """Return the level's seeds that can reach an unfinished tile. `names` is each region's lasting id."""
    tiles = max((1 << level) // TILE, 1)
    seeds = _find(surface, region, names, wanted_blocks(pending, tiles), tiles * TILE, level, seed)
    # One point may show in several places, on layers of a surface that lie behind each other.
    coarse = (seeds["x"] / 4).astype(np.int64) << 48 | (seeds["y"] / 4).astype(np.int64) << 32
    return seeds[np.unique(coarse | seeds["key"], return_index=True)[1]]


@kernel
def untracked(surface: Array, pending: Array) -> Array:
    """Return the masks of the pending pixels whose coordinates are missing, or do not vary."""
    lost = np.zeros_like(pending)
    height, width = surface.shape[:2]
    for y in range(height):
        for x in range(width):
            bit = 1 << (y % TILE * TILE + x % TILE)
            if pending[y // TILE, x // TILE] & bit:
                across = down = 0.0
                for axis in range(3):
                    across += abs(surface[y, x, axis] - surface[y, x - 1 if x else width - 1, axis])
                    down += abs(surface[y, x, axis] - surface[y - 1 if y else height - 1, x, axis])
                if across == 0 or down == 0 or not np.isfinite(surface[y, x, 0]):
                    lost[y // TILE, x // TILE] |= bit
    return lost
