"""Anchors that are out of sight, behind something or beyond the frame, while their strokes still reach into view.

Each smooth tile at the rim of what is seen carries its surface on as a plane in perspective. On a curved surface
the tiles disagree about where an anchor is, and it loses its weight.
"""

from typing import NamedTuple

import numpy as np

from ..layout import ANCHOR, TILE, Array
from ..runtime.traced.maths import clip, length
from ..runtime.traced.memory import Memory, Record
from ..runtime.traced.tasks import each_item
from ..runtime.traced.values import INT, Value, maximum, where
from .anchors import inverse_depth_slope, orient, set_point
from .keys import AnchorFilter
from .surface_patches import OVERLAP, PatchedSurface, fit_at
from .surface_points import PointQuery, Points, pixels_to, points_on
from .survey import ROUGH

#: What hides an anchor is at least this many times nearer.
_NEARER = 1.015
#: A patch reports the points that stand for this share of the level's area.
_LEEWAY = 0.7
#: A tile's say in where an anchor is falls with this power of its distance.
_FALLOFF = 6
#: In pixels, how far the tiles may disagree for an anchor to keep half its weight.
_DOUBT = 1.5
#: How many tiles beside it give an anchor its full weight, and the share of those that gives it none.
_SUPPORT, _NO_SUPPORT = 2.0, 0.3
#: In squares of the reach, the smooth areas between which a region's hidden anchors gain their weight.
_AREAS = 0.2, 0.7
#: On a surface that recedes, an anchor within reach may be this much further by the patch's own measure.
_FORESHORTENED = 1.15
_MEANS = [name for name in ANCHOR.names or () if ANCHOR[name] == np.float32]


class _Continuation(NamedTuple):
    """Where a point would be seen, if a patch went on as a plane in perspective."""

    dx: Value  # in pixels, from the patch's middle
    dy: Value
    nearer: Value  # how many times nearer it is than that
    #: The patch's inverse depth, and its change per pixel.
    middle: Value
    slope_x: Value
    slope_y: Value


def _continued(patch: Record, u: Value, v: Value, inverse_depth: Memory) -> _Continuation:
    pixel = patch.y * inverse_depth.shape[1] + patch.x
    slope_x, slope_y = (inverse_depth_slope(inverse_depth, pixel, step) for step in (1, inverse_depth.shape[1]))
    middle = inverse_depth[pixel] - 0.5 * (slope_x + slope_y)
    dx, dy = pixels_to(patch, u, v)
    # Coordinates times inverse depth are what is linear on the screen.
    nearer = 1 / (1 - (slope_x * dx + slope_y * dy) / middle)
    return _Continuation(dx * nearer, dy * nearer, nearer, middle, slope_x, slope_y)


def _is_hidden(inverse_depth: Memory, x: Value, y: Value, own: Value) -> Value:
    height, width = inverse_depth.shape
    # Right beside what hides it, a point may be neither found nor covered.
    columns = [clip(x + step, 0, width - 1).to(INT) for step in (-1, 2)]
    rows = [clip(y + step, 0, height - 1).to(INT) for step in (-1, 2)]
    nearest = maximum(*(inverse_depth[row * width + column] for row in rows for column in columns))
    return (x < 0) | (y < 0) | (x > width - 1) | (y > height - 1) | (nearest > own * _NEARER)


@each_item
def _measure(number: Value, distances: Memory, points: Points, patches: Memory, inverse_depth: Memory) -> None:
    """Note how far each point is from its patch if it is hidden, and else infinity."""
    patch = Record(patches, points.patch[number])
    dx, dy, nearer, middle, *_ = _continued(patch, points.u[number], points.v[number], inverse_depth)
    hidden = (nearer > 0) & _is_hidden(inverse_depth, patch.x - 0.5 + dx, patch.y - 0.5 + dy, middle * nearer)
    distances[number] = where(hidden, length(dx, dy), np.inf)


@each_item
def _describe(
    number: Value, anchors: Memory, points: Points, surface: PatchedSurface, inverse_depth: Memory, area: Value
) -> None:
    """Write each point's anchor as its own patch would have it."""
    anchor = Record(anchors, number)
    patch = Record(surface.patches, points.patch[number])
    dx, dy, nearer, middle, slope_x, slope_y = _continued(patch, points.u[number], points.v[number], inverse_depth)
    centre, right, down = fit_at(surface, patch.x, patch.y)
    change = [right[axis] * dx + down[axis] * dy for axis in range(3)]
    point = [centre[axis] + change[axis] / nearer for axis in range(3)]
    set_point(anchor, point, points.key[number], patch.plane, points.stands_for[number])
    # The quotient rule gives the coordinates' change per pixel at the point.
    receding = [part / (nearer * middle) for part in change]
    right = [(right[axis] - receding[axis] * slope_x) / nearer for axis in range(3)]
    down = [(down[axis] - receding[axis] * slope_y) / nearer for axis in range(3)]
    anchor.weight = orient(anchor, right, down, patch.plane, points.stands_for[number] / area)
    anchor.x, anchor.y = patch.x - 0.5 + dx, patch.y - 0.5 + dy
    anchor.region = patch.region
    anchor.inverse_depth = middle * nearer
    anchor.inverse_depth_dx, anchor.inverse_depth_dy = slope_x, slope_y


def _inner(mask: Array, *, beyond: bool) -> Array:
    around = np.pad(mask, 1, constant_values=beyond)
    inner: Array = mask & around[:-2, 1:-1] & around[2:, 1:-1] & around[1:-1, :-2] & around[1:-1, 2:]
    return inner


def _rim(kinds: Array) -> Array:
    """Mark the outermost tiles of each smooth area. A small facet tells too little."""
    smooth = _inner(kinds != ROUGH, beyond=True)
    rim: Array = smooth & ~_inner(smooth, beyond=False)
    return rim


def _names(anchors: Array) -> Array:
    names: Array = anchors["region"].astype(np.int64) << 32 | anchors["key"]
    return names


def _merged(found: Array, distances: Array, reach: float) -> Array:
    """Return each anchor once, as the mean of what the patches at some distances from it have found."""
    _, first, which = np.unique(_names(found), return_index=True, return_inverse=True)
    trust = (distances + TILE) ** -_FALLOFF
    trust /= np.bincount(which, trust)[which]
    anchors: Array = found.take(first)
    for name in _MEANS:
        anchors[name] = np.bincount(which, trust * found[name])
    doubt = np.bincount(which, trust * sum((found[axis] - anchors[axis][which]) ** 2 for axis in "xy"))
    # Any one tile may be smooth in this frame and not in the next.
    support = np.bincount(which, 1 - distances / reach) / _SUPPORT
    anchors["weight"] *= (support - _NO_SUPPORT).clip(0, 1) / (1 + (doubt / _DOUBT**2) ** 2)
    return anchors


def hidden_anchors(
    seen: Array, surface: PatchedSurface, inverse_depth: Array, level: float, reach: float, seed: int
) -> Array:
    """Return the anchors of a level that are not among those `seen`, and lie within `reach` pixels of what is."""
    patches = surface.patches
    on_rim = _rim(surface.kinds)[patches["y"] // TILE, patches["x"] // TILE]
    chosen = np.flatnonzero(on_rim & (patches["lead"] * OVERLAP > 1))
    query = PointQuery.of(level, seed, AnchorFilter.of_all(len(chosen)), leeway=_LEEWAY, reach=_FORESHORTENED * reach)
    points = points_on(surface, chosen, query)
    distances = np.empty(len(points.key), np.float32)
    _measure(distances, points, patches, inverse_depth)
    near = np.flatnonzero(distances < reach)
    found = np.zeros(len(near), ANCHOR)
    _describe(found, points.taken(near), surface, inverse_depth, query.area)
    anchors = _merged(found, distances[near].astype(float), reach)
    # A small thing tells little about what is far from it.
    is_smooth = surface.kinds[patches["y"] // TILE, patches["x"] // TILE] != ROUGH
    areas = np.bincount(patches["region"], is_smooth) * TILE**2
    anchors["weight"] *= np.interp(areas[anchors["region"]] / reach**2, _AREAS, (0, 1))
    return anchors.compress(~np.isin(_names(anchors), _names(seen)))
