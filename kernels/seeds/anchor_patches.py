"""Where to look for anchors: each patch of a surface, in each plane of its coordinates that suits it."""

from collections.abc import Sequence

import numpy as np

from ..layout import BORDER, NONE, TILE, Array
from ..runtime.traced.control import if_any
from ..runtime.traced.maths import clip, total
from ..runtime.traced.memory import Memory, Record
from ..runtime.traced.tasks import each_item
from ..runtime.traced.values import Value, maximum, minimum, where
from .surface import CLOSE, PREFERENCE
from .surface_patches import FLAT, ROUGH, Tiles

#: A plane holds anchors until another is this many times better, and they have their full weight once it is the best.
OVERLAP = 1.35
#: In rows.
_BAND = 96

PATCH = np.dtype(
    [
        *((name, np.int32) for name in ("x", "y")),  # the pixel below and to the right of its middle
        *((name, np.int32) for name in ("region", "plane", "kind")),  # the last is its tile's
        *((name, np.float32) for name in ("u", "v", "u_right", "u_down", "v_right", "v_down")),
        ("lead", np.float32),  # how many times better its plane is than the best other
    ]
)
#: Three coordinates, or their change.
Vector = Sequence[Value]


def coordinates(surface: Memory, x: Value, y: Value) -> Vector:
    """Return those of the nearest pixels in the frame, which must have more than one."""
    first = 3 * (clip(y, 0, surface.shape[0] - 1) * surface.shape[1] + clip(x, 0, surface.shape[1] - 1))
    # Four are read at once, so for the last pixel the reading starts one before.
    fours = surface.fours(surface.pointers(minimum(first, surface.size - 4), 4))
    return [where(first > surface.size - 4, fours[axis + 1], fours[axis]) for axis in range(3)]


def minus(first: Vector, second: Vector) -> Vector:
    """Subtract."""
    return [one - other for one, other in zip(first, second, strict=True)]


def size_of(vector: Vector) -> Value:
    """Return the sum of the parts' sizes."""
    return total(map(abs, vector))


def region_at(region: Memory, x: Value, y: Value) -> Value:
    """Read a plane that has a border, and is NONE beyond it."""
    return region[clip(y + BORDER, 0, region.shape[0] - 1) * region.shape[1] + clip(x + BORDER, 0, region.shape[1] - 1)]


def slopes(surface: Memory, region: Memory, x: Value, y: Value) -> list[Vector]:
    """Return the coordinates, and their change to the right and down as `surface_patches.slope` does."""
    own, found = region_at(region, x, y), [here := coordinates(surface, x, y)]
    for dx, dy in ((1, 0), (0, 1)):
        ahead, back = (
            minus(coordinates(surface, x + dx, y + dy), here),
            minus(here, coordinates(surface, x - dx, y - dy)),
        )
        forward, backward = (
            where(region_at(region, x + sign * dx, y + sign * dy).equals(own), size_of(step), np.inf)
            for sign, step in ((1, ahead), (-1, back))
        )
        goes_back, goes_on = ~(forward < 3 * backward) & (backward < np.inf), ~(backward < 3 * forward)
        known = where(forward < np.inf, 1, np.nan)
        found.append(
            [where(goes_back, b, where(goes_on, a * known, (a + b) / 2)) for a, b in zip(ahead, back, strict=True)]
        )
    return found


def in_plane(vector: Vector, plane: Value) -> list[Value]:
    """Return the coordinate that a plane leaves out, and its u and v."""
    return [where(plane < 1, vector[at], where(plane < 2, vector[at - 2], vector[at - 1])) for at in range(3)]


def suitability(right: Vector, down: Vector, plane: Value) -> tuple[Value, Value]:
    """Return a pixel's area in a plane, and how many times better that plane is than the best other."""
    areas = [abs(right[at - 2] * down[at - 1] - right[at - 1] * down[at - 2]) for at in range(3)]
    own, *others = in_plane([area * float(liking) for area, liking in zip(areas, PREFERENCE, strict=False)], plane)
    return in_plane(areas, plane)[0], own / maximum(*others)


@each_item
def _measure(
    number: Value, places: Memory, patches: Memory, surface: Memory, region: Memory, kinds: Memory, fits: Memory
) -> None:
    x, y = places[2 * number + 1], places[2 * number]
    tile = y // TILE * kinds.shape[1] + x // TILE
    kind, fitted = (
        kinds[tile],
        [part for at in range(3) for part in fits.fours(fits.pointers(12 * tile + 4 * at, 4))[:3]],
    )

    def measured() -> list[Value]:
        here, right, down = slopes(surface, region, x, y)
        middle = [here[axis] - (right[axis] + down[axis]) / 2 for axis in range(3)]
        return [where(kind.equals(ROUGH), *pair) for pair in zip((*middle, *right, *down), fitted, strict=True)]

    parts = if_any(kind.equals(ROUGH), measured, fitted)
    for plane in range(3):
        patch, u, v = Record(patches, 3 * number + plane), (plane + 1) % 3, (plane + 2) % 3
        patch.x, patch.y, patch.region, patch.plane, patch.kind = x, y, region_at(region, x, y), x.constant(plane), kind
        (patch.u, patch.u_right, patch.u_down), (patch.v, patch.v_right, patch.v_down) = parts[u::3], parts[v::3]
        area, lead = suitability(parts[3:6], parts[6:], x.constant(plane))
        patch.lead = where((area > 1e-30) & (area < 1e30), lead, 0)


def patches_of(surface: Array, region: Array, pending: Array, tiles: Tiles) -> Array:
    """Return one for each smooth tile that has pending pixels, and four for each rough one."""
    half, rough = TILE // 2, (tiles.kinds == ROUGH) & (pending != 0)
    chosen = rough.repeat(2, axis=0).repeat(2, axis=1)
    chosen &= region[BORDER + half // 2 : -BORDER : half, BORDER + half // 2 : -BORDER : half] != NONE
    smooth = np.argwhere((tiles.kinds != ROUGH) & (pending != 0)) * TILE + half
    places = np.ascontiguousarray(np.concatenate([smooth, np.argwhere(chosen) * half + half // 2]), np.int32)
    # Band by band and then from left to right, all that reads the frame around the anchors finds it in the cache.
    order = places[:, 0] // _BAND * (surface.shape[1] // TILE + 1) + places[:, 1] // TILE
    places = places.take(np.argsort(order.astype(np.uint16), kind="stable"), axis=0)
    patches: Array = np.empty(3 * len(places), PATCH)
    _measure(places, patches, surface, region, tiles.kinds, tiles.patches)
    return patches.compress(patches["lead"] * (CLOSE * OVERLAP) > 1)


def reach_of(patch: Record) -> Value:
    """Return how far from its middle a patch looks for anchors: the further, the less it is to be trusted."""
    return where(patch.kind.equals(ROUGH), TILE / 4 + 1.5, where(patch.kind.equals(FLAT), TILE / 2 + 0.3, TILE / 2 + 1))
