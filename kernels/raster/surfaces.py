"""From the triangle that each pixel sees to its guides."""

import math
from typing import NamedTuple

from ..layout import NONE, Array
from ..runtime.jit import helper, threaded
from ..runtime.threads import for_each
from .triangles import Geometry, Vector, corners, edges, value
from .visibility import VisibilityBuffer


class Attributes(NamedTuple):
    """What is interpolated over every triangle."""

    corners: Array  # int32 Tx3: each triangle's rows in `normals`
    normals: Array  # float32 Cx3
    rest: Array  # float32 Vx3
    #: float32 Dx3x3: for each draw, from its own normals to the view's.
    to_view: Array
    #: float32 D: the sign of the winding with which a draw's faces show their backs.
    backs: Array


@helper
def _interpolated(values: Array, rows: Array, triangle: int, weights: Vector) -> Vector:
    a, b, c = rows[triangle, 0], rows[triangle, 1], rows[triangle, 2]
    return (
        values[a, 0] * weights[0] + values[b, 0] * weights[1] + values[c, 0] * weights[2],
        values[a, 1] * weights[0] + values[b, 1] * weights[1] + values[c, 1] * weights[2],
        values[a, 2] * weights[0] + values[b, 2] * weights[1] + values[c, 2] * weights[2],
    )


@helper
def _transformed(matrices: Array, draw: int, vector: Vector) -> Vector:
    x, y, z = vector
    return (
        matrices[draw, 0, 0] * x + matrices[draw, 0, 1] * y + matrices[draw, 0, 2] * z,
        matrices[draw, 1, 0] * x + matrices[draw, 1, 1] * y + matrices[draw, 1, 2] * z,
        matrices[draw, 2, 0] * x + matrices[draw, 2, 1] * y + matrices[draw, 2, 2] * z,
    )


@helper
def _resolve_row(
    y: int, normals: Array, rest: Array, visible: VisibilityBuffer, geometry: Geometry, attributes: Attributes
) -> None:
    draw = triangle = NONE
    p = q = r = 0.0, 0.0, 0.0
    winding = 0.0
    for x in range(normals.shape[1]):
        if visible.draw[y, x] == NONE:
            visible.depth[y, x] = 0
            for axis in range(3):
                normals[y, x, axis] = rest[y, x, axis] = 0
            continue
        if visible.draw[y, x] != draw or visible.triangle[y, x] != triangle:
            draw, triangle = visible.draw[y, x], visible.triangle[y, x]
            a, b, c = corners(geometry, draw, triangle)
            p, q, r, winding = edges(a, b, c)
        u, v, w = value(p, x, y), value(q, x, y), value(r, x, y)
        share = 1 / (u + v + w)
        weights = u * share, v * share, w * share
        rest[y, x, 0], rest[y, x, 1], rest[y, x, 2] = _interpolated(
            attributes.rest, geometry.vertices, triangle, weights
        )
        own = _interpolated(attributes.normals, attributes.corners, triangle, weights)
        nx, ny, nz = _transformed(attributes.to_view, draw, own)
        # As in Cycles, the back of a face has the opposite normal.
        scale = math.copysign(1 / math.sqrt(nx * nx + ny * ny + nz * nz + 1e-300), -winding * attributes.backs[draw])
        normals[y, x, 0], normals[y, x, 1], normals[y, x, 2] = nx * scale, ny * scale, nz * scale


@threaded
def resolve(normals: Array, rest: Array, visible: VisibilityBuffer, geometry: Geometry, attributes: Attributes) -> None:
    """Fill in view-space normals and rest coordinates. Where nothing is seen, they and the depth are 0."""
    for_each(_resolve_row, len(normals), (normals, rest, visible, geometry, attributes))


@helper
def _turn_row(y: int, normals: Array, window: tuple[float, float, float, float]) -> None:
    height, width = normals.shape[:2]
    left, right, bottom, top = window
    b = -(top + (bottom - top) * (y + 0.5) / height)
    for x in range(width):
        # The shortest rotation that takes the direction (a, b, 1), toward the camera, to z.
        a = -(left + (right - left) * (x + 0.5) / width)
        length = math.sqrt(a * a + b * b + 1)
        facing = (a * normals[y, x, 0] + b * normals[y, x, 1] + normals[y, x, 2]) / length
        turn = (facing + normals[y, x, 2]) / (length + 1)
        normals[y, x, 0] -= a * turn
        normals[y, x, 1] -= b * turn
        normals[y, x, 2] = facing


@threaded
def turn_to_rays(normals: Array, window: tuple[float, float, float, float]) -> None:
    """Turn view-space normals so that each pixel's ray is the z axis.

    `window` is the frame's left, right, bottom and top on the plane one unit in front of the camera.
    """
    for_each(_turn_row, len(normals), (normals, window))
