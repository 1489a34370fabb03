"""VGG-19 (Simonyan and Zisserman 2015) in numpy, forward and backward.

Maps are float32 HxWxC. Level 0 is the picture, and level n is relu{n}_1. Borders are repeated, not zero, so that
the sides of a picture look like the rest.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..common.color import Array
from ..io.models import VGG, read_model
from ..io.weights import CONVOLUTIONS
from .products import multiply

_MEAN = np.array([103.939, 116.779, 123.68], np.float32)
#: A convolution lays out about this many values at a time, which stay in the cache.
_BAND = 1 << 20
#: From the gradient at a step's output to that at its input.
Backward = Callable[[Array], Array]


class _Convolution(NamedTuple):
    #: 3x3 x in x out.
    kernel: Array
    bias: Array
    #: Whether pooling comes before it.
    pools: bool


@functools.cache
def _network() -> list[_Convolution]:
    data, at, layers = read_model(VGG, "vgg19.bin"), 0, []
    for block, number, inputs, outputs in CONVOLUTIONS:
        indices = np.frombuffer(data, np.uint8, 9 * inputs * outputs, at).reshape(outputs, inputs, 3, 3)
        floats = np.frombuffer(data, "<f4", 256 + outputs, at + indices.size)
        kernel = np.ascontiguousarray(floats[indices].transpose(2, 3, 1, 0))
        layers.append(_Convolution(kernel, floats[256:], block > 1 and number == 1))
        at += indices.size + floats.nbytes
    return layers


#: By level, the convolutions before it.
_DEPTHS = (0, *(at + 1 for at, (_, number, *_) in enumerate(CONVOLUTIONS) if number == 1))


def encode(rgb: Array) -> Array:
    """Return level 0 of a picture: BGR from 0 to 255, less the mean."""
    return rgb[..., 2::-1] * np.float32(255) - _MEAN


def decode(values: Array) -> Array:
    """Return the RGB of a level 0."""
    return np.clip((values + _MEAN) / np.float32(255), 0, 1)[..., ::-1]


def _correlate(padded: Array, kernel: Array) -> Array:
    windows = sliding_window_view(padded, (3, 3), (0, 1)).transpose(0, 1, 3, 4, 2)  # type: ignore[call-overload]
    result, matrix = np.empty((*windows.shape[:2], kernel.shape[3]), padded.dtype), kernel.reshape(-1, kernel.shape[3])
    rows = max(max(_BAND, matrix.size * 4) // windows[0].size, 1)
    for top in range(0, len(result), rows):
        band = result[top : top + rows].reshape(-1, kernel.shape[3])
        multiply(windows[top : top + rows].reshape(-1, len(matrix)), matrix, out=band)
    return result


def _convolve(values: Array, layer: _Convolution) -> tuple[Array, Backward]:
    result = _correlate(np.pad(values, ((1, 1), (1, 1), (0, 0)), "edge"), layer.kernel)
    result += layer.bias
    np.maximum(result, 0, out=result)

    def backward(gradient: Array) -> Array:
        padded = np.zeros((len(result) + 4, result.shape[1] + 4, result.shape[2]), result.dtype)
        np.multiply(gradient, result > 0, out=padded[2:-2, 2:-2])
        spread = _correlate(padded, layer.kernel[::-1, ::-1].swapaxes(2, 3))
        for side in (spread, spread.swapaxes(0, 1)):
            side[1] += side[0]
            side[-2] += side[-1]
        return spread[1:-1, 1:-1]

    return result, backward


def _pool(values: Array) -> tuple[Array, Backward]:
    corners = [np.s_[row::2, column::2] for row in (0, 1) for column in (0, 1)]
    result = functools.reduce(np.maximum, (values[corner] for corner in corners))

    def backward(gradient: Array) -> Array:
        spread, left = np.empty_like(values), gradient.copy()
        # Of equal values, as in flat paint, the first takes it all.
        for corner in corners:
            left -= np.multiply(left, values[corner] == result, out=spread[corner])
        return spread

    return result, backward


def forward(values: Array, start: int, end: int, tape: list[Backward] | None = None) -> Array:
    """Carry a map from one level to a higher one, and put each step on the `tape`. Pooled sides must be even."""
    for layer in _network()[_DEPTHS[start] : _DEPTHS[end]]:
        for step in (_pool,) * layer.pools + (functools.partial(_convolve, layer=layer),):
            values, backward = step(values)
            if tape is not None:
                tape.append(backward)
    return values


def backward(tape: list[Backward], gradient: Array) -> Array:
    """Carry a gradient back through a `forward`, and empty its tape."""
    while tape:
        gradient = tape.pop()(gradient)
    return gradient


def features(known: dict[int, Array], top: int) -> dict[int, Array]:
    """Carry a picture's maps, which start as its level 0 alone, on to `top`. Its sides must be multiples of 8."""
    levels = dict(known)
    for level in range(max(*levels, 1) + 1, top + 1):
        levels[level] = forward(levels[max(levels)], max(levels), level)
    return levels
