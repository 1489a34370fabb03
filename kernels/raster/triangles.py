"""Triangles in homogeneous screen coordinates (Olano and Greer 1997), which need no clipping."""

from typing import Any, NamedTuple

from ..layout import Array
from ..runtime.jit import helper

#: Three float64 numbers, or four.
Vector = Any


class Geometry(NamedTuple):
    """All meshes of a frame, and where each draw puts its own."""

    positions: Array  # float32 Vx3
    vertices: Array  # int32 Tx3: of each triangle
    #: float64 Dx4x4, for each draw. Its rows give x * w, y * w, w and depth. Pixels' centres are whole numbers.
    to_screen: Array
    #: float32 D: the sign of the winding of the triangles that are left out, or 0.
    culled: Array


@helper
def _corner(geometry: Geometry, draw: int, vertex: int) -> Vector:
    m = geometry.to_screen
    x, y, z = geometry.positions[vertex, 0], geometry.positions[vertex, 1], geometry.positions[vertex, 2]
    return (
        m[draw, 0, 0] * x + m[draw, 0, 1] * y + m[draw, 0, 2] * z + m[draw, 0, 3],
        m[draw, 1, 0] * x + m[draw, 1, 1] * y + m[draw, 1, 2] * z + m[draw, 1, 3],
        m[draw, 2, 0] * x + m[draw, 2, 1] * y + m[draw, 2, 2] * z + m[draw, 2, 3],
        m[draw, 3, 0] * x + m[draw, 3, 1] * y + m[draw, 3, 2] * z + m[draw, 3, 3],
    )


@helper
def corners(geometry: Geometry, draw: int, triangle: int) -> tuple[Vector, Vector, Vector]:
    """Return a triangle on the screen."""
    return (
        _corner(geometry, draw, geometry.vertices[triangle, 0]),
        _corner(geometry, draw, geometry.vertices[triangle, 1]),
        _corner(geometry, draw, geometry.vertices[triangle, 2]),
    )


@helper
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@helper
def edges(a: Vector, b: Vector, c: Vector) -> tuple[Vector, Vector, Vector, float]:
    """Return for each corner the line whose `value` is its weight, but for a common factor, and the winding.

    Two triangles get exactly opposite lines for an edge that they share, so no pixel falls between them.
    """
    first = _cross(b, c)
    return first, _cross(c, a), _cross(a, b), first[0] * a[0] + first[1] * a[1] + first[2] * a[2]


@helper
def value(line: Vector, x: float, y: float) -> float:
    """Evaluate a line at a place on the screen."""
    return line[0] * x + line[1] * y + line[2]
