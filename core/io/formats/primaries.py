"""Linear light from one set of primaries to another."""

import numpy as np

from ...common.color import Array

#: The x and y of red, green, blue and white.
REC709 = (0.64, 0.33, 0.3, 0.6, 0.15, 0.06, 0.3127, 0.329)
_D50 = (0.9642, 1.0, 0.8249)
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])


def _unadapted(chromaticities: tuple[float, ...]) -> Array:
    x, y = np.reshape(chromaticities, (4, 2)).T
    *primaries, white = np.stack([x, y, 1 - x - y], axis=1)
    return np.transpose(primaries) * np.linalg.solve(np.transpose(primaries), white / y[3])


def luminances(chromaticities: tuple[float, ...]) -> Array:
    """Return how much of a linear colour's luminance each of its channels gives."""
    shares: Array = _unadapted(chromaticities)[1]
    return shares


def to_xyz(chromaticities: tuple[float, ...]) -> Array:
    """Return the matrix from linear RGB to XYZ under D50, which is how a profile states its primaries."""
    matrix = _unadapted(chromaticities)
    # Values that are XYZ themselves have no white of their own.
    white = (_unadapted(REC709) if np.allclose(matrix, np.eye(3), atol=1e-2) else matrix).sum(axis=1)
    return np.linalg.inv(_BRADFORD) @ np.diag(_BRADFORD @ _D50 / (_BRADFORD @ white)) @ _BRADFORD @ matrix


def to_rec709(linear: Array, primaries: Array) -> Array:
    """Convert linear RGB, given its matrix to XYZ."""
    return linear @ np.linalg.solve(to_xyz(REC709), primaries).T.astype(np.float32)
