"""From the products of single feature vectors to each patch's best match, a row of patches at a time.

The product of two patches is a sum of those along a diagonal: first across, then down. So a patch of R x R costs
2R additions, and not R * R times the matrix product. The style's patches are numbered by their top left corners.
"""

from typing import Any

import numpy as np

from ..layout import Array
from ..runtime.jit import helper, kernel
from ..runtime.lanes import TILE, first_set, lane, less, load_tile, store_tile

#: Rows are read this many values at a time.
STEP = TILE * TILE
_F: Any = np.float32


@kernel
def sum_across(sums: Array, products: Array, size: int) -> None:
    """Add up `size` products for each pair of patches. The rows of `products` are at least `size` longer."""
    length = products.shape[1]
    for x in range(len(sums)):
        for at in range(0, sums.shape[1], STEP):
            total = load_tile(products, x * length + at, TILE)
            for step in range(1, size):
                total = total + load_tile(products, (x + step) * length + at + step, TILE)
            store_tile(sums, x * sums.shape[1] + at, TILE, total)


@helper
def use(penalties: Array, patch: int, width: int, size: int, amount: float) -> None:
    """Charge each patch by the pixels that it shares with one that is taken."""
    for dy in range(1 - size, size):
        for dx in range(1 - size, size):
            at = patch + dy * width + dx
            if 0 <= patch % width + dx < width and 0 <= at < len(penalties):
                penalties[at] += amount * (size - abs(dy)) * (size - abs(dx))


@kernel
def choose(
    matches: Array,
    ring: Array,
    first: int,
    scales: Array,
    style_scales: Array,
    penalties: Array,
    width: int,
    price: float,
) -> None:
    """Replace each match of a row, or -1, with the patch of the highest correlation less its penalty.

    `ring` holds `sum_across` of the patches' rows, from `first` on and around. The scales are one over the
    patches' norms. Each use of a pixel adds `price` to the penalty of the patches that hold it.
    """
    size, columns, length = ring.shape
    for x in range(len(matches)):
        if price and matches[x] >= 0:
            use(penalties, matches[x], width, size, -price)
        best, patch = _F(-np.inf), 0
        for at in range(0, len(penalties), STEP):
            total = load_tile(ring, (first * columns + x) * length + at, TILE)
            for step in range(1, size):
                row = first + step - size * (first + step >= size)
                total = total + load_tile(ring, (row * columns + x) * length + at + step * width, TILE)
            scores = total * load_tile(style_scales, at, TILE) * scales[x] - load_tile(penalties, at, TILE)
            better = less(scores * -1, -best)
            while better:
                best, patch = lane(scores, first_set(better)), at + first_set(better)
                better = less(scores * -1, -best)
        matches[x] = patch
        if price:
            use(penalties, patch, width, size, price)
