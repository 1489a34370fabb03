"""The layers of a network in numpy, forward and backward.

Maps are float32 HxWxC. Borders are repeated, not zero, so that the sides of a picture look like the rest.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...common.color import Array
from .products import multiply

#: A convolution lays out about this many values at a time, which stay in the cache.
_BAND = 1 << 20
#: From the gradient at a step's output to that at its input.
Backward = Callable[[Array], Array]


def _correlate(padded: Array, kernel: Array, stride: int = 1) -> Array:
    windows = sliding_window_view(padded, kernel.shape[:2], (0, 1))[::stride, ::stride].transpose(0, 1, 3, 4, 2)  # type: ignore[call-overload]
    result, matrix = np.empty((*windows.shape[:2], kernel.shape[3]), padded.dtype), kernel.reshape(-1, kernel.shape[3])
    rows = max(max(_BAND, matrix.size * 4) // windows[0].size, 1)
    for top in range(0, len(result), rows):
        band = result[top : top + rows].reshape(-1, kernel.shape[3])
        multiply(windows[top : top + rows].reshape(-1, len(matrix)), matrix, out=band)
    return result


def padded(values: Array, reach: int) -> Array:
    """Repeat a map's borders."""
    return np.pad(values, ((reach, reach), (reach, reach), (0, 0)), "edge")


def rectified(values: Array) -> Array:
    """Apply ReLU in place."""
    np.maximum(values, 0, out=values)
    return values


class Convolution(NamedTuple):
    """One with an odd side."""

    #: Rows x columns x in x out.
    kernel: Array
    bias: Array

    @classmethod
    def of(cls, weight: Array, bias: Array) -> "Convolution":
        """Take it in PyTorch's order: out x in x rows x columns."""
        return cls(np.ascontiguousarray(weight.transpose(2, 3, 1, 0)), bias)

    def apply(self, values: Array, stride: int = 1) -> Array:
        """Return its sums, before any ReLU."""
        result = _correlate(padded(values, len(self.kernel) // 2), self.kernel, stride)
        result += self.bias
        return result


def convolve(values: Array, layer: Convolution) -> tuple[Array, Backward]:
    """Apply a 3x3 convolution and ReLU."""
    result = rectified(layer.apply(values))

    def backward(gradient: Array) -> Array:
        wide = np.zeros((len(result) + 4, result.shape[1] + 4, result.shape[2]), result.dtype)
        np.multiply(gradient, result > 0, out=wide[2:-2, 2:-2])
        spread = _correlate(wide, layer.kernel[::-1, ::-1].swapaxes(2, 3))
        for side in (spread, spread.swapaxes(0, 1)):
            side[1] += side[0]
            side[-2] += side[-1]
        return spread[1:-1, 1:-1]

    return result, backward


def pool(values: Array) -> tuple[Array, Backward]:
    """Take the most of each 2x2. The sides must be even."""
    corners = [np.s_[row::2, column::2] for row in (0, 1) for column in (0, 1)]
    result = functools.reduce(np.maximum, (values[corner] for corner in corners))

    def backward(gradient: Array) -> Array:
        spread, left = np.empty_like(values), gradient.copy()
        # Of equal values, as in flat paint, the first takes it all.
        for corner in corners:
            left -= np.multiply(left, values[corner] == result, out=spread[corner])
        return spread

    return result, backward
