"""A sheet's grain that travels with the picture: each pin carries a piece of it, and the pieces overlap."""

import math

import numpy as np

from ..hashing import mix
from ..layout import Array
from ..runtime.jit import helper, threaded
from ..runtime.threads import for_each

_BAND = 32
#: What the sheet itself counts for, which shows where no pin reaches.
_LEAST = 1e-4


@helper
def _taps(share: float) -> tuple[float, float, float, float]:
    """Return the Catmull-Rom weights. Linear ones would blur the grain in one frame and not in the next."""
    rest = 1 - share
    first, last = -0.5 * share * rest * rest, -0.5 * share * share * rest
    return first, rest - 2 * first + last, share - 2 * last + first, last


@helper
def _carry_band(
    band: int, total: Array, squares: Array, sheet: Array, pins: Array, region: Array, reach: float
) -> None:
    height, width = total.shape
    side = 2 * math.ceil(reach) + 6
    for number in range(len(pins)):
        pin = pins[number]
        top, bottom = max(math.ceil(pin.y - reach), band * _BAND), min(math.ceil(pin.y + reach), (band + 1) * _BAND)
        left, right = max(math.ceil(pin.x - reach), 0), min(math.ceil(pin.x + reach), width)
        across, down = _taps(math.ceil(pin.x) - pin.x), _taps(math.ceil(pin.y) - pin.y)
        dx = mix(pin.key, 50) % (sheet.shape[1] - side) + side // 2 - 1 - math.ceil(pin.x)
        dy = mix(pin.key, 51) % (len(sheet) - side) + side // 2 - 1 - math.ceil(pin.y)
        for y in range(top, min(bottom, height)):
            for x in range(left, right):
                weight = 1 - ((x - pin.x) ** 2 + (y - pin.y) ** 2) / reach**2
                if weight > 0 and region[y, x] == pin.region:
                    value, weight = 0.0, pin.weight * weight**4
                    for row in range(4):
                        for column in range(4):
                            value += down[row] * across[column] * sheet[y + dy + row, x + dx + column]
                    total[y, x], squares[y, x] = total[y, x] + weight * value, squares[y, x] + weight * weight


@threaded
def _carry(total: Array, squares: Array, sheet: Array, pins: Array, region: Array, reach: float) -> None:
    for_each(_carry_band, -(-len(total) // _BAND), (total, squares, sheet, pins, region, reach))


def carry_grain(sheet: Array, pins: Array, region: Array, reach: float) -> Array:
    """Return heights like those of `sheet`, whose mean is 0. A pin's piece goes `reach` pixels, in its own region."""
    total, squares = sheet * np.float32(_LEAST), np.full_like(sheet, _LEAST**2)
    padding = [(0, max(2 * math.ceil(reach) + 7 - side, 0)) for side in sheet.shape]
    _carry(total, squares, np.pad(sheet, padding, "wrap"), pins, region, float(reach))
    carried: Array = total / np.sqrt(squares)
    return carried
