"""Reducing a painting by the mean over each pixel's area. OpenCV's takes a channel at a time."""

import numpy as np

from ..layout import Array
from ..runtime.jit import kernel
from ..runtime.scalars import element
from ..runtime.traced.control import Variable, loop
from ..runtime.traced.inlining import inlined
from ..runtime.traced.memory import Memory
from ..runtime.traced.values import Value


@inlined
def _shrink_line(out: Memory, line: Memory, channels: Value, firsts: Memory, weights: Memory) -> None:
    """Write a row of opaque RGBA from a line of three or four channels, which has one spare element."""
    size, taps = weights.shape
    for x in loop(0, size):
        first = firsts[x]
        total = Variable(x.constant(0.0).broadcast(4))
        for tap in loop(0, taps):
            total.value += line.vector((first + tap) * channels, 4) * weights[x * taps + tap]
        out.put_color(x, total.value.with_lane(3, 1.0))


@kernel
def _shrink(out: Array, rows: Array, firsts: Array, weights: Array, line: Array) -> None:
    size, taps = weights.shape
    side, width = rows.shape
    for y in range(size):
        for tap in range(taps):
            weight = weights[y, tap]
            kept = np.float32(tap > 0)
            for at in range(np.uint64(width)):
                line[at] = line[at] * kept + element(rows, (firsts[y] + tap) * width + np.int64(at)) * weight
        _shrink_line(out[y], line, width // side, firsts, weights)


def shrunk(painting: Array, size: int) -> Array:
    """Return a square of float32 RGB or RGBA at a size that is no larger, as opaque RGBA."""
    side = len(painting)
    edges = np.arange(size + 1) * side / size
    taps = min(-(-side // size) + 1, side)
    firsts = np.minimum(edges[:-1].astype(np.int64), side - taps)
    covered = np.diff((firsts[:, None] + np.arange(taps + 1)).clip(edges[:-1, None], edges[1:, None]))
    rows = np.ascontiguousarray(painting).reshape(side, -1)
    rows.flags.writeable = False  # as a style's are, so that one kernel serves all
    out = np.empty((size, size, 4), np.float32)
    _shrink(out, rows, firsts, (covered * size / side).astype(np.float32), np.zeros(rows.shape[1] + 1, np.float32))
    return out
