"""How texture coordinates change from pixel to pixel, and the islands in which they are unbroken."""

import numpy as np

from ..layout import NONE, Array
from ..runtime.jit import helper, kernel, real

#: (du/dx, du/dy, dv/dx, dv/dy)
Jacobian = tuple[float, float, float, float]
#: The two channels of some coordinates that stand for u and v.
Axes = tuple[int, int]
#: The steps to either side of a pixel are of one surface if they differ by no more than this share.
_SMOOTH = 0.6
#: Neighbours are of one island up to these multiples of the larger step and of the smaller Jacobian.
_JUMP, _SLIVER_JUMP = 2.5, 5


@helper
def _step(uv: Array, axes: Axes, ids: Array, x: int, y: int, dx: int, dy: int) -> tuple[float, float, float]:
    """Return the change toward a neighbour and its size, which is infinite off the surface."""
    column, row = x + dx, y + dy
    if not (0 <= column < ids.shape[1] and 0 <= row < ids.shape[0]) or ids[row, column] != ids[y, x]:
        return 0.0, 0.0, np.inf
    du = real(uv[row, column, axes[0]]) - uv[y, x, axes[0]]
    dv = real(uv[row, column, axes[1]]) - uv[y, x, axes[1]]
    return (du, dv, abs(du) + abs(dv)) if abs(du) + abs(dv) < np.inf else (0.0, 0.0, np.inf)


@helper
def _kink(
    uv: Array, axes: Axes, ids: Array, x: int, y: int, dx: int, dy: int, step: tuple[float, float, float]
) -> float:
    """Return how much the next step differs from a step: little, if that side is unbroken."""
    if step[2] == np.inf:
        return np.inf
    beyond = _step(uv, axes, ids, x + dx, y + dy, dx, dy)
    return abs(beyond[0] - step[0]) + abs(beyond[1] - step[1])


@helper
def _derivative(uv: Array, axes: Axes, ids: Array, x: int, y: int, dx: int, dy: int) -> tuple[float, float]:
    ahead, back = _step(uv, axes, ids, x, y, dx, dy), _step(uv, axes, ids, x, y, -dx, -dy)
    bend = abs(ahead[0] + back[0]) + abs(ahead[1] + back[1])
    if bend <= _SMOOTH * min(ahead[2], back[2]) and ahead[2] + back[2] < np.inf:
        return (ahead[0] - back[0]) / 2, (ahead[1] - back[1]) / 2
    # Not simply the shorter step: across a mirror's seam, that is the broken one.
    if _kink(uv, axes, ids, x, y, dx, dy, ahead) < _kink(uv, axes, ids, x, y, -dx, -dy, back):
        return ahead[0], ahead[1]
    return -back[0], -back[1]


@helper
def jacobian_along(uv: Array, axes: Axes, ids: Array, x: int, y: int) -> Jacobian:
    """Return the Jacobian of two of some coordinates at a pixel, from its own side of any seam."""
    ux, vx = _derivative(uv, axes, ids, x, y, 1, 0)
    uy, vy = _derivative(uv, axes, ids, x, y, 0, 1)
    return ux, uy, vx, vy


@helper
def jacobian_at(uv: Array, ids: Array, x: int, y: int) -> Jacobian:
    """Return the Jacobian of the UVs at a pixel."""
    return jacobian_along(uv, (0, 1), ids, x, y)


@kernel
def all_jacobians(uv: Array, ids: Array) -> Array:
    """Return the Jacobian of every pixel, as HxWx4."""
    out = np.empty((*ids.shape, 4), np.float32)
    for y in range(ids.shape[0]):
        for x in range(ids.shape[1]):
            out[y, x, 0], out[y, x, 1], out[y, x, 2], out[y, x, 3] = jacobian_at(uv, ids, x, y)
    return out


@helper
def _root(parent: Array, pixel: int) -> int:
    while parent[pixel] != pixel:
        parent[pixel] = parent[parent[pixel]]
        pixel = parent[pixel]
    return pixel


@helper
def _joined(uv: Array, jacobians: Array, x: int, y: int, dx: int, dy: int) -> bool:
    """Whether no seam lies between a pixel and the one to its left, or above it."""
    ours, theirs = jacobians[y, x], jacobians[y - dy, x - dx]
    jump = abs(uv[y, x, 0] - uv[y - dy, x - dx, 0]) + abs(uv[y, x, 1] - uv[y - dy, x - dx, 1])
    expected = max(abs(ours[dy]) + abs(ours[2 + dy]), abs(theirs[dy]) + abs(theirs[2 + dy]))
    # A pixel of a sliver between two seams has no unbroken side, and must not bridge them.
    smaller = min(abs(ours[0]) + abs(ours[1]) + abs(ours[2]) + abs(ours[3]),
                  abs(theirs[0]) + abs(theirs[1]) + abs(theirs[2]) + abs(theirs[3]))  # fmt: skip
    same_hand = (ours[0] * ours[3] > ours[1] * ours[2]) == (theirs[0] * theirs[3] > theirs[1] * theirs[2])
    return bool(same_hand and jump <= min(_JUMP * expected, _SLIVER_JUMP * smaller))


@kernel
def islands(uv: Array, ids: Array, jacobians: Array) -> Array:
    """Number the connected parts that have one id, no seam and one handedness, by union-find. NONE stays so."""
    height, width = ids.shape
    parent = np.arange(height * width).astype(np.int32)
    for y in range(height):
        for x in range(width):
            for dx, dy in ((1, 0), (0, 1)):
                if x >= dx and y >= dy and ids[y, x] == ids[y - dy, x - dx] and _joined(uv, jacobians, x, y, dx, dy):
                    first, second = _root(parent, y * width + x), _root(parent, (y - dy) * width + x - dx)
                    parent[max(first, second)] = min(first, second)
    numbers = np.full(height * width, NONE, np.int32)
    count = 0
    for pixel in range(height * width):
        if ids[pixel // width, pixel % width] != NONE:
            root = _root(parent, pixel)
            numbers[pixel] = count if root == pixel else numbers[root]
            count += root == pixel
    return numbers.reshape(height, width)
