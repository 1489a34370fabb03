"""The curves that direct the paint, as lines of points."""

import hashlib
from collections.abc import Sequence
from typing import cast

import bpy
import numpy as np
from bpy.types import Curve, Curves, Object, Spline
from mathutils import Matrix

from ...core.common.color import Array
from ..host.arrays import read_all

#: The types of objects that can be lines.
LINE_TYPES = "CURVE", "CURVES"
#: The points to each segment of a Bézier curve, and how many times the corners of another smooth one are cut.
_BEZIER_POINTS, _CUTS = 12, 3


def _bezier(spline: Spline) -> Array:
    points = spline.bezier_points
    radii = read_all(points, "radius", 1, np.float32)
    left, middle, right = (
        np.hstack([read_all(points, name, 3, np.float32), radii]) for name in ("handle_left", "co", "handle_right")
    )
    controls = np.stack([middle, right, np.roll(left, -1, axis=0), np.roll(middle, -1, axis=0)], axis=1)
    controls = controls if spline.use_cyclic_u else controls[:-1]
    t = np.linspace(0, 1, _BEZIER_POINTS + 1)[1:, None]
    weights = (1, 3, 3, 1) * t ** np.arange(4) * (1 - t) ** np.arange(3, -1, -1)
    return np.vstack([middle[:1], *(weights @ controls)])


def _rounded(points: Array) -> Array:
    """Return a line with its corners cut, which comes near to a B-spline (Chaikin 1974)."""
    for _ in range(_CUTS):
        quarters = np.stack([3 * points[:-1] + points[1:], points[:-1] + 3 * points[1:]], axis=1) / 4
        points = np.vstack([points[:1], quarters.reshape(-1, 4), points[-1:]])
    return points


def _through_points(spline: Spline) -> Array:
    points = np.hstack(
        [read_all(spline.points, "co", 4, np.float32)[:, :3], read_all(spline.points, "radius", 1, np.float32)]
    )
    points = np.vstack([points, points[:1]]) if spline.use_cyclic_u else points
    return points if spline.type == "POLY" else _rounded(points)


def paths_of(obj: Object) -> list[Array]:
    """Return Nx4 for each of a curve's splines: its points in the curve's own space, and their radii."""
    if obj.type == "CURVES":
        data = cast(Curves, obj.data)
        points = np.pad(read_all(data.points, "position", 3, np.float32), ((0, 0), (0, 1)), constant_values=1)
        paths = [_rounded(points[each.first_point_index :][: each.points_length]) for each in data.curves]
    else:
        splines = cast(Curve, obj.data).splines
        paths = [_bezier(spline) if spline.type == "BEZIER" else _through_points(spline) for spline in splines]
    return [path for path in paths if len(path) and np.isfinite(path).all()]


def matrix_of(obj: Object) -> Matrix:
    """Return an object's matrix in the world, even if no view layer evaluates it."""
    if obj.constraints or (obj.parent and obj.parent_type != "OBJECT"):
        return obj.matrix_world
    return (
        obj.matrix_basis if obj.parent is None else matrix_of(obj.parent) @ obj.matrix_parent_inverse @ obj.matrix_basis
    )


def signature_of(obj: Object) -> str:
    """Return a text that changes when the artist changes a curve. It is the same on any machine."""
    if obj.type == "CURVES":
        arrays = [read_all(cast(Curves, obj.data).points, "position", 3, np.float32)]
    else:
        arrays = []
        for spline in cast(Curve, obj.data).splines:
            arrays += [
                read_all(spline.bezier_points, name, 3, np.float32) for name in ("co", "handle_left", "handle_right")
            ]
            arrays += [read_all(points, "radius", 1, np.float32) for points in (spline.points, spline.bezier_points)]
            arrays += [
                read_all(spline.points, "co", 4, np.float32),
                np.array([spline.use_cyclic_u, spline.type == "POLY"]),
            ]
    line = obj.styleblit.line
    transform = obj.location, obj.rotation_euler, obj.rotation_quaternion, obj.scale, obj.matrix_parent_inverse
    arrays += [np.array(each, np.float32) for each in (*transform, (line.radius, line.in_sky, bool(obj.parent)))]
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()[:16]


def new_curve(name: str, paths: Sequence[Array]) -> Object:
    """Return a new object, in no collection, with a spline for each of some Nx4 points and radii."""
    data = bpy.data.curves.new(name, "CURVE")
    data.dimensions = "3D"
    for path in paths:
        spline = data.splines.new("POLY")
        spline.points.add(len(path) - 1)
        spline.points.foreach_set(
            "co", np.pad(path[:, :3], ((0, 0), (0, 1)), constant_values=1).astype(np.float32).ravel()
        )
        spline.points.foreach_set("radius", path[:, 3].astype(np.float32))
    obj = bpy.data.objects.new(name, data)
    obj.hide_render = True
    obj.show_in_front = True
    return obj
