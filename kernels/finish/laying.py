"""The last passes over a frame: paper under it, marks on top, and its values as Blender and files hold them."""

from typing import Any

import numpy as np

from .. import pool
from ..layout import NONE, Array
from ..runtime.jit import helper, kernel, signed, threaded
from ..runtime.lanes import element, lane, load_color, minimum, store_color, with_lane
from ..runtime.threads import for_each

_F: Any = np.float32
_NOTHING, _SPAN = np.zeros(4, np.float32), 64
_KNEE, _TERMS = 0.04045, 10


def _curve() -> Array:
    """Fit sRGB's upper part with a polynomial, to within 1e-6, as a power would be a call for each channel."""
    encoded = np.linspace(_KNEE, 1, 2000)
    linear = ((encoded + 0.055) / 1.055) ** 2.4
    return (
        np.polynomial.Polynomial.fit(encoded, linear, _TERMS - 1, w=1 / np.sqrt(linear)).coef[::-1].astype(np.float32)
    )


_CURVE = _curve()


@helper
def _clear_row(y: int, frame: Array, alpha: Array) -> None:
    nothing = load_color(_NOTHING, 0)
    for start in range(0, frame.shape[1], _SPAN):
        span, bare = alpha[y, start : start + _SPAN], 0
        for x in range(np.uint64(len(span))):
            bare |= not span[x] > 0
        if bare:
            for x in range(start, start + len(span)):
                store_color(frame, y * frame.shape[1] + x, nothing)


@threaded
def clear_uncovered(frame: Array, alpha: Array) -> None:
    """Clear at least the pixels that have no alpha."""
    for_each(_clear_row, len(frame), (frame, alpha))


@helper
def _paper_row(y: int, frame: Array, grain: Array, color: Array) -> None:
    for x in range(frame.shape[1]):
        pixel = y * frame.shape[1] + x
        paint = load_color(frame, pixel)
        if lane(paint, 3) < 1:
            paper = minimum(load_color(color, 0) * (grain[y, x] if grain.size else _F(1)), 1)
            store_color(frame, pixel, with_lane(paper + (paint - paper) * lane(paint, 3), 3, _F(1)))


@threaded
def lay_on_paper(frame: Array, grain: Array, color: Array) -> None:
    """Put an RGBA colour under a frame, in place, times `grain` unless that is empty."""
    for_each(_paper_row, len(frame), (frame, grain, color))


@helper
def over(above: Any, below: Any) -> Any:
    """Return one colour, which must have some alpha, over another. Both have straight alpha."""
    showing = lane(below, 3) * (_F(1) - lane(above, 3))
    alpha = _F(1) if lane(below, 3) == 1 else lane(above, 3) + showing
    return with_lane(above + (below - above) * (showing / alpha), 3, alpha)


@helper
def _picture_row(y: int, frame: Array, picture: Array, taken: Array) -> None:
    for pixel in range(y * frame.shape[1], (y + 1) * frame.shape[1]):
        paint = load_color(frame, pixel)
        if lane(paint, 3) < 1:
            index = signed(element(taken, pixel)) if taken.size else pixel
            below = load_color(_NOTHING, 0) if index == NONE else load_color(picture, index)
            store_color(frame, pixel, over(paint, below) if lane(paint, 3) > 0 else below)


@threaded
def lay_on_picture(frame: Array, picture: Array, taken: Array) -> None:
    """Put a picture under a frame, in place. Unless `taken` is empty, it has each pixel's index in that, or NONE."""
    for_each(_picture_row, len(frame), (frame, picture, taken))


@kernel
def lay_on_top(frame: Array, pixels: Array, colors: Array) -> None:
    """Put a colour over each of some pixels, given by flat index, in place."""
    for number in range(len(pixels)):
        above = load_color(colors, number)
        if lane(above, 3) > 0:
            store_color(frame, pixels[number], over(above, load_color(frame, pixels[number])))


@helper
def _block_row(y: int, frame: Array, colors: Array, whole: Array, touched: Array, size: int) -> None:
    width = frame.shape[1]
    for column in range(colors.shape[1]):
        block = y // size * colors.shape[1] + column
        for pixel in range(y * width + column * size, y * width + min((column + 1) * size, width)):
            if element(whole, block) | element(touched, pixel):
                store_color(frame, pixel, load_color(colors, block))


@threaded
def lay_blocks(frame: Array, colors: Array, whole: Array, touched: Array, size: int) -> None:
    """Give square blocks their `colors` in place: all of each that is `whole`, and the `touched` pixels of any."""
    for_each(_block_row, len(frame), (frame, colors, whole, touched, size))


@helper
def _linear_row(y: int, out: Array, frame: Array) -> None:
    """Rows are flat runs of RGBA, so that the curve is one vectorised pass."""
    ours, theirs = frame[y], out[len(out) - 1 - y]
    for i in range(np.uint64(len(ours))):
        value = ours[i]
        place, curve = (value - _F(_KNEE)) * _F(2 / (1 - _KNEE)) - _F(1), _F(0)
        for term in range(_TERMS):
            curve = curve * place + _CURVE[term]
        theirs[i] = value * _F(1 / 12.92) if value <= _F(_KNEE) else _F(1) if value >= 1 else curve
    for x in range(len(ours) // 4):
        alpha = lane(load_color(ours, x), 3)
        store_color(theirs, x, with_lane(load_color(theirs, x) * alpha, 3, alpha))


@threaded
def _to_blender(out: Array, frame: Array) -> None:
    for_each(_linear_row, len(frame), (out, frame))


def to_blender(frame: Array) -> Array:
    """Return paint as linear and premultiplied, bottom row first."""
    rows = np.ascontiguousarray(frame, np.float32).reshape(len(frame), -1)
    _to_blender(out := pool.empty(rows.shape, np.float32), rows)
    return out.reshape(frame.shape)
