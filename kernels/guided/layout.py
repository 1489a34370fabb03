"""The array layouts of the guided kernels, and reading a picture."""

from typing import Any, NamedTuple

import numpy as np

from ..layout import DETAIL_ONE, Array, Record
from ..runtime.jit import helper
from ..runtime.lanes import element, load_color

#: A picture's `cell` is its label, shifted by this, over two flags and an 8-bit tone.
LABEL_SHIFT = 10
#: Set where the paint is plain enough to fill other surfaces with.
CALM = 512
#: Set where the 5x5 pixels around have one label, so that interpolation takes nothing from another.
INNER = 256
#: The levels of tone that black to white, and being a feature, count for.
TONE_WEIGHT, FEATURE_WEIGHT = 140, 115
_F: Any = np.float32

#: A piece of the picture, and how it lies in the frame.
CHUNK = np.dtype(
    [
        *[("x", np.float32), ("y", np.float32)],  # its seed in the frame
        *[("u", np.float32), ("v", np.float32)],  # and in the picture
        *[("ux", np.float32), ("uy", np.float32), ("vx", np.float32), ("vy", np.float32)],  # change of u, v with x, y
        ("label", np.int32),  # it copies only pixels with this label
        ("flags", np.int32),  # and these flags
        ("mip", np.int32),
        ("strictness", np.float32),  # levels of error for each pixel that it strays from a spot
        ("threshold", np.float32),
        ("tone", np.int32),  # the difference in tone that is no error
        ("tolerance", np.int32),
    ],
    align=True,
)


class Picture(NamedTuple):
    """A style's paintings, stacked top to bottom inside an empty border."""

    cell: Array  # int32 HxW, NONE outside the paint
    channels: Array  # float32 HxWx4G, the weighted extra guides in 8-bit levels
    base: Array  # int16 HxWx4
    detail: Array  # int16 ?xWx4, with its halvings below it; the fourth channel weighs a vote
    mips: Array  # int32, the top row of each halving


class Aim(NamedTuple):
    """What each pixel of the frame asks of its source. All but `channels` are planes with a border."""

    region: Array  # int32, NONE where nothing is painted
    u: Array  # float32, its spot: the place in the picture that texture mapping would show. 0 if it has none
    v: Array
    tone: Array  # int32
    channels: Array  # float32 HxWx4G


@helper
def place(chunk: Record, x: float, y: float) -> tuple[float, float]:
    """Return where in the picture a chunk puts a pixel."""
    dx, dy = _F(x) - chunk["x"], _F(y) - chunk["y"]
    return chunk["u"] + chunk["ux"] * dx + chunk["uy"] * dy, chunk["v"] + chunk["vx"] * dx + chunk["vy"] * dy


@helper
def index_at(picture: Picture, u: float, v: float) -> int:
    """Return the index of the nearest pixel, or off the picture that of its empty corner."""
    height, width = picture.cell.shape
    return int(v + _F(0.5)) * width + int(u + _F(0.5)) if 0 < u < width - 1 and 0 < v < height - 1 else 0


@helper
def cell_at(picture: Picture, u: float, v: float) -> int:
    """Return the cell of the nearest pixel, or NONE."""
    return element(picture.cell, index_at(picture, u, v))


@helper
def base_at(picture: Picture, u: float, v: float, cell: int) -> Any:
    """Return the base layer at a place whose `cell` is not NONE."""
    # Calm paint has a smooth base, which needs no interpolating.
    if cell & (CALM | INNER) != INNER:
        return load_color(picture.base, int(v + _F(0.5)) * picture.base.shape[1] + int(u + _F(0.5))) * (1 / DETAIL_ONE)
    u, v = _F(u), _F(v)
    width, right, down = picture.base.shape[1], u - _F(int(u)), v - _F(int(v))
    corner = int(v) * width + int(u)
    upper, lower = load_color(picture.base, corner), load_color(picture.base, corner + width)
    upper = upper + (load_color(picture.base, corner + 1) - upper) * right
    lower = lower + (load_color(picture.base, corner + width + 1) - lower) * right
    return (upper + (lower - upper) * down) * (1 / DETAIL_ONE)
