"""Joint bilateral upsampling (Kopf et al. 2007) of a small render, by features of the full-size guides."""

import numpy as np

from ..layout import Array
from ..runtime.jit import helper, threaded
from ..runtime.lanes import load_color, store_color, sum_lanes
from ..runtime.threads import for_each

_F = np.float32
#: In pixels of the small render.
_REACH = 2


@helper
def _row(y: int, result: Array, small: Array, features: Array, means: Array) -> None:
    (height, width), (rows, columns) = result.shape[:2], small.shape[:2]
    v = _F((y + 0.5) * rows / height - 0.5)
    for x in range(width):
        u, pixel = _F((x + 0.5) * columns / width - 0.5), y * width + x
        total, weights = load_color(small, 0) * 0, _F(0)
        for row in range(max(int(v + 0.5) - _REACH, 0), min(int(v + 0.5) + _REACH + 1, rows)):
            for column in range(max(int(u + 0.5) - _REACH, 0), min(int(u + 0.5) + _REACH + 1, columns)):
                cell = row * columns + column
                apart = load_color(features, pixel) - load_color(means, cell)
                dx, dy = _F(column) - u, _F(row) - v
                weight = _F(1) / ((_F(1) + _F(0.7) * (dx * dx + dy * dy)) * (_F(1) + sum_lanes(apart * apart)))
                weight *= weight * weight
                total, weights = total + load_color(small, cell) * weight, weights + weight
        store_color(result, pixel, total / weights)


@threaded
def enlarge(result: Array, small: Array, features: Array, means: Array) -> None:
    """Fill `result` from premultiplied RGBA.

    Each pixel takes most from the cells whose `means` are like its `features`.
    Those have four channels, in which a difference of 1 is a clear one.
    """
    for_each(_row, len(result), (result, small, features, means))
