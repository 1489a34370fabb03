"""Recolouring the paint by the materials' base colour.

A multiplication would colour the paper and leave the strokes black. Here the paint's darkness
is read as a thickness of pigment, so that paper stays pale and strokes take the colour.
"""

from typing import Any

import numpy as np

from ..layout import Array
from ..runtime.jit import helper, threaded
from ..runtime.lanes import element, lane, load_color, store_color, with_lane
from ..runtime.runs import power, within
from ..runtime.threads import for_each

_F: Any = np.float32


@helper
def _tint_row(y: int, frame: Array, albedo: Array, regions: Array, amounts: Array) -> None:
    width = frame.shape[1]
    for pixel in range(y * width, (y + 1) * width):
        amount = element(amounts, element(regions, pixel))
        if amount == 0:
            continue
        paint = color = load_color(frame, pixel)
        if lane(paint, 3) == 0:
            continue
        for channel in range(3):
            color = with_lane(color, channel, element(albedo, 3 * pixel + channel))
        color = within(color, 0.02, 1)
        red, green, blue = lane(color, 0), lane(color, 1), lane(color, 2)
        value = max(red, green, blue)
        tone = _F(0.2126) * lane(paint, 0) + _F(0.7152) * lane(paint, 1) + _F(0.0722) * lane(paint, 2)
        # The strongest channel absorbs nothing, so a grey material keeps the strokes that the paint has.
        hue = power(color / value, _F(0.3) + _F(1.9) * (_F(1) - tone))
        lift = _F(0.25) * (_F(1) - min(red, green, blue) / value)
        shade = (tone + (_F(1) - tone) * lift) * min(_F(0.3) + _F(0.8) * value, _F(1))
        store_color(frame, pixel, with_lane(within(paint + (hue * shade - paint) * amount, 0, 1), 3, lane(paint, 3)))


@threaded
def tint(frame: Array, albedo: Array, regions: Array, amounts: Array) -> None:
    """Repaint a frame in place with the albedo as its pigment, by a share for each region."""
    for_each(_tint_row, len(frame), (frame, albedo, regions, amounts))
