"""A sheet's grain that travels with the picture: each anchor carries a piece of it, and the pieces overlap."""

import math

import numpy as np

from ..layout import Array
from ..runtime.traced.control import loop, only_if
from ..runtime.traced.maths import floor, total
from ..runtime.traced.memory import Memory, Record
from ..runtime.traced.pixels import Pixels
from ..runtime.traced.tasks import each_task
from ..runtime.traced.values import LANES, Value, maximum, minimum, where
from .keys import mix

_BAND = 32
#: What the sheet itself counts for, which shows where no anchor reaches.
_LEAST = 1e-4


def _taps(share: Value) -> list[Value]:
    """Return the Catmull-Rom weights. Linear ones would blur the grain in one frame and not in the next."""
    rest = 1 - share
    first, last = -0.5 * share * rest * rest, -0.5 * share * share * rest
    return [first, rest - 2 * first + last, share - 2 * last + first, last]


def _ceiling(value: Value) -> Value:
    return -floor(-value)


def _carry_anchor(
    anchor: Record, rows: list[Value], sums: list[Memory], sheet: Memory, region: Memory, reach: Value
) -> None:
    x, y, side, width = anchor.x, anchor.y, 2 * _ceiling(reach) + 6, region.shape[1]
    across, down = (_taps(_ceiling(at) - at) for at in (x, y))
    # The sheet has room for one more run to each side.
    dx = mix(anchor.key, 50) % (sheet.shape[1] - 2 * LANES - side) + side // 2 - 1 - _ceiling(x) + LANES
    dy = mix(anchor.key, 51) % (sheet.shape[0] - side) + side // 2 - 1 - _ceiling(y)
    for row in loop(*rows):
        for column in loop(maximum(_ceiling(x - reach), 0) & -LANES, minimum(_ceiling(x + reach), width), LANES):
            at = Pixels(region, (column, row))
            near = 1 - ((at.x - x) ** 2 + (row - y) ** 2) * (1 / reach**2)
            with only_if(own := (near > 0) & at[region].equals(anchor.region)):
                starts = [(row + dy + below) * sheet.shape[1] + column + dx for below in range(4)]
                value = total(
                    total(sheet.run(start, further=right) * tap for right, tap in enumerate(across)) * share
                    for start, share in zip(starts, down, strict=True)
                )
                weight = where(own, anchor.weight * near**4, 0)
                at[sums[0]], at[sums[1]] = at[sums[0]] + weight * value, at[sums[1]] + weight * weight


@each_task
def _carry(band: Value, sums: list[Memory], sheet: Memory, anchors: Memory, region: Memory, reach: Value) -> None:
    for number in loop(0, anchors.shape[0]):
        anchor, end = Record(anchors, number), minimum((band + 1) * _BAND, region.shape[0])
        rows = [maximum(_ceiling(anchor.y - reach), band * _BAND), minimum(_ceiling(anchor.y + reach), end)]
        with only_if(rows[0] < rows[1]):
            _carry_anchor(anchor, rows, sums, sheet, region, reach)


def carry_grain(sheet: Array, anchors: Array, region: Array, reach: float) -> Array:
    """Return heights like those of `sheet`, whose mean is 0. An anchor's piece goes `reach` pixels, in its region."""
    heights, squares = sheet * np.float32(_LEAST), np.full_like(sheet, _LEAST**2)
    below, right = (max(2 * math.ceil(reach) + 7 - side, 0) for side in sheet.shape)
    padded = np.pad(sheet, ((0, below), (LANES, LANES + right)), "wrap")
    _carry(-(-len(sheet) // _BAND), (heights, squares), padded, anchors, region, float(reach))
    heights /= np.sqrt(squares, out=squares)
    return heights
