"""Stateless random numbers, so that neither thread count nor order of work changes a pixel."""

import numpy as np

from .runtime.jit import helper

KEY_WEIGHT, VALUE_WEIGHT, OFFSET = 0x01000193, 0x1E3779B1, 0x7F4A7C15
FIRST_MIXER, SECOND_MIXER = 0x85EBCA6B, 0xC2B2AE35


@helper
def mix(key: int, value: int) -> int:
    """Fold an integer into a 32-bit key (MurmurHash3's finaliser on their weighted sum)."""
    state = (np.int64(key) * KEY_WEIGHT + np.int64(value) * VALUE_WEIGHT + OFFSET) & 0xFFFFFFFF
    state = ((state ^ (state >> 16)) * FIRST_MIXER) & 0xFFFFFFFF
    state = ((state ^ (state >> 13)) * SECOND_MIXER) & 0xFFFFFFFF
    return state ^ (state >> 16)  # type: ignore[return-value]


@helper
def uniform(key: int, draw: int) -> float:
    """Return a key's `draw`-th number in [0, 1)."""
    return mix(key, draw) / 2.0**32
