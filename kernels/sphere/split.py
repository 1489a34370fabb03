"""Splitting a painting into its base and its detail, once it has been blurred."""

import math
from typing import Any

import numpy as np

from ..layout import DETAIL_ONE, HIGHLIGHT_WEIGHT, TONE_WEIGHT, Array
from ..runtime.jit import kernel
from ..runtime.scalars import element, put
from ..runtime.traced.control import if_else
from ..runtime.traced.inlining import inlined
from ..runtime.traced.maths import total
from ..runtime.traced.memory import Memory
from ..runtime.traced.values import Value, maximum

_LUMA = (0.2126, 0.7152, 0.0722)
_F: Any = np.float32


@inlined
def _weigh_pixel(weighed: Memory, paint: Memory, weight: Memory, pixel: Value) -> Value:
    """Write a pixel of RGBA paint times its weight, and return its luma."""
    color = paint.color(pixel)
    weighed.put_color(pixel, color * weight[pixel])
    return total(color.lane(channel) * share for channel, share in enumerate(_LUMA))


@kernel
def weigh_paint(weighed: Array, tone: Array, paint: Array, weight: Array, nearest: Array) -> None:
    """Write RGBA paint times its weight, and its tone where a pixel is its own `nearest` of the disc, or else 0."""
    for pixel in range(nearest.size):
        luma = _weigh_pixel(weighed, paint, weight, pixel)
        put(tone, pixel, luma if element(nearest, pixel) == pixel else _F(0))


@inlined
def _split_pixel(
    strokes: Memory, base: Memory, blurred: Memory, pixel: Value, inside: Value, glint: Value, share: Value
) -> Value:
    """Write a pixel's detail and base, and return the sum of the detail's channels."""
    paint = strokes.color(pixel)

    def unpremultiplied() -> Value:
        color = blurred.color(inside)
        return color / maximum(color.lane(3), 1e-12)

    color = if_else(blurred.size > 0, unpremultiplied, lambda: paint)
    detail = paint - color * share
    strokes.put_color(pixel, (detail * DETAIL_ONE).with_lane(3, DETAIL_ONE))
    base.put_color(pixel, color.with_lane(3, glint))
    return total(detail.lane(channel) for channel in range(3))


@kernel
def split(
    strokes: Array, base: Array, guide: Array, blurred: Array, tone: Array, gloss: Array, nearest: Array, share: float
) -> float:
    """Take a `share` of the base out of RGBA `strokes`, and write the base and the guide's fourth channel.

    `blurred` is premultiplied by its fourth channel, or is empty if the paint is its own base. It and `tone` are read
    at the `nearest` pixel of the disc. Without a fourth channel to write, `tone` and `gloss` are empty.
    Return the deviation of the strokes' grey within the disc.
    """
    count = greys = squares = 0.0
    for pixel in range(nearest.size):
        inside = element(nearest, pixel)
        glint = element(gloss, pixel) if gloss.size else _F(0)
        grey = _split_pixel(strokes, base, blurred, pixel, inside, glint, share) * (1 / 3)
        if inside == pixel:
            count += 1
            greys += grey
            squares += grey * grey
        if tone.size:
            level = min(max(element(tone, inside), _F(0)), _F(1)) * _F(TONE_WEIGHT) + glint * _F(HIGHLIGHT_WEIGHT)
            put(guide, pixel, np.int32(element(guide, pixel) | np.int32(level) << 24))
    return math.sqrt(max(squares / count - (greys / count) ** 2, 0.0))
