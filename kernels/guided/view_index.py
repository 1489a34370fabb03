"""Finding where a painted view shows a point of a surface, by its texture coordinates.

A hashed lookup table over UV space gives a pixel nearby, and Newton's method walks from there.
Its cells are as large as a few pixels are at each place, so any layout and perspective suit it.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..hashing import mix
from ..layout import NONE, Array
from ..runtime.jit import helper, kernel
from ..runtime.traced.maths import power_of_two

#: What is known about one pixel of a view.
VIEW_PIXEL = np.dtype(
    [
        ("uv", np.float32, 2),
        ("inverse", np.float32, 4),  # the inverse Jacobian: dx/du, dx/dv, dy/du, dy/dv
        ("surface", np.float32, 3),
        ("owner", np.int32),  # its painted object, or NONE
        ("normal", np.int8, 2),  # x and y, in 127ths
        ("margin", np.uint8),  # how far it is from where the view loses sight of the surface; 255 is safely far
        ("size", np.int8),  # its table cell is 2^size wide
    ]
)
#: Stands in `inverse` where the coordinates do not vary, so that only equal ones match.
SINGULAR = np.float32(1e12)
#: In pixels: the side of a table cell, at least.
CELL = 4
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
    sizes: Array  # int8 VxOx2, the least and greatest cell size of each object in each view
    overlapping: Array  # bool VxO, whether several parts of the object have the same coordinates
    span: float  # the range of the surface coordinates
    corners: Array  # int32 Vx3: where the view's own (0, 0) is, and its first row
    shapes: Array  # int32 Vx2: the whole view's width and height


@helper
def bucket(view: int, owner: int, size: int, u: float, v: float) -> int:
    """Hash the table cell that holds (u, v)."""
    scale = np.float64(power_of_two(-size))
    column, row = math.floor(u * scale) & 0xFFFFFF, math.floor(v * scale) & 0xFFFFFF
    return mix(mix((owner * 64 + view) * 256 + size + 128, column), row)


@kernel
def table_keys(pixels: Array, labels: Array, view: int) -> Array:
    """Return for each pixel its cell's hash, over a hash of its label and block. Unused pixels get -1."""
    keys = np.full(pixels.shape, -1, np.int64)
    for y in range(pixels.shape[0]):
        for x in range(pixels.shape[1]):
            pixel = pixels[y, x]
            if pixel.owner != NONE and pixel.inverse[0] != SINGULAR:
                block = mix(mix(labels[y, x], x // (2 * CELL)), y // (2 * CELL)) >> 1
                keys[y, x] = bucket(view, pixel.owner, pixel.size, pixel.uv[0], pixel.uv[1]) << 31 | block
    return keys


@helper
def walk(pixels: Array, owner: int, x: int, y: int, u: float, v: float, steps: int) -> tuple[float, float]:
    """Walk from a pixel to the exact place that shows the texture coordinates (u, v), or return zeros."""
    for _ in range(steps):
        if not (0 <= x < pixels.shape[1] and 0 <= y < pixels.shape[0]):
            break
        pixel = pixels[np.uint32(y), np.uint32(x)]
        du, dv = u - pixel.uv[0], v - pixel.uv[1]
        dx, dy = pixel.inverse[0] * du + pixel.inverse[1] * dv, pixel.inverse[2] * du + pixel.inverse[3] * dv
        if pixel.owner != owner or not max(abs(dx), abs(dy)) < _LONGEST_STEP:
            break
        if max(abs(dx), abs(dy)) < _ARRIVED:
            dx, dy = min(max(dx, -_WITHIN_PIXEL), _WITHIN_PIXEL), min(max(dy, -_WITHIN_PIXEL), _WITHIN_PIXEL)
            return _F(x) + dx, _F(y) + dy
        x, y = x + int(np.rint(dx)), y + int(np.rint(dy))
    return _F(0), _F(0)
