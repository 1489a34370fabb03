"""Which pixels of each tile are still to be painted."""

import numpy as np

from ..layout import BORDER, NONE, Array
from ..runtime.jit import helper, threaded
from ..runtime.lanes import TILE, equal, load_tile
from ..runtime.threads import for_each


@helper
def _painted_row(row: int, pending: Array, region: Array) -> None:
    stride = region.shape[1]
    for column in range(pending.shape[1]):
        tile = load_tile(region, (row * TILE + BORDER) * stride + column * TILE + BORDER, stride)
        pending[row, column] = ~equal(tile, NONE)


@threaded
def _painted_tiles(pending: Array, region: Array) -> None:
    for_each(_painted_row, len(pending), (pending, region))


def painted_tiles(region: Array) -> Array:
    """Return each tile's mask of the pixels that need a source."""
    pending = np.empty([(size - 2 * BORDER) // TILE for size in region.shape], np.int64)
    _painted_tiles(pending, region)
    return pending
