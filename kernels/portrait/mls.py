"""Deformation by moving least squares (Schaefer, McPhail and Warren 2006), with similarities and alpha 2."""

import numpy as np

from ..layout import Array
from ..runtime.jit import kernel
from ..runtime.lanes import maximum
from ..runtime.runs import RUN, load_run, store_run

#: In squared pixels. It keeps a handle's weight finite, and the sums within float32.
SOFTNESS = 0.25


@kernel
def _deform(places: Array, handles: Array, goals: Array) -> None:
    """Move a row of xs and a row of ys, a run of places at a time."""
    count = places.shape[1]
    for at in range(0, count, RUN):
        xs, ys = load_run(places, at), load_run(places, count + at)
        total = px = py = qx = qy = squares = dots = crosses = xs * 0
        for handle in range(len(handles)):
            # Counted from the place itself, the largest weights meet the smallest numbers.
            dx, dy, x, y = (
                xs * -1 + handles[handle, 0],
                ys * -1 + handles[handle, 1],
                goals[handle, 0],
                goals[handle, 1],
            )
            square = dx * dx + dy * dy
            weight = (xs * 0 + 1) / ((square + SOFTNESS) * (square + SOFTNESS))
            dx, dy = dx * weight, dy * weight
            total, px, py, qx, qy = total + weight, px + dx, py + dy, qx + weight * x, qy + weight * y
            squares, dots, crosses = squares + weight * square, dots + dx * x + dy * y, crosses + dx * y - dy * x
        px, py, qx, qy = px / total, py / total, qx / total, qy / total
        spread = maximum(squares / total - px * px - py * py, 1e-6)
        along, across = (dots / total - px * qx - py * qy) / spread, (crosses / total - px * qy + py * qx) / spread
        store_run(places, at, qx - along * px + across * py)
        store_run(places, count + at, qy - across * px - along * py)


def deform(places: Array, handles: Array, goals: Array) -> Array:
    """Return where places, ...x2, go when each of the handles is moved to its goal."""
    count, middle = places.size // 2, goals.mean(axis=0, dtype=np.float32)
    planar = np.zeros((2, -(-count // RUN) * RUN), np.float32)
    planar[:, :count] = places.reshape(-1, 2).T
    _deform(planar, np.ascontiguousarray(handles, np.float32), np.ascontiguousarray(goals - middle, np.float32))
    return np.stack([planar[0, :count] + middle[0], planar[1, :count] + middle[1]], axis=-1).reshape(places.shape)
