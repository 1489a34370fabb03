"""The lookup table of Algorithm 2 of the portrait thesis, as a distance transform.

Its error is a weighted L1 distance, which two sweeps along each axis find exactly.
"""

import numpy as np

from ..layout import Array
from ..runtime.jit import kernel

_FAR = 1 << 61


@kernel
def _spread(keys: Array, step: int) -> None:
    """Along the middle axis, let each cell take its neighbour's key at the price of a step."""
    for slab in keys:
        for at in range(1, len(slab)):
            for inner in range(slab.shape[1]):
                slab[at, inner] = min(slab[at, inner], slab[at - 1, inner] + step)
        for at in range(len(slab) - 2, -1, -1):
            for inner in range(slab.shape[1]):
                slab[at, inner] = min(slab[at, inner], slab[at + 1, inner] + step)


def build_table(guides: Array, pixels: Array, shape: tuple[int, ...], weights: tuple[int, ...]) -> Array:
    """Return for each cell of a cube the one of `pixels` whose row of `guides` is nearest. Of equals, the lowest."""
    # A key holds its error above its pixel, so that one comparison settles both.
    keys = np.full(shape, _FAR, np.int64)
    np.minimum.at(keys.reshape(-1), np.ravel_multi_index(tuple(guides.T), shape), pixels.astype(np.int64))
    for axis, weight in enumerate(weights):
        _spread(keys.reshape(int(np.prod(shape[:axis])), shape[axis], -1), weight << 32)
    return keys.astype(np.int32)
