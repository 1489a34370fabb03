"""Where Cycles' panoramic lenses show each direction."""

import math
from collections.abc import Callable

import numpy as np
from bpy.types import Camera

from ....core.common.color import Array
from ....core.thin.unbending import BentLens


def _cylindrical(left: float, right: float, height_of: Callable[[Array], Array], field: float) -> BentLens:
    """Return a lens that goes from one longitude to another. `height_of` takes the tangent of the latitude."""

    def project(directions: Array) -> Array:
        x, y, z = directions.T
        longitudes = (np.arctan2(x, -z) - (left + right) / 2 + math.pi) % math.tau - math.pi
        return np.column_stack([longitudes / (right - left) + 0.5, height_of(y / np.hypot(x, z).clip(1e-9))])

    return BentLens(project, abs(field), math.tau / (right - left))


def _round(radius_of: Callable[[Array], Array], size: tuple[float, float], widest: float, field: float) -> BentLens:
    """Return a lens that has each angle to its axis, up to the `widest`, at a radius on a sensor of some size."""

    def project(directions: Array) -> Array:
        sines = np.hypot(directions[:, 0], directions[:, 1])
        angles = np.arctan2(sines, -directions[:, 2])
        radii = np.where(angles <= widest, radius_of(angles), np.nan)
        places: Array = directions[:, :2] * (radii / sines.clip(1e-9))[:, None] / size + 0.5
        return places

    return BentLens(project, field)


def _sensor(lens: Camera, aspect: float) -> tuple[float, float]:
    if lens.sensor_fit == "VERTICAL":
        return lens.sensor_height * aspect, lens.sensor_height
    if lens.sensor_fit == "HORIZONTAL" or aspect > 1:
        return lens.sensor_width, lens.sensor_width / aspect
    return lens.sensor_width * aspect, lens.sensor_width


def bent_lens(lens: Camera, aspect: float) -> BentLens | None:
    """Return a panoramic lens for a frame whose width is `aspect` times its height, or None if we do not know it."""
    kind = lens.panorama_type
    if lens.shift_x or lens.shift_y:
        return None
    if kind == "EQUIRECTANGULAR":
        bottom = lens.latitude_min
        field = lens.latitude_max - bottom
        if field and lens.longitude_min != lens.longitude_max:
            sides = lens.longitude_min, lens.longitude_max
            return _cylindrical(*sides, lambda slope: (np.arctan(slope) - bottom) / field, field)
    if kind == "CENTRAL_CYLINDRICAL":
        bottom = lens.central_cylindrical_range_v_min / lens.central_cylindrical_radius
        field = lens.central_cylindrical_range_v_max / lens.central_cylindrical_radius - bottom
        sides = lens.central_cylindrical_range_u_min, lens.central_cylindrical_range_u_max
        if field and sides[0] != sides[1]:
            return _cylindrical(*sides, lambda slope: (slope - bottom) / field, field)
    field = lens.fisheye_fov
    if kind == "FISHEYE_EQUIDISTANT":
        return _round(lambda angles: angles, (field, field), field / 2, field)
    if kind == "FISHEYE_EQUISOLID":
        focal_length = lens.fisheye_lens
        size = _sensor(lens, aspect)
        return _round(lambda angles: 2 * focal_length * np.sin(angles / 2), size, field / 2, size[1] / focal_length)
    return None
