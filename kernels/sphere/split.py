"""Splitting a painting into its base and its detail, once it has been blurred."""

import math
from typing import Any

import numpy as np

from ..layout import DETAIL_ONE, HIGHLIGHT_WEIGHT, TONE_WEIGHT, Array
from ..runtime.jit import kernel
from ..runtime.lanes import element, lane, load_color, put, store_color, with_lane

_F: Any = np.float32


@kernel
def weigh_paint(weighed: Array, tone: Array, paint: Array, weight: Array, nearest: Array) -> None:
    """Write RGBA paint times its weight, and its tone where a pixel is its own `nearest` of the disc, or else 0."""
    for pixel in range(nearest.size):
        color = load_color(paint, pixel)
        store_color(weighed, pixel, color * element(weight, pixel))
        level = lane(color, 0) * _F(0.2126) + lane(color, 1) * _F(0.7152) + lane(color, 2) * _F(0.0722)
        put(tone, pixel, level if element(nearest, pixel) == pixel else _F(0))


@kernel
def split(
    strokes: Array, base: Array, guide: Array, blurred: Array, tone: Array, gloss: Array, nearest: Array, share: float
) -> float:
    """Take a `share` of the base out of RGBA `strokes`, and write the base and the guide's fourth channel.

    `blurred` is premultiplied by its fourth channel, or is empty if the paint is its own base. It and `tone` are read
    at the `nearest` pixel of the disc. Without a fourth channel to write, `tone` and `gloss` are empty.
    Return the deviation of the strokes' grey within the disc.
    """
    count = total = squares = 0.0
    for pixel in range(nearest.size):
        paint = color = load_color(strokes, pixel)
        within, glint = element(nearest, pixel), element(gloss, pixel) if gloss.size else _F(0)
        if blurred.size:
            color = load_color(blurred, within)
            color = color / max(lane(color, 3), _F(1e-12))
        marks = paint - color * share
        store_color(strokes, pixel, with_lane(marks * DETAIL_ONE, 3, _F(DETAIL_ONE)))
        if within == pixel:
            grey = (lane(marks, 0) + lane(marks, 1) + lane(marks, 2)) * (1 / 3)
            count, total, squares = count + 1, total + grey, squares + grey * grey
        store_color(base, pixel, with_lane(color, 3, glint))
        if tone.size:
            level = min(max(element(tone, within), _F(0)), _F(1)) * _F(TONE_WEIGHT) + glint * _F(HIGHLIGHT_WEIGHT)
            put(guide, pixel, np.int32(element(guide, pixel) | np.int32(level) << 24))
    return math.sqrt(max(squares / count - (total / count) ** 2, 0.0))
