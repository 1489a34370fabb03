"""Setting down small marks whole."""

import math

from ..layout import Array
from ..runtime.jit import kernel
from ..runtime.lanes import load_color, store_color
from .records import F, between


@kernel
def stamp(image: Array, pins: Array, chosen: Array, stamps: Array, regions: Array) -> None:
    """Add to an image the `chosen` one of NxSxSx4 `stamps` around each pin, by its weight and only in its region."""
    reach, (height, width) = (stamps.shape[1] - 1) / 2, regions.shape
    for number in range(len(pins)):
        pin, mark = pins[number], stamps[chosen[number]]
        top, left = pin.y - reach, pin.x - reach
        for y in range(max(math.ceil(top), 0), min(math.floor(pin.y + reach) + 1, height)):
            for x in range(max(math.ceil(left), 0), min(math.floor(pin.x + reach) + 1, width)):
                if regions[y, x] == pin.region:
                    added = between(mark, F(x - left), F(y - top)) * pin.weight
                    store_color(image, y * width + x, load_color(image, y * width + x) + added)
