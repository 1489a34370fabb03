"""Reducing a painting by the mean over each pixel's area. OpenCV's takes a channel at a time."""

import numpy as np

from ..layout import Array
from ..runtime.jit import kernel
from ..runtime.lanes import element, store_color, with_lane
from ..runtime.runs import load_four


@kernel
def _shrink(out: Array, rows: Array, firsts: Array, weights: Array, line: Array) -> None:
    (size, taps), width = weights.shape, rows.shape[1]
    for y in range(size):
        for tap in range(taps):
            weight, kept = weights[y, tap], np.float32(tap > 0)
            for i in range(np.uint64(width)):
                line[i] = line[i] * kept + element(rows, (firsts[y] + tap) * width + np.int64(i)) * weight
        for x in range(size):
            total, channels = load_four(line, 0) * 0, width // len(rows)
            for tap in range(taps):
                total = total + load_four(line, (element(firsts, x) + tap) * channels) * element(
                    weights, x * taps + tap
                )
            store_color(out, y * size + x, with_lane(total, 3, np.float32(1)))


def shrunk(painting: Array, size: int) -> Array:
    """Return a square of float32 RGB or RGBA at a size that is no larger, as opaque RGBA."""
    side = len(painting)
    edges, taps = np.arange(size + 1) * side / size, min(-(-side // size) + 1, side)
    firsts = np.minimum(edges[:-1].astype(np.int64), side - taps)
    covered = np.diff((firsts[:, None] + np.arange(taps + 1)).clip(edges[:-1, None], edges[1:, None]))
    rows, out = np.ascontiguousarray(painting).reshape(side, -1), np.empty((size, size, 4), np.float32)
    rows.flags.writeable = False  # as a style's are, so that one kernel serves all
    _shrink(out, rows, firsts, (covered * size / side).astype(np.float32), np.zeros(rows.shape[1] + 1, np.float32))
    return out
