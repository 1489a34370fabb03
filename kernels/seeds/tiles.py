"""Which pixels of each tile are still to be painted."""

import numpy as np

from ..layout import BORDER, NONE, TILE, Array
from ..runtime.jit import helper, threaded
from ..runtime.threads import for_each
from ..tiles import pixels_equal, plane_index


@helper
def _painted_row(row: int, pending: Array, region: Array) -> None:
    for column in range(pending.shape[1]):
        pending[row, column] = ~pixels_equal(region, plane_index(region, column * TILE, row * TILE), NONE)


@threaded
def _painted_tiles(pending: Array, region: Array) -> None:
    for_each(_painted_row, len(pending), (pending, region))


def painted_tiles(region: Array) -> Array:
    """Return each tile's mask of the pixels that need a source."""
    pending = np.empty([(size - 2 * BORDER) // TILE for size in region.shape], np.int64)
    _painted_tiles(pending, region)
    return pending
