"""The ids that Cycles' passes give a surface, from its names. Equal ids give equal strokes from either source."""

import functools

import numpy as np

_WORD = 0xFFFFFFFF


def _turned(word: int, bits: int) -> int:
    return (word << bits | (word & _WORD) >> (32 - bits)) & _WORD


@functools.lru_cache(maxsize=4096)
def _cryptomatte(name: str) -> int:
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
    return state & 0x807FFFFF | min(max(state >> 23 & 255, 1), 254) << 23


def random_of_name(name: str) -> int:
    """Return the random number of an object that is no instance: Jenkins' lookup3 of a simple hash of its name."""
    simple = 0
    for byte in name.encode(errors="surrogateescape"):
        simple = (simple * 37 + byte) & _WORD
    start = 0xDEADBEEF + 8 + 13
    words = [(start + simple) & _WORD, start, start]
    for step, bits in enumerate((14, 11, 25, 16, 4, 14, 24)):
        changed, by = (step + 2) % 3, words[(step + 1) % 3]
        words[changed] = ((words[changed] ^ by) - _turned(by, bits)) & _WORD
    return words[2]


def surface_id(owner: str, material: str, random: int | None) -> int:
    """Return the int32 id of `guides.render_guides`. `random` tells instances apart, where surfaces are tracked."""
    number = _cryptomatte(owner) * 0x9E3779B1 + _cryptomatte(material or "default_surface")
    if random is not None:
        number += int((np.float32(random & _WORD) * np.float32(1 / _WORD)).view(np.uint32))
    return ((number + (1 << 31)) & _WORD) - (1 << 31)
