"""Finding where a painted view shows a point of a surface, by its texture coordinates.

A hashed lookup table over UV space gives a pixel nearby, and Newton's method walks from there.
Its cells are as large as a few pixels are at each place, so any layout and perspective suit it.

An object's UVs may be missing, or squeezed onto a palette's swatches. Two of the three surface coordinates then stand
in for them. Which two is each pixel's *chart*.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..hashing import mix
from ..layout import NONE, Array, Record
from ..runtime.jit import helper, kernel, real, signed
from ..runtime.traced.maths import power_of_two
from .jacobians import Axes, Jacobian, jacobian_along

#: What is known about one pixel of a view.
VIEW_PIXEL = np.dtype(
    [
        ("uv", np.float32, 2),  # in its chart
        ("inverse", np.float32, 4),  # the inverse Jacobian: dx/du, dx/dv, dy/du, dy/dv
        ("surface", np.float32, 3),
        ("owner", np.int32),  # its painted object, or NONE
        ("normal", np.int8, 2),  # x and y, in 127ths
        ("margin", np.uint8),  # how far it is from where the view loses sight of the surface; 255 is safely far
        ("size", np.int8),  # its table cell is 2^size wide
        ("edge", np.int8, 2),  # x and y from it to the nearest edge of a surface
        ("chart", np.int8),
        ("thickness", np.int8),  # the coordinate that its chart leaves out stays within 2^thickness
    ],
    align=True,
)
#: The first chart is the UV map. Each of the others leaves out one surface coordinate.
UV_CHART, CHARTS = 0, 4
#: A point's u and v, then its surface coordinates.
Point = tuple[float, float, float, float, float]
#: Stands in `inverse` where the coordinates do not vary, so that only equal ones match.
SINGULAR = np.float32(1e12)
#: In pixels: the side of a table cell, at least.
CELL = 4
_LEAST_SIZE, _MOST_SIZE = -40, 20
#: Coordinates vary if a pixel covers an area of them that is this share of its longer side squared, and this much more.
_LEAST_ASPECT, _LEAST_AREA = 1e-4, 1e-20
#: In pixels: the longest step of a walk, and the step that ends it.
_LONGEST_STEP, _ARRIVED = 14, 0.75
#: A walk ends within its last pixel, whose label is known to be right.
_WITHIN_PIXEL = np.float32(0.49)
_F: Any = np.float32


class ViewIndex(NamedTuple):
    """The lookup table of a style's V views of O objects, which are laid out as in its atlas."""

    pixels: Array  # VIEW_PIXEL HxW
    starts: Array  # int32, where each bucket's entries start; their count is a power of two, plus one
    entries: Array  # int32 Nx2, (x, y)
    sizes: Array  # int8 VxOxCHARTSx2, the least and greatest cell size in each view, object and chart
    overlapping: Array  # bool VxO, whether several parts of the object have the same coordinates
    span: float  # the range of the surface coordinates
    corners: Array  # int32 Vx3: where the view's own (0, 0) is, and its first row
    shapes: Array  # int32 Vx2: the whole view's width and height


@helper
def axes_of(chart: int) -> Axes:
    """Return the surface coordinates that a chart other than the UV map goes by."""
    return chart % 3, (chart + 1) % 3


@helper
def in_chart(chart: int, point: Point) -> tuple[float, float]:
    """Return a point's coordinates in a chart."""
    if chart == UV_CHART:
        return point[0], point[1]
    first, second = axes_of(chart)
    return point[2 + first], point[2 + second]


@helper
def _area(jacobian: Jacobian) -> float:
    return abs(jacobian[0] * jacobian[3] - jacobian[1] * jacobian[2])


@helper
def _footprint(jacobian: Jacobian) -> float:
    return max(abs(jacobian[0]) + abs(jacobian[1]), abs(jacobian[2]) + abs(jacobian[3]))


@helper
def _is_invertible(jacobian: Jacobian) -> bool:
    return _area(jacobian) > _LEAST_ASPECT * _footprint(jacobian) ** 2 + _LEAST_AREA


@helper
def _as_jacobian(values: Array) -> Jacobian:
    return real(values[0]), real(values[1]), real(values[2]), real(values[3])


@helper
def _surface_chart(surface: Array, owners: Array, x: int, y: int) -> tuple[int, Jacobian]:
    """Return the chart in which a pixel is nearest to a square, and its Jacobian. If none varies, it is UV_CHART.

    The largest would not do: coordinates that go by a mesh's bounds make mountains of the ripples on a plain.
    """
    best = UV_CHART
    best_aspect = 0.0
    jacobian = 0.0, 0.0, 0.0, 0.0
    for chart in range(UV_CHART + 1, CHARTS):
        other = jacobian_along(surface, axes_of(chart), owners, x, y)
        aspect = _area(other) / _footprint(other) ** 2
        if _is_invertible(other) and aspect > best_aspect:
            best = chart
            best_aspect = aspect
            jacobian = other
    return best, jacobian


@helper
def _cell_size(step: float) -> int:
    return min(max(math.frexp(CELL * step)[1], _LEAST_SIZE), _MOST_SIZE)


@kernel
def count_collapsed(surface: Array, owners: Array, jacobians: Array, counts: Array) -> None:
    """Add to each object's count the pixels at which its surface coordinates vary, but its UVs do not."""
    for y in range(owners.shape[0]):
        for x in range(owners.shape[1]):
            if owners[y, x] != NONE and not _is_invertible(_as_jacobian(jacobians[y, x])):
                counts[owners[y, x]] += _surface_chart(surface, owners, x, y)[0] != UV_CHART


@kernel
def write_charts(
    pixels: Array, uv: Array, jacobians: Array, surface: Array, owners: Array, is_collapsed: Array
) -> None:
    """Write each pixel's chart and all that follows from it, given for each object whether its UVs are collapsed."""
    for y in range(pixels.shape[0]):
        for x in range(pixels.shape[1]):
            pixel = pixels[y, x]
            jacobian = _as_jacobian(jacobians[y, x])
            pixel.chart = UV_CHART
            pixel.uv[0], pixel.uv[1] = uv[y, x, 0], uv[y, x, 1]
            if owners[y, x] != NONE and is_collapsed[owners[y, x]]:
                chart, jacobian = _surface_chart(surface, owners, x, y)
                if chart != UV_CHART:
                    first, second = axes_of(chart)
                    pixel.chart = chart
                    pixel.uv[0], pixel.uv[1] = surface[y, x, first], surface[y, x, second]
                    slope = _footprint(jacobian_along(surface, (chart - 1, chart - 1), owners, x, y))
                    pixel.thickness = _cell_size(max(slope, _area(jacobian) / _footprint(jacobian)))
            pixel.size = _cell_size(_footprint(jacobian))
            if _is_invertible(jacobian):
                ux, uy, vx, vy = jacobian
                determinant = ux * vy - uy * vx
                pixel.inverse[0], pixel.inverse[1] = vy / determinant, -uy / determinant
                pixel.inverse[2], pixel.inverse[3] = -vx / determinant, ux / determinant
            else:
                pixel.inverse[0] = pixel.inverse[3] = SINGULAR


@helper
def bucket(view: int, owner: int, chart: int, size: int, u: float, v: float) -> int:
    """Hash the table cell that holds (u, v)."""
    scale = np.float64(power_of_two(-size))
    column, row = math.floor(u * scale) & 0xFFFFFF, math.floor(v * scale) & 0xFFFFFF
    return mix(mix((owner * 64 + view) * 256 + chart * 64 + size - _LEAST_SIZE, column), row)


@kernel
def table_keys(pixels: Array, labels: Array, view: int) -> Array:
    """Return for each pixel its cell's hash, over a hash of its label and block. Unused pixels get -1."""
    keys = np.full(pixels.shape, -1, np.int64)
    for y in range(pixels.shape[0]):
        for x in range(pixels.shape[1]):
            pixel = pixels[y, x]
            if pixel.owner != NONE and pixel.inverse[0] != SINGULAR:
                block = mix(mix(labels[y, x], x // (2 * CELL)), y // (2 * CELL)) >> 1
                cell = bucket(view, pixel.owner, pixel.chart, pixel.size, pixel.uv[0], pixel.uv[1])
                keys[y, x] = cell << 31 | block
    return keys


@helper
def _is_on_sheet(pixel: Record, point: Point) -> bool:
    """Whether a point is on the sheet of surface that a pixel shows, and not on one that its chart lays over it."""
    if pixel.chart == UV_CHART:
        return True
    left_out = pixel.chart - 1
    return bool(abs(pixel.surface[left_out] - point[2 + left_out]) < power_of_two(signed(pixel.thickness)))


@helper
def walk(pixels: Array, owner: int, x: int, y: int, point: Point, steps: int) -> tuple[float, float]:
    """Walk from a pixel to the exact place that shows a point, or return zeros."""
    for _ in range(steps):
        if not (0 <= x < pixels.shape[1] and 0 <= y < pixels.shape[0]):
            break
        pixel = pixels[np.uint32(y), np.uint32(x)]
        u, v = in_chart(pixel.chart, point)
        du, dv = u - pixel.uv[0], v - pixel.uv[1]
        dx, dy = pixel.inverse[0] * du + pixel.inverse[1] * dv, pixel.inverse[2] * du + pixel.inverse[3] * dv
        if pixel.owner != owner or not max(abs(dx), abs(dy)) < _LONGEST_STEP:
            break
        if max(abs(dx), abs(dy)) < _ARRIVED:
            if not _is_on_sheet(pixel, point):
                break
            dx, dy = min(max(dx, -_WITHIN_PIXEL), _WITHIN_PIXEL), min(max(dy, -_WITHIN_PIXEL), _WITHIN_PIXEL)
            return _F(x) + dx, _F(y) + dy
        x, y = x + int(np.rint(dx)), y + int(np.rint(dy))
    return _F(0), _F(0)
