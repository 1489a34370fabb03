"""Finding the nearest triangle at the centre of each pixel."""

import math
from typing import NamedTuple

import numpy as np

from ..layout import Array
from ..runtime.jit import helper, threaded
from ..runtime.scalars import element
from ..runtime.threads import for_each
from .triangles import Geometry, Vector, corners, edges

#: Rows to a task.
_BAND = 48


class Sight(NamedTuple):
    """What each pixel sees so far."""

    depth: Array  # float32 HxW
    draw: Array  # int32 HxW, or NONE
    triangle: Array  # int32 HxW


class Search(NamedTuple):
    """Where to look."""

    #: float32 HxW: only what lies beyond this counts. It is infinite where nothing is sought.
    floor: Array
    #: int32 (H+1)x(W+1): the summed-area table of the pixels where something is.
    sought: Array
    near: float


@helper
def _box(a: Vector, b: Vector, c: Vector, search: Search) -> tuple[int, int, int, int]:
    """Return the left, right, top and bottom of the pixels that a triangle may cover. The ends are exclusive."""
    height, width = search.floor.shape
    if max(a[3], b[3], c[3]) < search.near or not math.isfinite(a[3] + b[3] + c[3]):
        return 0, 0, 0, 0
    if min(a[2], b[2], c[2]) <= 0:
        return 0, width, 0, height  # it passes the camera
    p, q, r = 1 / a[2], 1 / b[2], 1 / c[2]
    xs, ys = (a[0] * p, b[0] * q, c[0] * r), (a[1] * p, b[1] * q, c[1] * r)
    return (
        math.ceil(min(max(min(xs) - 1e-6, 0), width)),
        math.ceil(min(max(max(xs) + 1e-6, 0), width)),
        math.ceil(min(max(min(ys) - 1e-6, 0), height)),
        math.ceil(min(max(max(ys) + 1e-6, 0), height)),
    )


@helper
def _is_sought(search: Search, left: int, right: int, top: int, bottom: int) -> bool:
    sums = search.sought
    return (
        left < right and top < bottom and sums[bottom, right] + sums[top, left] > sums[top, right] + sums[bottom, left]
    )


@helper
def _bound(piece: int, boxes: Array, pieces: Array, geometry: Geometry, search: Search) -> None:
    (top, left), right, bottom = search.floor.shape, 0, 0
    for triangle in range(pieces[piece, 1], pieces[piece, 2]):
        a, b, c = corners(geometry, pieces[piece, 0], triangle)
        box = _box(a, b, c, search)
        if box[0] < box[1] and box[2] < box[3]:
            left, right, top, bottom = min(left, box[0]), max(right, box[1]), min(top, box[2]), max(bottom, box[3])
    boxes[piece, 0], boxes[piece, 1], boxes[piece, 2], boxes[piece, 3] = left, right, top, bottom


@helper
def _within(line: Vector, side: float, y: int, low: float, high: float) -> tuple[float, float]:
    """Narrow a span of a row to one side of a line."""
    rest = line[1] * y + line[2]
    if line[0] * side > 0:
        return max(low, -rest / line[0]), high
    if line[0] * side < 0:
        return low, min(high, -rest / line[0])
    return low, high if rest * side >= 0 else -1.0


@helper
def _fill(draw: int, triangle: int, first: int, last: int, sight: Sight, geometry: Geometry, search: Search) -> None:
    a, b, c = corners(geometry, draw, triangle)
    left, right, top, bottom = _box(a, b, c, search)
    top, bottom = max(top, first), min(bottom, last)
    if not _is_sought(search, left, right, top, bottom):
        return
    p, q, r, winding = edges(a, b, c)
    if not abs(winding) > 0 or winding * geometry.culled[draw] > 0:
        return
    side = math.copysign(1.0, winding)
    total = p[0] + q[0] + r[0], p[1] + q[1] + r[1], p[2] + q[2] + r[2]
    deep = (
        p[0] * a[3] + q[0] * b[3] + r[0] * c[3],
        p[1] * a[3] + q[1] * b[3] + r[1] * c[3],
        p[2] * a[3] + q[2] * b[3] + r[2] * c[3],
    )
    for y in range(top, bottom):
        low, high = _within(p, side, y, float(left), right - 1.0)
        low, high = _within(q, side, y, low, high)
        low, high = _within(r, side, y, low, high)
        if not low <= high or not _is_sought(search, math.ceil(low), math.floor(high) + 1, y, y + 1):
            continue
        deep_here, total_here, row = deep[1] * y + deep[2], total[1] * y + total[2], y * sight.depth.shape[1]
        for x in range(math.ceil(low), math.floor(high) + 1):
            depth = np.float32((deep[0] * x + deep_here) / (total[0] * x + total_here))
            if (element(search.floor, row + x) < depth) & (depth < element(sight.depth, row + x)):
                sight.depth[y, x], sight.draw[y, x], sight.triangle[y, x] = depth, draw, triangle


@helper
def _fill_band(band: int, boxes: Array, pieces: Array, geometry: Geometry, search: Search, sight: Sight) -> None:
    for piece in range(len(pieces)):
        top, bottom = max(boxes[piece, 2], band * _BAND), min(boxes[piece, 3], (band + 1) * _BAND)
        if _is_sought(search, boxes[piece, 0], boxes[piece, 1], top, bottom):
            for triangle in range(pieces[piece, 1], pieces[piece, 2]):
                _fill(pieces[piece, 0], triangle, top, bottom, sight, geometry, search)


@threaded
def look(sight: Sight, pieces: Array, boxes: Array, bounded: bool, geometry: Geometry, search: Search) -> None:
    """Draw `pieces`, each a draw with its first and last triangle. Their `boxes` are found unless `bounded`."""
    for_each(_bound, 0 if bounded else len(pieces), (boxes, pieces, geometry, search))
    for_each(_fill_band, -(-len(sight.depth) // _BAND), (boxes, pieces, geometry, search, sight))
