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
#: In pixels. A box is this much larger, so that rounding loses no pixel on its side.
_SLACK = 1e-6


class VisibilityBuffer(NamedTuple):
    """What each pixel sees so far."""

    depth: Array  # float32 HxW
    draw: Array  # int32 HxW, or NONE
    triangle: Array  # int32 HxW


class DrawLimits(NamedTuple):
    """The pixels and the depths to which drawing is confined, as for depth peeling."""

    #: float32 HxW: only what lies beyond this counts. It is infinite where nothing is sought.
    floor: Array
    #: int32 (H+1)x(W+1): the summed-area table of the pixels where something is.
    sought: Array
    near: float


@helper
def _box(a: Vector, b: Vector, c: Vector, limits: DrawLimits) -> tuple[int, int, int, int]:
    """Return the left, right, top and bottom of the pixels that a triangle may cover. The ends are exclusive."""
    height, width = limits.floor.shape
    if max(a[3], b[3], c[3]) < limits.near or not math.isfinite(a[3] + b[3] + c[3]):
        return 0, 0, 0, 0
    if min(a[2], b[2], c[2]) <= 0:
        return 0, width, 0, height  # it passes the camera
    p, q, r = 1 / a[2], 1 / b[2], 1 / c[2]
    xs, ys = (a[0] * p, b[0] * q, c[0] * r), (a[1] * p, b[1] * q, c[1] * r)
    return (
        math.ceil(min(max(min(xs) - _SLACK, 0), width)),
        math.ceil(min(max(max(xs) + _SLACK, 0), width)),
        math.ceil(min(max(min(ys) - _SLACK, 0), height)),
        math.ceil(min(max(max(ys) + _SLACK, 0), height)),
    )


@helper
def _is_sought(limits: DrawLimits, left: int, right: int, top: int, bottom: int) -> bool:
    """Whether a box holds any pixel that is to be drawn."""
    sums = limits.sought
    return (
        left < right and top < bottom and sums[bottom, right] + sums[top, left] > sums[top, right] + sums[bottom, left]
    )


@helper
def _bound_piece(piece: int, boxes: Array, pieces: Array, geometry: Geometry, limits: DrawLimits) -> None:
    top, left = limits.floor.shape
    right = bottom = 0
    for triangle in range(pieces[piece, 1], pieces[piece, 2]):
        a, b, c = corners(geometry, pieces[piece, 0], triangle)
        box = _box(a, b, c, limits)
        if box[0] < box[1] and box[2] < box[3]:
            left = min(left, box[0])
            right = max(right, box[1])
            top = min(top, box[2])
            bottom = max(bottom, box[3])
    for side, place in enumerate((left, right, top, bottom)):
        boxes[piece, side] = place


@helper
def _clip_span(line: Vector, side: float, y: int, low: float, high: float) -> tuple[float, float]:
    """Narrow a span of a row to one side of a line."""
    rest = line[1] * y + line[2]
    if line[0] * side > 0:
        return max(low, -rest / line[0]), high
    if line[0] * side < 0:
        return low, min(high, -rest / line[0])
    return low, high if rest * side >= 0 else -1.0


@helper
def _fill(
    draw: int, triangle: int, first: int, last: int, visible: VisibilityBuffer, geometry: Geometry, limits: DrawLimits
) -> None:
    """Draw a triangle in the rows from `first` up to `last`."""
    a, b, c = corners(geometry, draw, triangle)
    left, right, top, bottom = _box(a, b, c, limits)
    top = max(top, first)
    bottom = min(bottom, last)
    if not _is_sought(limits, left, right, top, bottom):
        return
    p, q, r, winding = edges(a, b, c)
    if not abs(winding) > 0 or winding * geometry.culled[draw] > 0:
        return
    side = math.copysign(1.0, winding)
    # Depth is the ratio of two functions that are linear on the screen.
    denominator = p[0] + q[0] + r[0], p[1] + q[1] + r[1], p[2] + q[2] + r[2]
    numerator = (
        p[0] * a[3] + q[0] * b[3] + r[0] * c[3],
        p[1] * a[3] + q[1] * b[3] + r[1] * c[3],
        p[2] * a[3] + q[2] * b[3] + r[2] * c[3],
    )
    for y in range(top, bottom):
        low, high = _clip_span(p, side, y, float(left), right - 1.0)
        low, high = _clip_span(q, side, y, low, high)
        low, high = _clip_span(r, side, y, low, high)
        if not low <= high or not _is_sought(limits, math.ceil(low), math.floor(high) + 1, y, y + 1):
            continue
        numerator_here = numerator[1] * y + numerator[2]
        denominator_here = denominator[1] * y + denominator[2]
        row = y * visible.depth.shape[1]
        for x in range(math.ceil(low), math.floor(high) + 1):
            depth = np.float32((numerator[0] * x + numerator_here) / (denominator[0] * x + denominator_here))
            if (element(limits.floor, row + x) < depth) & (depth < element(visible.depth, row + x)):
                visible.depth[y, x] = depth
                visible.draw[y, x] = draw
                visible.triangle[y, x] = triangle


@helper
def _fill_band(
    band: int, boxes: Array, pieces: Array, geometry: Geometry, limits: DrawLimits, visible: VisibilityBuffer
) -> None:
    for piece in range(len(pieces)):
        top = max(boxes[piece, 2], band * _BAND)
        bottom = min(boxes[piece, 3], (band + 1) * _BAND)
        if _is_sought(limits, boxes[piece, 0], boxes[piece, 1], top, bottom):
            for triangle in range(pieces[piece, 1], pieces[piece, 2]):
                _fill(pieces[piece, 0], triangle, top, bottom, visible, geometry, limits)


@threaded
def rasterize(
    visible: VisibilityBuffer, pieces: Array, boxes: Array, bounded: bool, geometry: Geometry, limits: DrawLimits
) -> None:
    """Draw `pieces`, each a draw with its first and last triangle. Their `boxes` are found unless `bounded`."""
    for_each(_bound_piece, 0 if bounded else len(pieces), (boxes, pieces, geometry, limits))
    for_each(_fill_band, -(-len(visible.depth) // _BAND), (boxes, pieces, geometry, limits, visible))
