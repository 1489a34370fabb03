"""Turning a painting, with Lanczos' filter over 8x8 pixels. OpenCV's takes a channel and a tap at a time."""

import numpy as np

from ..layout import Array
from ..runtime.jit import helper, kernel
from ..runtime.traced.inlining import inlined
from ..runtime.traced.maths import saturate, total
from ..runtime.traced.memory import Memory
from ..runtime.traced.values import Value

#: Sub-pixel positions along each axis, and the filter's reach.
_STEPS, _REACH = 32, 4
_TAPS = _PAD = 2 * _REACH


def _filters() -> Array:
    taps = np.arange(1 - _REACH, 1 + _REACH) - np.arange(_STEPS)[:, None] / _STEPS
    filters = np.sinc(taps) * np.sinc(taps / _REACH)
    return (filters / filters.sum(axis=1, keepdims=True)).astype(np.float32)


_FILTERS = _filters()


@helper
def _split(place: float, size: int) -> tuple[int, int]:
    """Return the first tap in the padded painting, and the number of the filter."""
    steps = np.uint32((min(max(place, -_REACH), size + _REACH - 1) + _PAD + 1 - _REACH) * _STEPS + 0.5)
    return int(steps // _STEPS), int(steps % _STEPS)


@inlined
def _resample(out: Memory, pixel: Value, padded: Memory, first: Value, across: Memory, down: Memory) -> None:
    """Write a pixel as the weighted sum of the 8x8 pixels from `first` on."""
    halves = []
    for left in (0, _TAPS // 2):  # four RGBA pixels to a vector
        rows = (padded.vector(4 * (first + tap * padded.shape[1] + left), 16) * down[tap] for tap in range(_TAPS))
        weights = across.vector(left, 4).shuffled(lane // 4 for lane in range(16))
        halves.append((total(rows) * weights).folded(4))
    out.put_color(pixel, saturate(total(halves)))


@kernel
def _turn(out: Array, padded: Array, cosine: float, sine: float) -> None:
    size = len(out)
    middle = (size - 1) / 2
    for y in range(size):
        for x in range(size):
            column, across = _split(middle + cosine * (x - middle) - sine * (y - middle), size)
            row, down = _split(middle + sine * (x - middle) + cosine * (y - middle), size)
            _resample(out, y * size + x, padded, row * len(padded) + column, _FILTERS[across], _FILTERS[down])


def turned(painting: Array, degrees: float) -> Array:
    """Return a square of float32 RGBA, turned anticlockwise about its middle. Its edge goes on outward."""
    padded = np.pad(painting, ((_PAD, _PAD), (_PAD, _PAD), (0, 0)), "edge")
    out = np.empty_like(painting, order="C")
    angle = np.radians(degrees)
    _turn(out, padded, np.cos(angle), np.sin(angle))
    return out
