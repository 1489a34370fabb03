"""Deformation by moving least squares (Schaefer, McPhail and Warren 2006), with similarities and alpha 2."""

import numpy as np

from ..layout import Array
from ..runtime.jit import kernel
from ..runtime.traced.control import Variable, loop
from ..runtime.traced.inlining import inlined
from ..runtime.traced.memory import Memory
from ..runtime.traced.values import LANES, Value, maximum

#: In squared pixels. It keeps a handle's weight finite, and the sums within float32.
SOFTNESS = 0.25


@inlined
def _deform_run(places: Memory, first: Value, handles: Memory, goals: Memory) -> None:
    """Move a vector of places. As in the paper, p is a handle and q its goal."""
    x, y = places.run(first), places.run(first + places.shape[1])
    weights, dots, crosses, *moments = (Variable(x * 0) for _ in range(8))
    for at in loop(0, handles.size, 2):
        # Counted from the place itself, the largest weights meet the smallest numbers.
        px, py = handles[at] - x, handles[at + 1] - y
        qx, qy = goals[at], goals[at + 1]
        square = px * px + py * py
        weight = 1 / (square + SOFTNESS) ** 2
        px, py = px * weight, py * weight
        weights.value += weight
        for moment, term in zip(moments, (px, py, weight * qx, weight * qy, weight * square), strict=True):
            moment.value += term
        dots.value = dots.value + px * qx + py * qy
        crosses.value = crosses.value + px * qy - py * qx
    px, py, qx, qy, square, dot, cross = (each.value / weights.value for each in (*moments, dots, crosses))
    variance = maximum(square - px * px - py * py, 1e-6)
    cos = (dot - px * qx - py * qy) / variance
    sin = (cross - px * qy + py * qx) / variance
    places.put_run(qx - cos * px + sin * py, first)
    places.put_run(qy - sin * px - cos * py, first + places.shape[1])


@kernel
def _deform(places: Array, handles: Array, goals: Array) -> None:
    """Move a row of xs and a row of ys, in place."""
    for first in range(0, places.shape[1], LANES):
        _deform_run(places, first, handles, goals)


def deform(places: Array, handles: Array, goals: Array) -> Array:
    """Return where places, ...x2, go when each of the handles is moved to its goal."""
    count = places.size // 2
    middle = goals.mean(axis=0, dtype=np.float32)
    planar = np.zeros((2, -(-count // LANES) * LANES), np.float32)
    planar[:, :count] = places.reshape(-1, 2).T
    _deform(planar, np.ascontiguousarray(handles, np.float32), np.ascontiguousarray(goals - middle, np.float32))
    return np.stack([planar[0, :count] + middle[0], planar[1, :count] + middle[1]], axis=-1).reshape(places.shape)
