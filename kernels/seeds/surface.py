"""Seeds that are fixed to surfaces, found anew in each frame from the surface coordinates alone.

A point of `surface_points` is a seed of a level if its plane suits the surface best, and it stands for at least
that level's area on the screen.
"""

import numpy as np

from ..layout import SEED, TILE, Array
from ..runtime.jit import helper, kernel
from ..runtime.traced.control import Variable, loop
from ..runtime.traced.maths import floor
from ..runtime.traced.memory import Memory, Record
from ..runtime.traced.tasks import each_item
from ..runtime.traced.values import Value, where
from ..tiles import TILE_LEVEL
from .grid import wanted_blocks
from .keys import AnchorFilter
from .locate import points_in_sight
from .surface_patches import CLOSE, PatchedSurface, area_of, pixel_areas, region_at, size_of, slopes, suitability
from .surface_points import Points
from .survey import ROUGH

#: For the tile before ours, ours and the one after: the masks of the rows, and columns, within half a tile of ours.
_NEAR_ROWS = np.array([-1 << 32, -1, (1 << 32) - 1])
_NEAR_COLUMNS = np.array([~0x0F0F0F0F0F0F0F0F, -1, 0x0F0F0F0F0F0F0F0F])


@helper
def _is_wanted(pending: Array, wanted: Array, row: int, column: int, level: int) -> bool:
    """Whether a seed in this tile could reach an unfinished pixel."""
    shift = max(level - TILE_LEVEL, 0)
    if level >= TILE_LEVEL or not wanted[row, column]:
        return bool(wanted[row >> shift, column >> shift])
    near = 0
    # The finest seeds reach only the near half of each tile around.
    for y in range(max(row - 1, 0), min(row + 2, len(pending))):
        for x in range(max(column - 1, 0), min(column + 2, pending.shape[1])):
            near |= pending[y, x] & _NEAR_ROWS[y - row + 1] & _NEAR_COLUMNS[x - column + 1]
    return near != 0


@kernel
def _choose(chosen: Array, patches: Array, pending: Array, wanted: Array, level: int) -> int:
    """List the patches that may hold a seed which can reach an unfinished pixel, and return how many there are."""
    count = 0
    for number in range(len(patches)):
        patch = patches[number]
        if patch.lead * CLOSE > 1 and _is_wanted(pending, wanted, patch.y // TILE, patch.x // TILE, level):
            chosen[count] = number
            count += 1
    return count


@each_item
def _trust_patches(number: Value, is_seed: Memory, points: Points, patches: Memory, area: Value) -> None:
    """Note the points that their patch alone shows to be seeds."""
    patch = Record(patches, points.patch[number])
    is_large = points.stands_for[number] > CLOSE * area * area_of(patch)
    is_seed[number] = is_large & (patch.lead > CLOSE) & patch.kind.differs(ROUGH)


@each_item
def _decide(
    number: Value, doubtful: Memory, is_seed: Memory, xs: Memory, ys: Memory,
    points: Points, surface: PatchedSurface, area: Value,
) -> None:  # fmt: skip
    """Note which of some points are seeds, by a pixel's areas at their very place.

    Those are interpolated, or a seed would come and go as its surface slides by a fraction of a pixel.
    """
    point = doubtful[number]
    patch = Record(surface.patches, points.patch[point])
    x, y = xs[point], ys[point]
    own = patch.region
    weights, *sums = (Variable(x.constant(0.0).broadcast()) for _ in range(4))
    for corner in loop(0, x.constant(4)):
        column, row = floor(x) + (corner & 1), floor(y) + (corner >> 1)
        _, right, down = slopes(surface, column, row)
        areas = pixel_areas(right, down)
        counts = region_at(surface.region, column, row).equals(own) & (size_of(areas) < np.inf)
        weight = (1 - abs(column - x)) * (1 - abs(row - y))
        weights.value += where(counts, weight, 0)
        for total, each in zip(sums, areas, strict=True):
            total.value += where(counts, each * weight, 0)
    pixel_area, lead = suitability([total.value / weights.value for total in sums], patch.plane)
    is_seed[point] = (lead >= 1) & (points.stands_for[point] >= area * pixel_area)


def surface_seeds(surface: PatchedSurface, pending: Array, level: int, seed: int) -> Array:
    """Return the level's seeds that can reach an unfinished tile."""
    wanted = wanted_blocks(pending, max((1 << level) // TILE, 1))
    chosen = np.empty(len(surface.patches), np.intp)
    chosen = chosen[: _choose(chosen, surface.patches, pending, wanted, level)]
    points, xs, ys = points_in_sight(surface, chosen, level, seed, AnchorFilter.of_all(len(chosen)))
    is_seed = np.empty(len(xs), np.uint8)
    _trust_patches(is_seed, points, surface.patches, 4.0**level)
    _decide(np.flatnonzero(is_seed == 0), is_seed, xs, ys, points, surface, 4.0**level)
    kept = np.flatnonzero(is_seed)
    seeds: Array = np.empty(len(kept), SEED)
    seeds["x"], seeds["y"] = xs[kept], ys[kept]
    seeds["key"] = points.key[kept]
    seeds["region"] = surface.patches["region"][points.patch[kept]]
    return seeds
