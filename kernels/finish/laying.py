"""The last passes over a frame: paper under it, marks on top, and its values as Blender and files hold them."""

from collections.abc import Sequence

import numpy as np

from .. import pool
from ..layout import NONE, Array
from ..runtime.jit import helper, kernel, threaded
from ..runtime.scalars import element
from ..runtime.threads import for_each
from ..runtime.traced.control import if_any, only_if
from ..runtime.traced.inlining import inlined
from ..runtime.traced.maths import lerp
from ..runtime.traced.memory import Memory
from ..runtime.traced.pixels import Pixels
from ..runtime.traced.tasks import each_pixel
from ..runtime.traced.values import Value, maximum, minimum, where

#: Up to this encoded value, sRGB is a line of this slope.
_KNEE, _SLOPE = 0.04045, 12.92


def _fit_srgb() -> list[float]:
    """Fit sRGB's upper part with a polynomial over -1..1, to within 1e-6. The highest power comes first."""
    encoded = np.linspace(_KNEE, 1, 2000)
    linear = ((encoded + 0.055) / 1.055) ** 2.4
    return list(np.polynomial.Polynomial.fit(encoded, linear, deg=9, w=1 / np.sqrt(linear)).coef[::-1])


_SRGB_CURVE = _fit_srgb()


def _either(condition: Value, chosen: Sequence[Value], otherwise: Sequence[Value]) -> list[Value]:
    return [where(condition, *pair) for pair in zip(chosen, otherwise, strict=True)]


def over(above: Sequence[Value], below: Sequence[Value]) -> list[Value]:
    """Return one colour over another. The last channel of each is its straight alpha."""
    showing = below[-1] * (1 - above[-1])
    alpha = where(below[-1].equals(1), 1, above[-1] + showing)
    share = showing / alpha
    mixed = [lerp(upper, lower, share) for upper, lower in zip(above[:-1], below[:-1], strict=True)]
    return _either(above[-1] > 0, [*mixed, alpha], below)


@each_pixel
def clear_uncovered(at: Pixels, frame: Memory, alpha: Memory) -> None:
    """Clear at least the pixels that have no alpha."""
    with only_if(~(at[alpha] > 0)):
        at[frame] = 0, 0, 0, 0


@each_pixel
def lay_on_paper(at: Pixels, frame: Memory, grain: Memory, color: Memory) -> None:
    """Put an opaque colour under a frame, in place, times `grain` unless that is empty."""
    *paint, alpha = at.channels(frame, 4)
    with only_if(alpha < 1):
        (shade,) = if_any(grain.size > 0, lambda: [at[grain]], [1.0])
        laid = [lerp(minimum(color[channel] * shade, 1), paint[channel], alpha) for channel in range(3)]
        at[frame] = *_either(alpha < 1, laid, paint), where(alpha < 1, 1, alpha)


@each_pixel
def lay_on_picture(at: Pixels, frame: Memory, picture: Memory, taken: Memory) -> None:
    """Put a picture under a frame, in place. Unless `taken` is empty, it has each pixel's index in that, or NONE."""
    paint = at.channels(frame, 4)
    with only_if(paint[3] < 1):
        own = at.y * frame.shape[1] + minimum(at.x, frame.shape[1] - 1)
        (index,) = if_any(taken.size > 0, lambda: [at[taken]], [own])
        found = picture.fours(picture.pointers(4 * maximum(index, 0), 4))
        below = [where(index.equals(NONE), 0, channel) for channel in found]
        at[frame] = _either(paint[3] < 1, over(paint, below), paint)


@inlined
def _lay_over_pixel(frame: Memory, pixel: Value, colors: Memory, number: Value) -> None:
    above, below = colors.color(number), frame.color(pixel)
    with only_if(above.lane(3) > 0):
        color, alpha = over([above, above.lane(3)], [below, below.lane(3)])
        frame.put_color(pixel, color.with_lane(3, alpha))


@kernel
def lay_on_top(frame: Array, pixels: Array, colors: Array) -> None:
    """Put a colour over each of some pixels, given by flat index, in place."""
    for number in range(len(pixels)):
        _lay_over_pixel(frame, pixels[number], colors, number)


@inlined
def copy_color(frame: Memory, pixel: Value, colors: Memory, number: Value) -> None:
    """Give a pixel one of some RGBA colours."""
    frame.put_color(pixel, colors.color(number))


@helper
def _block_row(y: int, frame: Array, colors: Array, whole: Array, touched: Array, size: int) -> None:
    width = frame.shape[1]
    for column in range(colors.shape[1]):
        block = y // size * colors.shape[1] + column
        for pixel in range(y * width + column * size, y * width + min((column + 1) * size, width)):
            if element(whole, block) | element(touched, pixel):
                copy_color(frame, pixel, colors, block)


@threaded
def lay_blocks(frame: Array, colors: Array, whole: Array, touched: Array, size: int) -> None:
    """Give square blocks their `colors` in place: all of each that is `whole`, and the `touched` pixels of any."""
    for_each(_block_row, len(frame), (frame, colors, whole, touched, size))


def _to_linear(encoded: Value) -> Value:
    place = (encoded - _KNEE) * (2 / (1 - _KNEE)) - 1
    curve = encoded.constant(_SRGB_CURVE[0])
    for coefficient in _SRGB_CURVE[1:]:
        curve = curve * place + coefficient
    return where(encoded <= _KNEE, encoded / _SLOPE, where(encoded >= 1, 1, curve))


@each_pixel
def _to_blender(at: Pixels, result: Memory, frame: Memory) -> None:
    flipped = at.moved(0, frame.shape[0] - 1 - 2 * at.y)
    *rgb, alpha = flipped.channels(frame, 4)
    at[result] = *(_to_linear(channel) * alpha for channel in rgb), alpha


def to_blender(frame: Array) -> Array:
    """Return RGBA paint as linear and premultiplied, bottom row first."""
    result = pool.empty(frame.shape, np.float32)
    _to_blender(result, np.ascontiguousarray(frame, np.float32))
    return result
