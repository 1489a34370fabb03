"""The hashes by which Cycles names surfaces and shifts its noise. Equal ids give equal strokes from either source."""

import functools

import numpy as np

from ...core.common.color import Array

_WORD = 0xFFFFFFFF
#: Times an object's hash, so that it and a material's do not commute.
_SPREAD = 0x9E3779B1


def _turned(word: int, bits: int) -> int:
    return (word << bits | (word & _WORD) >> (32 - bits)) & _WORD


@functools.lru_cache(maxsize=4096)
def cryptomatte(name: str) -> int:
    """Return MurmurHash3 of a name, with the exponent bits moved off 0 and 255, as Cryptomatte specifies."""
    data, state = name.encode(errors="surrogateescape"), 0
    for start in range(0, len(data), 4):
        state ^= (
            _turned(int.from_bytes(data[start : start + 4], "little") * 0xCC9E2D51 & _WORD, 15) * 0x1B873593 & _WORD
        )
        if start + 4 <= len(data):
            state = (_turned(state, 13) * 5 + 0xE6546B64) & _WORD
    state ^= len(data)
    for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1)):
        state = (state ^ state >> shift) * factor & _WORD
    return as_in_pixels(state)


def as_in_pixels(state: int) -> int:
    """Return a hash with its exponent bits moved off 0 and 255. A manifest has it as it was."""
    return state & 0x807FFFFF | min(max(state >> 23 & 255, 1), 254) << 23


def _lookup3(first: int, second: int) -> int:
    """Return Jenkins' hash of two words."""
    start = 0xDEADBEEF + 8 + 13
    words = [(start + first) & _WORD, (start + second) & _WORD, start]
    for step, bits in enumerate((14, 11, 25, 16, 4, 14, 24)):
        changed, by = (step + 2) % 3, words[(step + 1) % 3]
        words[changed] = ((words[changed] ^ by) - _turned(by, bits)) & _WORD
    return words[2]


@functools.lru_cache(maxsize=4096)
def random_of_name(name: str) -> int:
    """Return the random number of an object that is no instance."""
    simple = 0
    for byte in name.encode(errors="surrogateescape"):
        simple = (simple * 37 + byte) & _WORD
    return _lookup3(simple, 0)


@functools.cache
def noise_offset(seed: int) -> Array:
    """Return the shift that gives the Noise Texture another channel, as a column."""
    words = np.array([seed, 0, 1, 2], np.float32).view(np.uint32).tolist()
    return np.array([[100 + 100 * _lookup3(words[0], axis) / _WORD] for axis in words[1:]], np.float32)


def surface_id(owner: str, material: str) -> int:
    """Return the uint32 id of an object's material, which its instances share."""
    return (cryptomatte(owner) * _SPREAD + cryptomatte(material or "default_surface")) & _WORD


def pair_ids(objects: Array, materials: Array) -> Array:
    """Return the ids of surfaces as int32, from the uint32 hashes in Cycles' Cryptomatte passes."""
    ids: Array = (objects * np.uint32(_SPREAD) + materials).view(np.int32)
    return ids


def instance_ids(randoms: Array) -> Array:
    """Return the int32 that each instance adds to its ids, from its random number."""
    shares: Array = (randoms & _WORD).astype(np.float32) * np.float32(1 / _WORD)
    return shares.view(np.int32)
