"""A frame's surface coordinates as flat patches: one for each smooth tile, and smaller ones at edges.

Of a surface's three coordinates, the two that it is most nearly parallel to form a plane, which holds the points of
`surface_points`. A patch is listed once for each plane that suits it.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..layout import BORDER, NONE, TILE, Array
from ..runtime.traced.control import if_any
from ..runtime.traced.maths import clip, total
from ..runtime.traced.memory import Memory, Record
from ..runtime.traced.tasks import each_item
from ..runtime.traced.values import Value, maximum, minimum, where
from .survey import FLAT, ROUGH, survey
from .tiles import painted_tiles

#: Within this factor of a choice, a patch's own area cannot make it: that at the point itself must.
CLOSE = 1.3
#: A plane holds anchors until another is this many times better, and they have their full weight once it is the best.
OVERLAP = 1.35
#: For each plane. Slightly unequal, so that a face at exactly 45 degrees does not waver between two.
_PREFERENCES = (1.0, 1.07, 1.15)
#: In pixels, how far a patch looks beyond itself: the further, the less it is to be trusted.
_FLAT_MARGIN, _SMOOTH_MARGIN, _ROUGH_MARGIN = 0.3, 1.0, 1.5
#: A change to one side that is this many times that to the other is a break in the surface.
_BREAK = 3
#: Patches are listed in bands of this many rows.
_BAND = 96

PATCH = np.dtype(
    [
        *((name, np.int32) for name in ("x", "y")),  # the pixel below and to the right of its middle
        ("region", np.int32),
        ("plane", np.int32),  # the coordinate that u and v leave out
        ("kind", np.int32),  # of its tile
        *((name, np.float32) for name in ("u", "v", "u_right", "u_down", "v_right", "v_down")),
        ("lead", np.float32),  # how many times better its plane is than the best other
    ]
)
#: Three coordinates, or their change.
Vector = Sequence[Value]


class PatchedSurface(NamedTuple):
    """A frame's surface coordinates, ready to be searched for points."""

    coordinates: Any  # float32 HxWx3
    region: Any  # a plane with a border
    names: Any  # each region's lasting id
    #: For each tile: the masks of the pixels that have coordinates and of those that lack them, and as in `Survey`.
    covered: Any
    lost: Any
    kinds: Any
    fits: Any
    patches: Any


def coordinates_at(surface: Memory, x: Value, y: Value) -> Vector:
    """Return the coordinates of the nearest pixels in the frame, which must have more than one."""
    first = 3 * (clip(y, 0, surface.shape[0] - 1) * surface.shape[1] + clip(x, 0, surface.shape[1] - 1))
    # Four are read at once, so for the last pixel the reading starts one before.
    fours = surface.fours(surface.pointers(minimum(first, surface.size - 4), 4))
    return [where(first > surface.size - 4, fours[axis + 1], fours[axis]) for axis in range(3)]


def region_at(region: Memory, x: Value, y: Value) -> Value:
    """Read a plane that has a border, and is NONE beyond it."""
    return region[clip(y + BORDER, 0, region.shape[0] - 1) * region.shape[1] + clip(x + BORDER, 0, region.shape[1] - 1)]


def tile_at(surface: PatchedSurface, x: Value, y: Value) -> Value:
    """Return the flat index of a pixel's tile."""
    tile: Value = y // TILE * surface.kinds.shape[1] + x // TILE
    return tile


def fit_at(surface: PatchedSurface, x: Value, y: Value) -> list[Vector]:
    """Return the coordinates at the middle of a pixel's tile, and their change per pixel to the right and down."""
    first = 12 * tile_at(surface, x, y)
    return [surface.fits.fours(surface.fits.pointers(first + 4 * row, 4))[:3] for row in range(3)]


def minus(first: Vector, second: Vector) -> Vector:
    """Subtract one vector from another."""
    return [one - other for one, other in zip(first, second, strict=True)]


def size_of(vector: Vector) -> Value:
    """Return the sum of the parts' sizes."""
    return total(map(abs, vector))


def slopes(surface: PatchedSurface, x: Value, y: Value) -> list[Vector]:
    """Return a pixel's coordinates, and their change to the right and down.

    That is the central difference, or beside a break in the surface the side that is unbroken, or else NaN.
    """
    own = region_at(surface.region, x, y)
    here = coordinates_at(surface.coordinates, x, y)

    def slope(dx: int, dy: int) -> Vector:
        ahead = minus(coordinates_at(surface.coordinates, x + dx, y + dy), here)
        back = minus(here, coordinates_at(surface.coordinates, x - dx, y - dy))
        forward = where(region_at(surface.region, x + dx, y + dy).equals(own), size_of(ahead), np.inf)
        backward = where(region_at(surface.region, x - dx, y - dy).equals(own), size_of(back), np.inf)
        only_back = ~(forward < _BREAK * backward) & (backward < np.inf)
        only_ahead = ~(backward < _BREAK * forward)
        known = where(forward < np.inf, 1, np.nan)
        pairs = zip(ahead, back, strict=True)
        return [where(only_back, b, where(only_ahead, a * known, (a + b) / 2)) for a, b in pairs]

    return [here, slope(1, 0), slope(0, 1)]


def in_plane(vector: Vector, plane: Value) -> list[Value]:
    """Return the coordinate that a plane leaves out, and its u and v."""
    return [where(plane < 1, vector[at], where(plane < 2, vector[at - 2], vector[at - 1])) for at in range(3)]


def pixel_areas(right: Vector, down: Vector) -> Vector:
    """Return a pixel's area in each plane, given the change of the coordinates across it."""
    return [abs(right[at - 2] * down[at - 1] - right[at - 1] * down[at - 2]) for at in range(3)]


def suitability(areas: Vector, plane: Value) -> tuple[Value, Value]:
    """Return one plane's of the `pixel_areas`, and how many times better that plane is than the best other."""
    own, *others = in_plane([area * liking for area, liking in zip(areas, _PREFERENCES, strict=True)], plane)
    return in_plane(areas, plane)[0], own / maximum(*others)


def area_of(patch: Record) -> Value:
    """Return the area that a pixel of a patch has in its plane."""
    return abs(patch.u_right * patch.v_down - patch.u_down * patch.v_right)


def reach_of(patch: Record) -> Value:
    """Return how far from its middle a patch looks for points."""
    whole_tile = where(patch.kind.equals(FLAT), TILE / 2 + _FLAT_MARGIN, TILE / 2 + _SMOOTH_MARGIN)
    return where(patch.kind.equals(ROUGH), TILE / 4 + _ROUGH_MARGIN, whole_tile)


@each_item
def _measure(number: Value, places: Memory, surface: PatchedSurface) -> None:
    """Write the three patches, one for each plane, of each (y, x)."""
    x, y = places[2 * number + 1], places[2 * number]
    kind = surface.kinds[tile_at(surface, x, y)]
    fitted = [part for vector in fit_at(surface, x, y) for part in vector]

    def measured() -> list[Value]:
        here, right, down = slopes(surface, x, y)
        middle = [here[axis] - (right[axis] + down[axis]) / 2 for axis in range(3)]
        return [where(kind.equals(ROUGH), *pair) for pair in zip((*middle, *right, *down), fitted, strict=True)]

    parts = if_any(kind.equals(ROUGH), measured, fitted)
    areas = pixel_areas(parts[3:6], parts[6:])
    region = region_at(surface.region, x, y)
    for plane in range(3):
        patch = Record(surface.patches, 3 * number + plane)
        patch.x, patch.y = x, y
        patch.region = region
        patch.plane = x.constant(plane)
        patch.kind = kind
        patch.u, patch.u_right, patch.u_down = parts[(plane + 1) % 3 :: 3]
        patch.v, patch.v_right, patch.v_down = parts[(plane + 2) % 3 :: 3]
        area, lead = suitability(areas, x.constant(plane))
        patch.lead = where((area > 1e-30) & (area < 1e30), lead, 0)


def _places(region: Array, covered: Array, kinds: Array) -> Array:
    """Return a (y, x) for each smooth tile that has covered pixels, and four for each rough one."""
    half = TILE // 2
    smooth = np.argwhere((kinds != ROUGH) & (covered != 0)) * TILE + half
    quarters = ((kinds == ROUGH) & (covered != 0)).repeat(2, axis=0).repeat(2, axis=1)
    quarters &= region[BORDER + half // 2 : -BORDER : half, BORDER + half // 2 : -BORDER : half] != NONE
    places = np.ascontiguousarray(np.concatenate([smooth, np.argwhere(quarters) * half + half // 2]), np.int32)
    # Band by band and then from left to right, all that reads the frame around the points finds it in the cache.
    order = places[:, 0] // _BAND * (kinds.shape[1] + 1) + places[:, 1] // TILE
    return places.take(np.argsort(order.astype(np.uint16), kind="stable"), axis=0)


def patched_surface(coordinates: Array, region: Array, names: Array) -> PatchedSurface:
    """Return the patches of the pixels that have a region. `names` is each region's lasting id."""
    painted = painted_tiles(region)
    kinds, fits, lost = survey(coordinates, region, painted)
    covered = painted & ~lost
    places = _places(region, covered, kinds)
    patches: Array = np.empty(3 * len(places), PATCH)
    surface = PatchedSurface(coordinates, region, names, covered, lost, kinds, fits, patches)
    _measure(places, surface)
    return surface._replace(patches=patches.compress(patches["lead"] * (CLOSE * OVERLAP) > 1))
