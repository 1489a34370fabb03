"""Attributes and images at a list of places. Each result has a row for each channel."""

import math

import numpy as np

from ..layout import Array
from ..runtime.jit import helper, kernel
from .triangles import Geometry, corners, edges, value

#: What an image has beyond its edges.
REPEAT, EXTEND, CLIP, MIRROR = range(4)


@kernel
def weigh_corners(result: Array, geometry: Geometry, draws: Array, triangles: Array, x: Array, y: Array) -> None:
    """Write the weights of each triangle's three corners at a place on the screen, and then its winding."""
    for point in range(len(draws)):
        a, b, c = corners(geometry, draws[point], triangles[point])
        p, q, r, result[3, point] = edges(a, b, c)
        u = value(p, x[point], y[point])
        v = value(q, x[point], y[point])
        w = value(r, x[point], y[point])
        result[0, point] = u / (u + v + w)
        result[1, point] = v / (u + v + w)
        result[2, point] = w / (u + v + w)


@kernel
def interpolate(result: Array, values: Array, rows: Array, triangles: Array, weights: Array) -> None:
    """Mix the `values` that `rows` names for each triangle."""
    for point in range(len(triangles)):
        a, b, c = rows[triangles[point], 0], rows[triangles[point], 1], rows[triangles[point], 2]
        u, v, w = weights[0, point], weights[1, point], weights[2, point]
        for channel in range(len(result)):
            result[channel, point] = values[a, channel] * u + values[b, channel] * v + values[c, channel] * w


@helper
def _wrapped(at: int, size: int, beyond: int) -> int:
    """Return a texel's place within the image, or -1."""
    if 0 <= at < size:
        return at
    if beyond == MIRROR:
        return min(at % (2 * size), 2 * size - 1 - at % (2 * size))
    return at % size if beyond == REPEAT else min(max(at, 0), size - 1) if beyond == EXTEND else -1


@kernel
def sample_image(result: Array, image: Array, u: Array, v: Array, beyond: int, smooth: bool) -> None:
    """Add an HxWx4 image, whose row 0 is at v = 0, to `result`."""
    height, width = image.shape[:2]
    for point in range(len(u)):
        x = np.float64(u[point]) * width - 0.5 * smooth
        y = np.float64(v[point]) * height - 0.5 * smooth
        if not abs(x) + abs(y) < 1e15:
            continue
        left, low = math.floor(x), math.floor(y)
        for tap in range(4 if smooth else 1):
            column = _wrapped(left + tap % 2, width, beyond)
            row = _wrapped(low + tap // 2, height, beyond)
            weight = (1 - abs(x - left - tap % 2)) * (1 - abs(y - low - tap // 2)) if smooth else 1.0
            if min(column, row) >= 0:
                for channel in range(4):
                    result[channel, point] += weight * image[row, column, channel]
