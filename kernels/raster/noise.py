"""Improved gradient noise (Perlin 2002), on the lattice that Blender's Noise Texture has."""

import math

from ..layout import Array
from ..runtime.jit import helper, kernel

_WORD = 0xFFFFFFFF
#: What brings the noise's extremes to about 1.
_SCALE = 0.982


@helper
def _stirred(word: int, by: int, bits: int) -> int:
    return ((word ^ by) - (by << bits | by >> (32 - bits))) & _WORD


@helper
def _lookup3(x: int, y: int, z: int) -> int:
    """Jenkins' hash of three words."""
    start = 0xDEADBEEF + 12 + 13
    a, b, c = (start + x) & _WORD, (start + y) & _WORD, (start + z) & _WORD
    c = _stirred(c, b, 14)
    a = _stirred(a, c, 11)
    b = _stirred(b, a, 25)
    c = _stirred(c, b, 16)
    a = _stirred(a, c, 4)
    return _stirred(c, _stirred(b, a, 14), 24)


@helper
def _fade(t: float) -> float:
    return t * t * t * (t * (t * 6 - 15) + 10)


@kernel
def gradient_noise(result: Array, x: Array, y: Array, z: Array) -> None:
    """Write the noise, from -1 to 1, at each place."""
    for point in range(len(result)):
        cell = (math.floor(x[point]), math.floor(y[point]), math.floor(z[point]))
        total = 0.0
        for corner in range(8):
            i = cell[0] + corner % 2
            j = cell[1] + corner // 2 % 2
            k = cell[2] + corner // 4
            dx, dy, dz = x[point] - i, y[point] - j, z[point] - k
            gradient = _lookup3(i, j, k) & 15
            first = dx if gradient < 8 else dy
            second = dy if gradient < 4 else dx if gradient & 13 == 12 else dz
            slope = first * (1 - 2 * (gradient & 1)) + second * (1 - (gradient & 2))
            total += slope * _fade(1 - abs(dx)) * _fade(1 - abs(dy)) * _fade(1 - abs(dz))
        result[point] = _SCALE * total
