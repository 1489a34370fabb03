"""A sheet's grain that travels with the picture: each anchor carries a piece of it, and the pieces overlap."""

import math

import numpy as np

from ..hashing import mix
from ..layout import Array
from ..runtime.traced.control import loop, only_if
from ..runtime.traced.maths import floor, total
from ..runtime.traced.memory import Memory, Record
from ..runtime.traced.pixels import Pixels
from ..runtime.traced.tasks import each_task
from ..runtime.traced.values import LANES, Value, maximum, minimum, where

#: Rows to a task.
_BAND = 32
#: The random streams of an anchor's key that choose its piece of the sheet.
_COLUMN_STREAM, _ROW_STREAM = 50, 51
#: A piece is this many pixels wider than the anchor's reach, for the filter's taps.
_MARGIN = 6
#: What the sheet itself counts for, which shows where no anchor reaches.
_LEAST = 1e-4


def _taps(share: Value) -> list[Value]:
    """Return the Catmull-Rom weights. Linear ones would blur the grain in one frame and not in the next."""
    rest = 1 - share
    first = -0.5 * share * rest * rest
    last = -0.5 * share * share * rest
    return [first, rest - 2 * first + last, share - 2 * last + first, last]


def _ceiling(value: Value) -> Value:
    return -floor(-value)


def _carry_anchor(
    anchor: Record, top: Value, bottom: Value, sums: list[Memory], sheet: Memory, region: Memory, reach: Value
) -> None:
    """Add an anchor's piece to some rows of the sums: of the weighted heights, and of the squared weights."""
    heights, squares = sums
    x, y = anchor.x, anchor.y
    across, down = (_taps(_ceiling(at) - at) for at in (x, y))
    side = 2 * _ceiling(reach) + _MARGIN
    # From the frame into the sheet, which has room for one more run to each side.
    dx = mix(anchor.key, _COLUMN_STREAM) % (sheet.shape[1] - 2 * LANES - side) + side // 2 - 1 - _ceiling(x) + LANES
    dy = mix(anchor.key, _ROW_STREAM) % (sheet.shape[0] - side) + side // 2 - 1 - _ceiling(y)
    left = maximum(_ceiling(x - reach), 0) & -LANES
    right = minimum(_ceiling(x + reach), region.shape[1])
    for row in loop(top, bottom):
        for column in loop(left, right, LANES):
            at = Pixels(region, (column, row))
            near = 1 - ((at.x - x) ** 2 + (row - y) ** 2) * (1 / reach**2)
            own = (near > 0) & at[region].equals(anchor.region)
            with only_if(own):
                starts = [(row + dy + below) * sheet.shape[1] + column + dx for below in range(4)]
                height = total(
                    total(sheet.run(start, further=step) * tap for step, tap in enumerate(across)) * share
                    for start, share in zip(starts, down, strict=True)
                )
                weight = where(own, anchor.weight * near**4, 0)
                at[heights] += weight * height
                at[squares] += weight * weight


@each_task
def _carry(band: Value, sums: list[Memory], sheet: Memory, anchors: Memory, region: Memory, reach: Value) -> None:
    end = minimum((band + 1) * _BAND, region.shape[0])
    for number in loop(0, anchors.shape[0]):
        anchor = Record(anchors, number)
        top = maximum(_ceiling(anchor.y - reach), band * _BAND)
        bottom = minimum(_ceiling(anchor.y + reach), end)
        with only_if(top < bottom):
            _carry_anchor(anchor, top, bottom, sums, sheet, region, reach)


def carry_grain(sheet: Array, anchors: Array, region: Array, reach: float) -> Array:
    """Return heights like those of `sheet`, whose mean is 0. An anchor's piece goes `reach` pixels, in its region."""
    heights = sheet * np.float32(_LEAST)
    squares = np.full_like(sheet, _LEAST**2)
    below, right = (max(2 * math.ceil(reach) + _MARGIN + 1 - side, 0) for side in sheet.shape)
    padded = np.pad(sheet, ((0, below), (LANES, LANES + right)), "wrap")
    _carry(-(-len(sheet) // _BAND), (heights, squares), padded, anchors, region, float(reach))
    heights /= np.sqrt(squares, out=squares)
    return heights
