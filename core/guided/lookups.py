"""From the values of guides to the pixels of a painting that have about those."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from ...kernels.layout import NONE
from ..common.color import Array
from ..common.filters import fill_outside

#: For the guides of some seeds, a row of source indices each.
Lookup = Callable[[Array], Array]

_TABLE_SIZE = 1024
#: The tree holds about this many pixels. The search around its answers finds the others.
_TREE_SIZE, _CANDIDATES = 150_000, 4


def table_lookup(values: Array, pixels: Array) -> Lookup:
    """Look one or two channels up in a table, whose empty cells hold their nearest full one."""
    low = values.min(axis=0)
    scale = (_TABLE_SIZE - 1) / max(np.ptp(values, axis=0).max(), 1e-6)

    def cells(guides: Array) -> tuple[Array, ...]:
        return tuple(np.rint((guides[:, :2] - low) * scale).clip(0, _TABLE_SIZE - 1).astype(np.intp).T)

    table = np.full((_TABLE_SIZE, _TABLE_SIZE), NONE, np.int32)
    table[cells(values)] = pixels
    table = fill_outside(table, table != NONE)
    return lambda guides: table[cells(guides)][:, None]


def tree_lookup(values: Array, pixels: Array) -> Lookup:
    """Look three or more channels up in a k-d tree."""
    chosen = np.random.default_rng(0).permutation(len(pixels))[:_TREE_SIZE]
    # Equal points cannot be split, and would make each query walk through all of them.
    chosen = chosen[np.unique(values[chosen], axis=0, return_index=True)[1]]
    tree = KDTree(values[chosen], balanced_tree=False)
    indices = pixels[chosen].astype(np.int32)
    ranks = list(range(1, min(_CANDIDATES, len(chosen)) + 1))
    return lambda guides: indices[tree.query(guides[:, : values.shape[1]], ranks, eps=1, p=1)[1]]
