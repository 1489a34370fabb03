"""Anchors that are out of sight, behind something or beyond the frame, while their strokes still reach into view.

Each smooth tile at the rim of what is seen carries its surface on as a plane in perspective. On a curved surface
the tiles disagree about where an anchor is, and it loses its weight.
"""

import numpy as np

from ..layout import ANCHOR, Array
from ..runtime.lanes import TILE
from ..runtime.traced.maths import clip, length
from ..runtime.traced.memory import Memory, Record
from ..runtime.traced.tasks import each_item
from ..runtime.traced.values import INT, Value, maximum, where
from .anchor_patches import OVERLAP
from .anchor_points import Points, Search, pixels_to, points_on
from .anchors import inverse_depth_slope, orient
from .keys import EVERY_ANCHOR
from .surface_patches import ROUGH, Tiles

#: In pixels, how far the tiles may disagree for an anchor to keep half its weight.
_DOUBT = 1.5
#: How many tiles beside it give an anchor its full weight.
_SUPPORT = 2.0
#: On a surface that recedes, an anchor within reach may be this much further by the patch's own measure.
_FORESHORTENED = 1.15
_MEANS = [name for name in ANCHOR.names or () if name not in ("key", "region", "plane")]


def _is_hidden(inverse_depth: Memory, x: Value, y: Value, own: Value) -> Value:
    height, width = inverse_depth.shape
    # Right beside what hides it, a seed may be neither found nor covered.
    columns, rows = (
        [clip(at + step, 0, side - 1).to(INT) for step in (-1, 2)] for at, side in ((x, width), (y, height))
    )
    nearest = maximum(*(inverse_depth[row * width + column] for row in rows for column in columns))
    return (x < 0) | (y < 0) | (x > width - 1) | (y > height - 1) | (nearest > own * 1.015)


def _carried_on(points: Points, number: Value, patch: Record, inverse_depth: Memory) -> list[Value]:
    """Return how far a point is to the right and down, how many times nearer, and the patch's plane in depth."""
    pixel = patch.y * inverse_depth.shape[1] + patch.x
    gx, gy = (inverse_depth_slope(inverse_depth, pixel, step) for step in (1, inverse_depth.shape[1]))
    middle, (dx, dy) = inverse_depth[pixel] - 0.5 * (gx + gy), pixels_to(patch, points.u[number], points.v[number])
    # Coordinates times inverse depth are what is linear on the screen.
    nearer = 1 / (1 - (gx * dx + gy * dy) / middle)
    return [dx * nearer, dy * nearer, nearer, middle, gx, gy]


@each_item
def _measure(number: Value, distances: Memory, points: Points, patches: Memory, inverse_depth: Memory) -> None:
    """Note how far each point is from its patch if it is hidden, and else infinity."""
    patch = Record(patches, points.patch[number])
    dx, dy, nearer, middle, *_ = _carried_on(points, number, patch, inverse_depth)
    hidden = (nearer > 0) & _is_hidden(inverse_depth, patch.x - 0.5 + dx, patch.y - 0.5 + dy, middle * nearer)
    distances[number] = where(hidden, length(dx, dy), np.inf)


@each_item
def _anchor(
    number: Value, anchors: Memory, points: Points, patches: Memory, fits: Memory, inverse_depth: Memory, area: Value
) -> None:
    anchor, patch = Record(anchors, number), Record(patches, points.patch[number])
    dx, dy, nearer, middle, gx, gy = _carried_on(points, number, patch, inverse_depth)
    tile = patch.y // TILE * fits.shape[1] + patch.x // TILE
    centre, right, down = (fits.fours(fits.pointers(12 * tile + at, 4))[:3] for at in (0, 4, 8))
    moved = [(one * dx + other * dy) / nearer for one, other in zip(right, down, strict=True)]
    anchor.point_x, anchor.point_y, anchor.point_z = (centre[axis] + moved[axis] for axis in range(3))
    gone = [(one * dx + other * dy) / (nearer * middle) for one, other in zip(right, down, strict=True)]
    right, down = (
        [(step[at] - gone[at] * slope) / nearer for at in range(3)] for step, slope in ((right, gx), (down, gy))
    )
    anchor.weight = orient(anchor, right, down, patch.plane, points.stands_for[number] / area)
    anchor.x, anchor.y, anchor.key, anchor.region = (
        patch.x - 0.5 + dx,
        patch.y - 0.5 + dy,
        points.key[number],
        patch.region,
    )
    anchor.inverse_depth, anchor.inverse_depth_dx, anchor.inverse_depth_dy = middle * nearer, gx, gy


def _inner(mask: Array, *, beyond: bool) -> Array:
    around = np.pad(mask, 1, constant_values=beyond)
    inner: Array = mask & around[:-2, 1:-1] & around[2:, 1:-1] & around[1:-1, :-2] & around[1:-1, 2:]
    return inner


def _rim(tiles: Tiles) -> Array:
    """Mark the outermost tiles of each smooth area. A small facet tells too little."""
    smooth = _inner(tiles.kinds != ROUGH, beyond=True)
    rim: Array = smooth & ~_inner(smooth, beyond=False)
    return rim


def _names(anchors: Array) -> Array:
    names: Array = anchors["region"].astype(np.int64) << 32 | anchors["key"]
    return names


def hidden_anchors(
    seen: Array, tiles: Tiles, patches: Array, names: Array, inverse_depth: Array, level: float, reach: float, seed: int
) -> Array:
    """Return the anchors of a level that are not among those `seen`, and lie within `reach` pixels of what is."""
    chosen = np.flatnonzero(_rim(tiles)[patches["y"] // TILE, patches["x"] // TILE] & (patches["lead"] * OVERLAP > 1))
    demand = EVERY_ANCHOR._replace(need=np.ones(len(chosen), np.float32))
    search = Search(4.0**level, 0.7, _FORESHORTENED * reach, int(level) + 5, seed, demand)
    points = points_on(patches, chosen, names, search)
    _measure(distances := np.empty(len(points.key), np.float32), points, patches, inverse_depth)
    near = np.flatnonzero(distances < reach)
    points, distances = Points(*(each[near] for each in points)), distances[near].astype(float)
    _anchor(found := np.empty(len(near), ANCHOR), points, patches, tiles.patches, inverse_depth, 4.0**level)
    named, first, which = np.unique(_names(found), return_index=True, return_inverse=True)
    trust = (distances + TILE) ** -6
    trust /= np.bincount(which, trust)[which]
    anchors: Array = found.take(first)
    for name in _MEANS:
        anchors[name] = np.bincount(which, trust * found[name])
    doubt = np.bincount(which, trust * sum((found[axis] - anchors[axis][which]) ** 2 for axis in "xy"))
    # Any one tile may be smooth in this frame and not in the next.
    support = np.bincount(which, 1 - distances / reach) / _SUPPORT
    anchors["weight"] *= (support - 0.3).clip(0, 1) / (1 + (doubt / _DOUBT**2) ** 2)
    return anchors.compress(~np.isin(named, _names(seen)))
