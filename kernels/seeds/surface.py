"""Seeds that are fixed to surfaces, found anew in each frame from the surface coordinates alone.

Of a surface's three coordinates, the two that it is most nearly parallel to form a plane, which
holds the points of `surface_points`. A point is a seed of a level if it stands for at least that
level's area on the screen.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..hashing import mix
from ..layout import BORDER, NONE, SEED, Array, Record
from ..runtime.jit import helper, real, threaded
from ..runtime.lanes import TILE, absolute, element, lane, load_color, maximum, minimum, rolled
from ..runtime.runs import floors, within
from ..runtime.threads import for_each
from .grid import wanted_blocks
from .surface_patches import FLAT, ROUGH, Tiles, coordinates, length, slope, survey
from .surface_points import exponent_of, origin, position, power_of_two

#: Slightly unequal, so that a face at exactly 45 degrees does not waver between two planes.
PREFERENCE = np.array([1.0, 1.07, 1.15, 0], np.float32)
_NEXT = np.array([1, 2, 0, 1])
NEWTON_STEPS = 3
#: Along one coordinate, for one patch. Only coordinates that are squeezed very unevenly need more.
MOST_CELLS = 24
#: Within this factor of a choice, a patch's own area cannot make it: that at the point itself must.
CLOSE = 1.3
_NEAR_ROWS = np.array([-1 << 32, -1, (1 << 32) - 1])
_NEAR_COLUMNS = np.array([~0x0F0F0F0F0F0F0F0F, -1, 0x0F0F0F0F0F0F0F0F])
#: Rows of tiles to a task.
_BAND = 4
_SLOTS = 256
#: What a task remembers of a cell, since it may lie under many tiles. `u` is NaN until it is needed.
_KNOWN = np.dtype([("tag", np.int64), ("key", np.int64), ("stands_for", float), ("u", float), ("v", float)])
_F: Any = np.float32


class _Search(NamedTuple):
    surface: Array
    region: Array
    names: Array
    kinds: Array
    patches: Array
    level: int
    #: In pixels, the least that a seed stands for.
    area: float
    seed: int


@helper
def _areas_of(right: Any, down: Any) -> Any:
    """Return a pixel's signed area in the plane that leaves out each coordinate."""
    return rolled(right) * rolled(rolled(down)) - rolled(rolled(right)) * rolled(down)


@helper
def _liking(areas: Any) -> Any:
    """Return how well each plane suits a surface, given the size of a pixel in it."""
    return areas * load_color(PREFERENCE, 0)


@helper
def _pixels_to(here: Any, right: Any, down: Any, plane: int, u: float, v: float) -> tuple[float, float]:
    """Return how far a point of a plane is from a place, if the surface went on flat."""
    here, right, down = rolled(here), rolled(right), rolled(down)
    du, dv = u - lane(here, plane), v - lane(rolled(here), plane)
    ux, uy, vx, vy = lane(right, plane), lane(down, plane), lane(rolled(right), plane), lane(rolled(down), plane)
    scale = 1 / (real(ux) * vy - real(uy) * vx)
    return (du * vy - dv * uy) * scale, (dv * ux - du * vx) * scale


@helper
def _locate(search: _Search, own: int, x: int, y: int, plane: int, u: float, v: float) -> tuple[float, float]:
    """Walk from a pixel to the exact place that shows (u, v), or return NaN."""
    surface, region, (height, width) = search.surface, search.region, search.surface.shape[:2]
    for _ in range(NEWTON_STEPS):
        if (
            not (0 <= x < width and 0 <= y < height)
            or element(region, (y + BORDER) * region.shape[1] + x + BORDER) != own
        ):
            break
        right, down = slope(surface, region, x, y, 1, 0), slope(surface, region, x, y, 0, 1)
        dx, dy = _pixels_to(coordinates(surface, x, y), right, down, plane, u, v)
        if not abs(dx) + abs(dy) < 2 * TILE:
            break
        if max(abs(dx), abs(dy)) < 0.7:
            return x + dx, y + dy
        x, y = x + int(np.rint(dx)), y + int(np.rint(dy))
    return np.nan, np.nan


@helper
def _area_at(search: _Search, own: int, x: float, y: float, plane: int) -> float:
    """Return a pixel's area in a plane, or infinity unless that is the best plane there.

    It is interpolated, or a seed would come and go as its surface slides by a fraction of a pixel.
    """
    surface, region = search.surface, search.region
    total, weights = load_color(PREFERENCE, 0) * 0, 0.0
    for corner in range(4):
        column, row = math.floor(x) + (corner & 1), math.floor(y) + (corner >> 1)
        if element(region, (row + BORDER) * region.shape[1] + column + BORDER) == own:
            areas = _areas_of(slope(surface, region, column, row, 1, 0), slope(surface, region, column, row, 0, 1))
            if length(areas) < np.inf:
                weight = (1 - abs(column - x)) * (1 - abs(row - y))
                total, weights = total + absolute(areas) * weight, weights + weight
    liked = _liking(total)
    best = lane(liked, plane) >= lane(maximum(rolled(liked), rolled(rolled(liked))), plane)
    return lane(total, plane) / weights if weights and best else np.inf


@helper
def _cells_within(here: Any, right: Any, down: Any, reach: float, scale: float) -> tuple[Any, Any]:
    """Return the first and last cell along each coordinate that lie within `reach` pixels of a place."""
    extent = minimum((absolute(right) + absolute(down)) * (reach * scale), MOST_CELLS / 2)
    return floors(within(here * scale - extent, -1e9, 1e9)), floors(within(here * scale + extent, -1e9, 1e9))


@helper
def _add(found: Array, count: int, x: float, y: float, cell: Record, own: int, plane: int) -> int:
    """Append a seed, unless a patch nearby has just done so."""
    for earlier in range(max(count - 12, 0), count):
        if found[earlier].key == cell.key and abs(found[earlier].x - x) + abs(found[earlier].y - y) < 2:
            return count
    if count < len(found):
        seed = found[count]
        seed.x, seed.y, seed.key, seed.region, seed.number, seed.area = x, y, cell.key, own, plane, cell.stands_for
    return min(count + 1, len(found))


@helper
def _search_patch(
    found: Array, count: int, known: Array, search: _Search, x: float, y: float, side: int,
    own: int, salt: int, here: Any, right: Any, down: Any,
) -> int:  # fmt: skip
    """Add the seeds that lie in a patch whose middle is (x, y), and return the new count."""
    areas, needed, tile = absolute(_areas_of(right, down)), search.area, (int(y) // TILE, int(x) // TILE)
    liked, flat = _liking(areas), search.kinds[tile] == FLAT
    rival, reach = (
        maximum(rolled(liked), rolled(rolled(liked))),
        side / 2 + (0.3 if flat else 1.0 if side == TILE else 1.5),
    )
    for plane in range(3):
        area = real(lane(areas, plane))
        if not (lane(liked, plane) * CLOSE > lane(rival, plane) and 1e-30 < area < np.inf):
            continue
        # Cells a little too small, so that a point is found even if its own pixel is smaller than ours.
        size, plane_salt = exponent_of(0.75 * area * needed) >> 1, salt + (plane << 32)
        (low, high), first, second = (
            _cells_within(here, right, down, reach, power_of_two(-size)),
            _NEXT[plane],
            _NEXT[plane + 1],
        )
        for row in range(lane(low, second), lane(high, second) + 1):
            for column in range(lane(low, first), lane(high, first) + 1):
                tag = (plane_salt + size) << 24 ^ (row & 0xFFF) << 12 ^ column & 0xFFF
                cell = known[(column + 23 * row + 101 * plane + 57 * size) & (_SLOTS - 1)]
                if cell.tag != tag:
                    cell.tag, cell.u = tag, np.nan
                    cell.key, cell.stands_for = origin(plane_salt, size, column, row)
                if cell.stands_for * CLOSE < needed * area:
                    continue
                if np.isnan(cell.u):
                    cell.u, cell.v = position(plane_salt, size, column, row, search.level + 5)
                dx, dy = _pixels_to(here, right, down, plane, cell.u, cell.v)
                if not max(abs(dx), abs(dy)) < reach:
                    continue
                px, py = x + dx, y + dy
                if not (flat and max(abs(dx), abs(dy)) < side / 2):
                    px, py = _locate(search, own, int(np.rint(px)), int(np.rint(py)), plane, cell.u, cell.v)
                    if not min(px, py) > -0.5 or search.region[int(py + 0.5) + BORDER, int(px + 0.5) + BORDER] != own:
                        continue
                    # A smooth tile finds all of its own. At an edge, whichever patch sees a point reports it.
                    home = int(py + 0.5) // TILE, int(px + 0.5) // TILE
                    if home != tile and search.kinds[home] != ROUGH and not flat:
                        continue
                certain = side == TILE and cell.stands_for > CLOSE * needed * area
                certain &= lane(liked, plane) > CLOSE * lane(rival, plane)
                if certain or cell.stands_for >= needed * _area_at(search, own, px, py, plane):
                    count = _add(found, count, px, py, cell, own, plane)
    return count


@helper
def _is_wanted(pending: Array, wanted: Array, row: int, column: int, level: int) -> bool:
    """Whether a seed in this tile could reach an unfinished pixel."""
    shift = max(level - 3, 0)
    if level > 2 or not wanted[row, column]:
        return bool(wanted[row >> shift, column >> shift])
    near = 0
    # The finest seeds reach only the near half of each tile around.
    for y in range(max(row - 1, 0), min(row + 2, len(pending))):
        for x in range(max(column - 1, 0), min(column + 2, pending.shape[1])):
            near |= pending[y, x] & _NEAR_ROWS[y - row + 1] & _NEAR_COLUMNS[x - column + 1]
    return near != 0


@helper
def _search_band(
    band: int, found: Array, counts: Array, known: Array, search: _Search, pending: Array, wanted: Array
) -> None:
    surface, region, count = search.surface, search.region, 0
    seeds, cells, last, salt = found[band], known[band], NONE, 0
    for row in range(band * _BAND, min((band + 1) * _BAND, len(pending))):
        for column in range(pending.shape[1]):
            if not _is_wanted(pending, wanted, row, column, search.level):
                continue
            rough = search.kinds[row, column] == ROUGH
            for quarter in range(4 if rough else 1):
                side = TILE // 2 if rough else TILE
                x, y = column * TILE + (quarter & 1) * side + side // 2, row * TILE + (quarter >> 1) * side + side // 2
                own, at = (
                    element(region, (y + BORDER) * region.shape[1] + x + BORDER),
                    3 * (row * pending.shape[1] + column),
                )
                if own == NONE:
                    continue
                if own != last:
                    last, salt = own, mix(search.seed, search.names[own])
                if rough:
                    right, down = slope(surface, region, x, y, 1, 0), slope(surface, region, x, y, 0, 1)
                    here = coordinates(surface, x, y) - (right + down) * 0.5
                else:
                    here, right = load_color(search.patches, at), load_color(search.patches, at + 1)
                    down = load_color(search.patches, at + 2)
                count = _search_patch(seeds, count, cells, search, x - 0.5, y - 0.5, side, own, salt, here, right, down)
    counts[band] = count


@threaded
def _search(found: Array, counts: Array, known: Array, search: _Search, pending: Array, wanted: Array) -> None:
    for_each(_search_band, len(counts), (found, counts, known, search, pending, wanted))


def surface_seeds(
    surface: Array, region: Array, names: Array, pending: Array, level: float, seed: int,
    tiles: Tiles | None = None,
) -> Array:  # fmt: skip
    """Return the level's seeds that can reach an unfinished tile.

    `names` is each region's lasting id, and `tiles` the `survey` of the frame. The level need not be whole.
    """
    area, level = 4.0**level, int(level)
    tiles = tiles or survey(surface, region, pending)
    bands, room = -(-len(pending) // _BAND), _BAND * pending.shape[1] * (2 + 4 * (TILE * TILE >> 2 * level)) + 64
    found, counts, known = np.empty((bands, room), SEED), np.empty(bands, np.int64), np.empty((bands, _SLOTS), _KNOWN)
    known["tag"] = np.iinfo(np.int64).min
    wanted = wanted_blocks(pending, max((1 << level) // TILE, 1))
    search = _Search(surface, region, names, tiles.kinds, tiles.patches, level, area, seed)
    _search(found, counts, known, search, pending, wanted)
    # As bytes, which numpy joins far faster than records.
    rows = found.view(np.uint8)
    return np.concatenate([rows[band, :size] for band, size in enumerate((counts * SEED.itemsize).tolist())]).view(SEED)
