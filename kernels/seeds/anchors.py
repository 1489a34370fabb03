"""Anchors: seeds that know how their surface lies on the screen, and how near they are to coming or going."""

import math

import numpy as np

from ..hashing import mix, uniform32
from ..layout import ANCHOR, Array
from ..runtime.traced.maths import clip, floor, lerp, log, saturate, sqrt
from ..runtime.traced.memory import Memory, Record
from ..runtime.traced.tasks import each_item
from ..runtime.traced.values import INT, Value, maximum, minimum, where
from .keys import AnchorFilter
from .locate import points_in_sight
from .surface_patches import (
    OVERLAP,
    PatchedSurface,
    Vector,
    coordinates_at,
    in_plane,
    minus,
    pixel_areas,
    size_of,
    suitability,
)
from .surface_points import Points

#: An anchor has its full weight once it stands for this many times the least area.
GROWN = 1.7
#: An anchor loses its weight between these two: how far its surface bends within a span, as a share of that.
_EVEN, _FOLDED = 0.12, 0.45
#: In an anchor's own spacings, the thickness of the slabs that tell faces apart; and the random stream of their offset.
_SLAB, _SLAB_STREAM = 1.0, 60


def inverse_depth_slope(inverse_depth: Memory, pixel: Value, step: Value | int) -> Value:
    """Return the gentler change of inverse depth to either side, which is not that across a silhouette."""
    here = inverse_depth[pixel]
    ahead = inverse_depth[minimum(pixel + step, inverse_depth.size - 1)] - here
    back = here - inverse_depth[maximum(pixel - step, 0)]
    return where(abs(ahead) < abs(back), ahead, back)


def orient(anchor: Record, right: Vector, down: Vector, plane: Value, room: Value) -> Value:
    """Set an anchor's axes, and return its weight. `room` is the area in its plane that one pixel may have, at most."""
    anchor.plane = plane
    _, anchor.u_right, anchor.v_right = in_plane(right, plane)
    _, anchor.u_down, anchor.v_down = in_plane(down, plane)
    area, lead = suitability(pixel_areas(right, down), plane)
    weight = saturate(log(room / area) / math.log(GROWN)) * saturate(1 + log(lead) / math.log(OVERLAP))
    return where((room > area) & (area > 0) & (lead > 0), weight, 0)


def set_point(anchor: Record, point: Vector, key: Value, plane: Value, stands_for: Value) -> None:
    """Set an anchor's surface coordinates and its keys. It `stands_for` an area of its plane."""
    anchor.point_x, anchor.point_y, anchor.point_z = point
    anchor.key = key
    # Faces that lie over each other have the same points in their plane, and differ only in the third coordinate.
    height, _, _ = in_plane(point, plane)
    slab = height / (_SLAB * sqrt(stands_for)) + uniform32(key, _SLAB_STREAM)
    anchor.lasting_key = mix(key, floor(clip(slab, -(2.0**30), 2.0**30)))


def _interpolated(coordinates: Memory, x: Value, y: Value) -> Vector:
    """Return the coordinates between pixels. Beyond the frame they carry on."""
    height, width, _ = coordinates.shape
    left = maximum(minimum(floor(x), width - 2), 0)
    top = maximum(minimum(floor(y), height - 2), 0)

    def along(row: Value) -> Vector:
        pairs = zip(coordinates_at(coordinates, left, row), coordinates_at(coordinates, left + 1, row), strict=True)
        return [lerp(*pair, x - left) for pair in pairs]

    return [lerp(*pair, y - top) for pair in zip(along(top), along(top + 1), strict=True)]


@each_item
def _describe(
    number: Value, anchors: Memory, xs: Memory, ys: Memory, points: Points, surface: PatchedSurface,
    area: Value, span: Value,
) -> None:  # fmt: skip
    """Beside a fold or an edge a point is found in one frame and missed in the next, so there it has no weight."""
    anchor = Record(anchors, number)
    patch = Record(surface.patches, points.patch[number])
    x, y = xs[number], ys[number]
    here = _interpolated(surface.coordinates, x, y)
    changes = []
    bend = x.constant(0.0)
    for dx, dy in ((span, 0), (0, span)):
        ahead = _interpolated(surface.coordinates, x + dx, y + dy)
        back = _interpolated(surface.coordinates, x - dx, y - dy)
        bend += size_of(minus(minus(ahead, here), minus(here, back))) / size_of(minus(ahead, back))
        changes.append([part * (0.5 / span) for part in minus(ahead, back)])
    anchor.x, anchor.y = x, y
    anchor.region = patch.region
    set_point(anchor, here, points.key[number], patch.plane, points.stands_for[number])
    weight = orient(anchor, changes[0], changes[1], patch.plane, points.stands_for[number] / area)
    anchor.weight = weight * saturate((_FOLDED - bend) / (_FOLDED - _EVEN))


def anchors_in_sight(
    surface: PatchedSurface, chosen: Array, level: float, seed: int, span: float, anchor_filter: AnchorFilter
) -> Array:
    """Return the anchors of a level on the `chosen` patches. They have no depth yet, and some no weight.

    Their surface is measured over `span` pixels to each side.
    """
    points, xs, ys = points_in_sight(surface, chosen, level, seed, anchor_filter)
    anchors: Array = np.zeros(len(xs), ANCHOR)
    _describe(anchors, xs, ys, points, surface, 4.0**level, float(span))
    return anchors


@each_item
def set_depth(number: Value, anchors: Memory, inverse_depth: Memory) -> None:
    """Give anchors that are in sight the plane of their surface."""
    height, width = inverse_depth.shape
    anchor = Record(anchors, number)
    x, y = clip(anchor.x + 0.5, 0, width - 1).to(INT), clip(anchor.y + 0.5, 0, height - 1).to(INT)
    right, down = (inverse_depth_slope(inverse_depth, y * width + x, step) for step in (1, width))
    anchor.inverse_depth_dx, anchor.inverse_depth_dy = right, down
    anchor.inverse_depth = inverse_depth[y * width + x] + right * (anchor.x - x) + down * (anchor.y - y)
