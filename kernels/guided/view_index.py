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
from ..seeds.surface_points import power_of_two

#: What is known about one pixel of a view.
MARK = np.dtype(
    [
        ("uv", np.float32, 2),
        ("inverse", np.float32, 4),  # dx/du, dx/dv, dy/du, dy/dv
        ("surface", np.float32, 3),
        ("owner", np.int32),  # its painted object, or NONE
        ("normal", np.int8, 2),  # x and y, in 127ths
        ("margin", np.uint8),  # how far it is from where the view loses sight of the surface; 255 is safely far
        ("size", np.int8),  # its table cell is 2^size wide
    ]
)
#: Stands in `inverse` where the coordinates do not vary, so that only equal ones match.
STUCK = 1e12
#: In pixels: the side of a table cell, at least, and the longest step of a walk.
CELL, _STRIDE = 4, 14
_F: Any = np.float32


class Views(NamedTuple):
    """All views of a style, laid out as its picture is."""

    marks: Array  # MARK HxW
    starts: Array  # int32, where each bucket's entries start; their count is a power of two, plus one
    entries: Array  # int32 Nx2, (x, y)
    sizes: Array  # int8 VxOx2, the least and greatest cell size of each object in each view
    layered: Array  # bool VxO, whether several parts of the object have the same coordinates
    span: float  # the range of the surface coordinates
    corners: Array  # int32 Vx3: where the view's own (0, 0) is, and its first row
    shapes: Array  # int32 Vx2: the whole view's width and height


@helper
def bucket(view: int, owner: int, size: int, u: float, v: float) -> int:
    """Hash the table cell that holds (u, v)."""
    scale = power_of_two(-size)
    column, row = math.floor(u * scale) & 0xFFFFFF, math.floor(v * scale) & 0xFFFFFF
    return mix(mix((owner * 64 + view) * 256 + size + 128, column), row)


@kernel
def table_keys(marks: Array, labels: Array, view: int) -> Array:
    """Return for each pixel its cell's hash, over a hash of its label and block. Unused pixels get -1."""
    keys = np.full(marks.shape, -1, np.int64)
    for y in range(marks.shape[0]):
        for x in range(marks.shape[1]):
            mark = marks[y, x]
            if mark.owner != NONE and mark.inverse[0] != _F(STUCK):
                block = mix(mix(labels[y, x], x // (2 * CELL)), y // (2 * CELL)) >> 1
                keys[y, x] = bucket(view, mark.owner, mark.size, mark.uv[0], mark.uv[1]) << 31 | block
    return keys


@helper
def walk(marks: Array, owner: int, x: int, y: int, u: float, v: float, steps: int) -> tuple[float, float]:
    """Walk from a pixel to the exact place that shows (u, v), or return zeros."""
    for _ in range(steps):
        if not (0 <= x < marks.shape[1] and 0 <= y < marks.shape[0]):
            break
        mark = marks[np.uint32(y), np.uint32(x)]
        du, dv = u - mark.uv[0], v - mark.uv[1]
        dx, dy = mark.inverse[0] * du + mark.inverse[1] * dv, mark.inverse[2] * du + mark.inverse[3] * dv
        if mark.owner != owner or not max(abs(dx), abs(dy)) < _STRIDE:
            break
        if max(abs(dx), abs(dy)) < 0.75:
            # Kept within this pixel, whose label is known to be right.
            return _F(x) + min(max(dx, _F(-0.49)), _F(0.49)), _F(y) + min(max(dy, _F(-0.49)), _F(0.49))
        x, y = x + int(np.rint(dx)), y + int(np.rint(dy))
    return _F(0), _F(0)
