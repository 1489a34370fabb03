"""Numbering the ids of a frame."""

import numpy as np

from ..common.color import Array


def run_starts(values: Array) -> Array:
    """Return the flat index at which each run of equal values starts. Ids come in few, long runs."""
    flat = values.ravel()
    return np.append(0, np.flatnonzero(flat[1:] != flat[:-1]) + 1)


def numbered(values: Array) -> tuple[Array, Array]:
    """Return the different values in order, and for each element its number among them."""
    starts = run_starts(values)
    ids, numbers = np.unique(values.ravel()[starts], return_inverse=True)
    return ids, numbers.astype(np.int32).repeat(np.diff(starts, append=values.size)).reshape(values.shape)
