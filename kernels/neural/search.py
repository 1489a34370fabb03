"""One sweep of PatchMatch (Barnes and others 2009) with Reshuffle's usage penalty.

The style's patches are numbered by their top left corners. A map's channels must be a multiple of `STEP`.
"""

import numpy as np

from ..hashing import mix, uniform
from ..layout import Array
from ..runtime.jit import helper, kernel
from ..runtime.lanes import TILE, load_tile, sum_lanes
from .correlation import STEP, use

#: In patches, how far each random try may go.
_REACHES = (1.5, 6.0)


@helper
def _product(content: Array, x: int, y: int, style: Array, patch: int, size: int) -> float:
    channels = content.shape[2]
    ours, theirs, total = (y * content.shape[1] + x) * channels, patch * channels, load_tile(content, 0, TILE) * 0
    for _ in range(size):
        for at in range(0, size * channels, STEP):
            total = total + load_tile(content, ours + at, TILE) * load_tile(style, theirs + at, TILE)
        ours, theirs = ours + content.shape[1] * channels, theirs + style.shape[1] * channels
    return sum_lanes(total)


@kernel
def count_uses(matches: Array, penalties: Array, width: int, size: int, price: float) -> None:
    """Charge for the matches that a search starts from."""
    for patch in matches.ravel():
        use(penalties, patch, width, size, price)


@kernel
def sweep(
    matches: Array, content: Array, scales: Array, style: Array, style_scales: Array, penalties: Array,
    price: float, number: int,
) -> None:  # fmt: skip
    """Let each patch try its own match, those that its neighbours suggest, and some nearby.

    The arguments are as for `choose`. Sweeps of an odd `number` run backward.
    """
    (rows, columns), width, way = matches.shape, style.shape[1], 1 - 2 * (number & 1)
    size = len(content) - rows + 1
    for turn in range(matches.size):
        y, x = divmod(turn if way > 0 else matches.size - 1 - turn, columns)
        own = best = matches[y, x]
        use(penalties, own, width, size, -price)
        most, key, last = -np.inf, mix(number, turn), -1
        for attempt in range(3 + len(_REACHES)):
            patch = own
            if attempt == 1 and 0 <= x - way < columns:
                patch = matches[y, x - way] + way
            elif attempt == 2 and 0 <= y - way < rows:
                patch = matches[y - way, x] + way * width
            elif attempt > 2:
                reach = _REACHES[attempt - 3]
                down, right = (
                    (2 * uniform(key, 2 * attempt) - 1) * reach,
                    (2 * uniform(key, 2 * attempt + 1) - 1) * reach,
                )
                patch = best + int(np.rint(down)) * width + int(np.rint(right))
            is_new = attempt == 0 or (patch != own and patch != best and patch != last)
            if is_new and 0 <= patch < len(penalties) and penalties[patch] < np.inf:
                score = _product(content, x, y, style, patch, size) * style_scales[patch] * scales[y, x]
                if score - penalties[patch] > most:
                    most, best = score - penalties[patch], patch
            last = patch
        matches[y, x] = best
        use(penalties, best, width, size, price)
