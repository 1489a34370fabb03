"""Turning a painting, with Lanczos' filter over 8x8 pixels. OpenCV's takes a channel and a tap at a time."""

import numpy as np

from ..layout import Array
from ..runtime.jit import helper, kernel
from ..runtime.lanes import element, load_color, store_color, weigh
from ..runtime.runs import RUN, load_run, within

#: Sub-pixel positions along each axis, and the filter's reach.
_STEPS, _REACH = 32, 4
_PAD = 2 * _REACH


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


@kernel
def _turn(out: Array, padded: Array, cosine: float, sine: float) -> None:
    size, middle = len(out), (len(out) - 1) / 2
    for y in range(size):
        for x in range(size):
            column, across = _split(middle + cosine * (x - middle) - sine * (y - middle), size)
            row, down = _split(middle + sine * (x - middle) + cosine * (y - middle), size)
            at = 4 * (row * len(padded) + column)
            left = right = load_run(padded, at) * 0
            for tap in range(2 * _REACH):
                weight = element(_FILTERS, 2 * _REACH * down + tap)
                left, right = left + load_run(padded, at) * weight, right + load_run(padded, at + RUN) * weight
                at += 4 * len(padded)
            color = weigh(left, load_color(_FILTERS, 2 * across)) + weigh(right, load_color(_FILTERS, 2 * across + 1))
            store_color(out, y * size + x, within(color, 0, 1))


def turned(painting: Array, degrees: float) -> Array:
    """Return a square of float32 RGBA, turned anticlockwise about its middle. Its edge goes on outward."""
    padded, angle = np.pad(painting, ((_PAD, _PAD), (_PAD, _PAD), (0, 0)), "edge"), np.radians(degrees)
    _turn(out := np.empty_like(painting, order="C"), padded, np.cos(angle), np.sin(angle))
    return out
