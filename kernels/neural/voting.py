"""Laying matched patches over each other."""

from typing import Any

import numpy as np

from ..layout import Array
from ..runtime.jit import helper, threaded
from ..runtime.threads import for_each

_F: Any = np.float32


@helper
def _vote_row(row: int, result: Array, matches: Array, style: Array, taper: Array) -> None:
    size, zoom = taper.shape
    rows, columns, _ = matches.shape
    channels = np.uint64(style.shape[2])
    y, down = divmod(row, zoom)
    for column in range(result.shape[1]):
        x, right = divmod(column, zoom)
        total = result[row, column]
        weights = _F(0)
        for dy in range(max(y - rows + 1, 0), min(y + 1, size)):
            for dx in range(max(x - columns + 1, 0), min(x + 1, size)):
                top, left = matches[y - dy, x - dx, 0], matches[y - dy, x - dx, 1]
                taken = style[(top + dy) * zoom + down, (left + dx) * zoom + right]
                weight = taper[dy, down] * taper[dx, right]
                for channel in range(channels):
                    total[channel] += taken[channel] * weight
                weights += weight
        for channel in range(channels):
            total[channel] /= weights


@threaded
def vote_patches(result: Array, matches: Array, style: Array, taper: Array) -> None:
    """Fill a map of zeros with the weighted means. `taper` is a patch's weight along a side, as size x zoom."""
    for_each(_vote_row, len(result), (result, matches, style, taper))
