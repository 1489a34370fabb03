"""Cleaning a small, noisy light pass and enlarging it, without crossing the edges of surfaces.

An a-trous filter (Dammertz et al. 2010), then joint bilateral upsampling (Kopf et al. 2007).
"""

import numpy as np

from ..layout import Array
from ..runtime.jit import helper, threaded
from ..runtime.threads import for_each

_F = np.float32
#: (spacing of the taps, difference in root light that halves a tap's weight)
_PASSES = ((1, 0.5), (2, 0.07), (4, 0.03))


@helper
def _alike(normals: Array, y: int, x: int, others: Array, v: int, u: int) -> np.float32:
    """Return a weight that falls to a half at about 12 degrees between two normals."""
    cosine = _F(0)
    for axis in range(3):
        cosine += normals[y, x, axis] * others[v, u, axis]
    turn = _F(1) + _F(19) * max(_F(1) - cosine, _F(0))
    return _F(1) / (turn * turn)


@helper
def _filter_row(
    y: int,
    result: Array, normals: Array, ids: Array, light: Array, light_normals: Array, light_ids: Array,
    spacing: int, spread: float, tolerance: float,
) -> None:  # fmt: skip
    rows, columns = light.shape
    centre_v = (y + 0.5) * rows / ids.shape[0] - 0.5
    for x in range(ids.shape[1]):
        centre_u = (x + 0.5) * columns / ids.shape[1] - 0.5
        row, column = int(centre_v + 0.5), int(centre_u + 0.5)
        own, reach = np.sqrt(light[row, column]), int(spread)
        total, weights = _F(1e-7) * light[row, column], _F(1e-7)
        for dy in range(-reach, reach + 1):
            v = row + dy * spacing
            for dx in range(-reach, reach + 1):
                u = column + dx * spacing
                if 0 <= v < rows and 0 <= u < columns and light_ids[v, u] == ids[y, x]:
                    near = (spread - abs(v - centre_v) / spacing) * (spread - abs(u - centre_u) / spacing)
                    step = _F((np.sqrt(light[v, u]) - own) / tolerance)
                    weight = _F(near) * _alike(normals, y, x, light_normals, v, u) / (_F(1) + step * step)
                    total += weight * light[v, u]
                    weights += weight
        result[y, x] = total / weights


@threaded
def _filter(
    result: Array, normals: Array, ids: Array, light: Array, light_normals: Array, light_ids: Array,
    spacing: int, spread: float, tolerance: float,
) -> None:  # fmt: skip
    for_each(_filter_row, len(ids), (result, normals, ids, light, light_normals, light_ids, spacing, spread, tolerance))


def denoise(light: Array, normals: Array, ids: Array) -> Array:
    """Smooth a light pass in which 1 is about full light. Shadow edges and creases stay."""
    for spacing, tolerance in _PASSES:
        smoother = np.empty_like(light)
        _filter(smoother, normals, ids, light, normals, ids, spacing, 2.5, tolerance)
        light = smoother
    return light


def enlarge(light: Array, light_normals: Array, light_ids: Array, normals: Array, ids: Array) -> Array:
    """Resample a pass to the size of `ids`, taking each pixel from its own surface."""
    result = np.empty(ids.shape, np.float32)
    _filter(result, normals, ids, light, light_normals, light_ids, 1, 1.55, np.inf)
    return result
