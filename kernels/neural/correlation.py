"""From the products of single feature vectors to each patch's best match, a row of patches at a time.

The product of two patches is a sum of those along a diagonal: first across, then down. So a patch of R x R costs
2R additions, and not R * R times the matrix product. The style's patches are numbered by their top left corners.
"""

import math

from ..layout import Array
from ..runtime.jit import helper, kernel
from ..runtime.traced.control import Variable, loop, set_bits
from ..runtime.traced.inlining import inlined
from ..runtime.traced.memory import Memory
from ..runtime.traced.values import Value, where

#: Rows are read this many values at a time.
STEP = 64


@inlined
def _sum_diagonals(sums: Memory, x: Value, products: Memory, size: Value) -> None:
    length = products.shape[1]
    for at in loop(0, sums.shape[1], STEP):
        total = Variable(products.vector(x * length + at, STEP))
        for step in loop(1, size):
            total.value += products.vector((x + step) * length + at + step, STEP)
        sums.put_vector(x * sums.shape[1] + at, total.value)


@kernel
def sum_across(sums: Array, products: Array, size: int) -> None:
    """Add up `size` products for each pair of patches. The rows of `products` are at least `size` longer."""
    for x in range(len(sums)):
        _sum_diagonals(sums, x, products, size)


@helper
def charge(penalties: Array, patch: int, width: int, size: int, amount: float) -> None:
    """Charge each patch by the pixels that it shares with one that is taken."""
    for dy in range(1 - size, size):
        for dx in range(1 - size, size):
            at = patch + dy * width + dx
            if 0 <= patch % width + dx < width and 0 <= at < len(penalties):
                penalties[at] += amount * (size - abs(dy)) * (size - abs(dx))


@inlined
def _best_patch(
    ring: Memory, first: Value, x: Value, scale: Value, style_scales: Memory, penalties: Memory, width: Value
) -> Value:
    """Return the first of the style's patches with the highest score for the patch at `x`. See `choose`."""
    size, columns, length = ring.shape
    best_score, best_patch = Variable(x.constant(-math.inf)), Variable(x.constant(0))
    for at in loop(0, penalties.size, STEP):
        total = Variable(ring.vector((first * columns + x) * length + at, STEP))
        for step in loop(1, size):
            row = where(first + step < size, first + step, first + step - size)
            total.value += ring.vector((row * columns + x) * length + at + step * width, STEP)
        scores = total.value * style_scales.vector(at, STEP) * scale - penalties.vector(at, STEP)
        for lane in set_bits((scores > best_score.value).mask()):
            is_better = scores.lane(lane) > best_score.value
            best_patch.value = where(is_better, at + lane.to(at.kind), best_patch.value)
            best_score.value = where(is_better, scores.lane(lane), best_score.value)
    return best_patch.value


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
    for x in range(len(matches)):
        if price and matches[x] >= 0:
            charge(penalties, matches[x], width, len(ring), -price)
        matches[x] = _best_patch(ring, first, x, scales[x], style_scales, penalties, width)
        if price:
            charge(penalties, matches[x], width, len(ring), price)
