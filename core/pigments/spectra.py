"""Paints as spectra of absorption over scattering, which mix linearly (Kubelka and Munk 1931).

Red, green and blue alone would mix a pure blue and a pure yellow to black. So each colour is given a smooth
reflectance, the sigmoid of a parabola (Jakob and Hanika 2019), and the two overlap in the greens as real paints do.
"""

import numpy as np

from ..common.color import Array, to_linear

#: In nanometres, the middles of the bands.
_WAVELENGTHS = np.linspace(420, 660, 13)
#: The CIE's X, Y and Z as sums of lobes (Wyman, Sloan and Shirley 2013): height, peak, and width below and above it.
_LOBES = (
    ((1.056, 599.8, 37.9, 31.0), (0.362, 442.0, 16.0, 26.7), (-0.065, 501.1, 20.4, 26.2)),
    ((0.821, 568.8, 46.9, 40.5), (0.286, 530.9, 16.3, 31.1)),
    ((1.217, 437.0, 11.8, 36.0), (0.681, 459.0, 26.0, 13.8)),
)
_RGB_TO_XYZ = np.array([[0.412453, 0.357580, 0.180423], [0.212671, 0.715160, 0.072169], [0.019334, 0.119193, 0.950227]])
#: The reflectances of the blackest paint and of the whitest, which stand for a screen's black and white.
_BLACK, _WHITE = 0.008, 0.95
#: Newton's method takes so many steps, none of them longer than this.
_STEPS, _LONGEST_STEP = 24, 3.0
#: Below this share of white, CIELAB is linear.
_LAB_KNEE = (6 / 29) ** 3


def _lobe(height: float, peak: float, below: float, above: float) -> Array:
    widths = np.where(peak > _WAVELENGTHS, below, above)
    values: Array = height * np.exp(-0.5 * np.square((_WAVELENGTHS - peak) / widths))
    return values


def _rows_of_sum_one(matrix: Array) -> Array:
    normalised: Array = matrix / matrix.sum(axis=1, keepdims=True)
    return normalised


#: From a spectrum, and from linear RGB, to XYZ as shares of white.
_OBSERVER = _rows_of_sum_one(np.array([sum(_lobe(*lobe) for lobe in lobes) for lobes in _LOBES]))
_TO_XYZ = _rows_of_sum_one(_RGB_TO_XYZ)


def absorptions_of(colors: Array) -> Array:
    """Return a row of absorption over scattering, by band, for each of some sRGB colours."""
    wanted = _BLACK + (_WHITE - _BLACK) * to_linear(np.asarray(colors, np.float64)) @ _TO_XYZ.T
    powers = np.vander(np.linspace(-1, 1, len(_WAVELENGTHS)), 3)
    parabolas = np.zeros_like(wanted)
    for _ in range(_STEPS):
        reflectances = 1 / (1 + np.exp(-parabolas @ powers.T))
        slopes = _OBSERVER @ ((reflectances * (1 - reflectances))[..., None] * powers)
        errors = wanted - reflectances @ _OBSERVER.T
        steps = np.linalg.solve(slopes, errors[..., None])[..., 0]
        parabolas += steps / np.maximum(np.linalg.norm(steps, axis=1, keepdims=True) / _LONGEST_STEP, 1)
    reflectances = 1 / (1 + np.exp(-parabolas @ powers.T))
    absorptions: Array = np.square(1 - reflectances) / (2 * reflectances)
    return absorptions.astype(np.float32)


def _seen(absorptions: Array, observer: Array) -> Array:
    """Return X, Y or Z of some paints, on CIELAB's curve."""
    reflectances = 1 / (1 + absorptions + np.sqrt(absorptions * (absorptions + 2)))
    shares = (np.einsum("...b,cb->...c", reflectances, observer.astype(np.float32)) - _BLACK) / (_WHITE - _BLACK)
    return np.where(shares > _LAB_KNEE, np.cbrt(shares), 7.787 * shares + 16 / 116)


def lightness_of(absorptions: Array) -> Array:
    """Return CIELAB's L of some paints."""
    return 116 * _seen(absorptions, _OBSERVER[1:2])[..., 0] - 16


def lab_of(absorptions: Array) -> Array:
    """Return the CIELAB colours of some paints."""
    x, y, z = np.moveaxis(_seen(absorptions, _OBSERVER), -1, 0)
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=-1)
