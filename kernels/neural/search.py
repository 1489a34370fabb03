"""One sweep of PatchMatch (Barnes and others 2009) with Reshuffle's usage penalty.

The style's patches are numbered by their top left corners. A map's channels must be a multiple of `STEP`.
"""

import numpy as np

from ..hashing import mix, uniform
from ..layout import Array
from ..runtime.jit import helper, kernel
from ..runtime.traced.control import Variable, loop
from ..runtime.traced.inlining import inlined
from ..runtime.traced.memory import Memory
from ..runtime.traced.values import Value
from .correlation import STEP, charge

#: A patch's attempts, in order: its own match, those of its neighbours in the row and the column, then random ones.
_OWN, _FROM_ROW, _FROM_COLUMN, _RANDOM = range(4)
#: In patches, how far each random attempt may go.
_REACHES = (1.5, 6.0)


@inlined
def _product(content: Memory, x: Value, y: Value, style: Memory, patch: Value, size: Value) -> Value:
    """Return the dot product of the content's patch at (x, y) and one of the style's."""
    channels = content.shape[2]
    total = Variable(x.constant(0.0).broadcast(STEP))
    for row in loop(0, size):
        ours = ((y + row) * content.shape[1] + x) * channels
        theirs = (patch + row * style.shape[1]) * channels
        for at in loop(0, size * channels, STEP):
            total.value += content.vector(ours + at, STEP) * style.vector(theirs + at, STEP)
    return total.value.sum()


@helper
def _random_step(key: int, draw: int, reach: float) -> int:
    return int(np.rint((2 * uniform(key, draw) - 1) * reach))


@kernel
def count_uses(matches: Array, penalties: Array, width: int, size: int, price: float) -> None:
    """Charge for the matches that a search starts from."""
    for patch in matches.ravel():
        charge(penalties, patch, width, size, price)


@kernel
def sweep(
    matches: Array, content: Array, scales: Array, style: Array, style_scales: Array, penalties: Array,
    price: float, number: int,
) -> None:  # fmt: skip
    """Let each patch try its own match, those that its neighbours suggest, and some nearby.

    The arguments are as for `choose`. Sweeps of an odd `number` run backward.
    """
    rows, columns = matches.shape
    width = style.shape[1]
    size = len(content) - rows + 1
    direction = -1 if number & 1 else 1
    for turn in range(matches.size):
        y, x = divmod(turn if direction > 0 else matches.size - 1 - turn, columns)
        own = best = matches[y, x]
        charge(penalties, own, width, size, -price)
        best_score = -np.inf
        key = mix(number, turn)
        last = -1
        for attempt in range(_RANDOM + len(_REACHES)):
            patch = own
            if attempt == _FROM_ROW and 0 <= x - direction < columns:
                patch = matches[y, x - direction] + direction
            elif attempt == _FROM_COLUMN and 0 <= y - direction < rows:
                patch = matches[y - direction, x] + direction * width
            elif attempt >= _RANDOM:
                reach = _REACHES[attempt - _RANDOM]
                patch = best + _random_step(key, 2 * attempt, reach) * width + _random_step(key, 2 * attempt + 1, reach)
            is_new = attempt == _OWN or (patch != own and patch != best and patch != last)
            if is_new and 0 <= patch < len(penalties) and penalties[patch] < np.inf:
                correlation = _product(content, x, y, style, patch, size) * style_scales[patch] * scales[y, x]
                if correlation - penalties[patch] > best_score:
                    best_score = correlation - penalties[patch]
                    best = patch
            last = patch
        matches[y, x] = best
        charge(penalties, best, width, size, price)
