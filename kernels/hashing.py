"""Stateless random numbers, so that neither thread count nor order of work changes a pixel."""

from .runtime.jit import helper
from .runtime.traced.inlining import inlined
from .runtime.traced.values import INT, LONG, Number, Value

_KEY_WEIGHT, _VALUE_WEIGHT, _OFFSET = 0x01000193, 0x1E3779B1, 0x7F4A7C15
#: As signed 32-bit integers.
_FIRST_MIXER, _SECOND_MIXER = 0x85EBCA6B - 2**32, 0xC2B2AE35 - 2**32


@inlined
def mix(key: Value, value: Number) -> Value:
    """Fold an integer into a 32-bit key (MurmurHash3's finaliser on their weighted sum).

    A single key is a LONG, so that Numba code never finds it negative.
    """
    state = key.to(INT) * _KEY_WEIGHT + key.constant(value).to(INT) * _VALUE_WEIGHT + _OFFSET
    state = (state ^ state >> 16) * _FIRST_MIXER
    state = (state ^ state >> 13) * _SECOND_MIXER
    state ^= state >> 16
    return state if state.varies else state.to(LONG) & 0xFFFFFFFF


@helper
def uniform(key: int, stream: int) -> float:
    """Return a key's number in [0, 1) in a random stream, as a float64 for Numba code."""
    number: int = mix(key, stream)
    return number / 2.0**32


def uniform32(key: Value, stream: int) -> Value:
    """Return the same number as `uniform` to 24 bits, as a float32 for traced code."""
    bits: Value = mix(key, stream) >> 8
    return bits / 2**24
