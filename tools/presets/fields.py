"""Array helpers that every medium shares: smooth steps, blurs and random fields."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

Field = NDArray[np.floating[Any]]
Rng = np.random.Generator

SIZE = 768
"""Side of the sheet in pixels. Every length in this package is in these pixels."""


def smoothstep(low: float, high: float, x: Field | float) -> Field:
    """Ease from 0 at `low` to 1 at `high`; `low` may be the larger."""
    t = np.clip((x - low) / (high - low), 0.0, 1.0)
    return np.asarray(t * t * (3.0 - 2.0 * t))


def blur(field: Field, sigma: float) -> Field:
    return np.asarray(cv2.GaussianBlur(field.astype(np.float32), (0, 0), sigma))


def sample(field: Field, x: Field, y: Field) -> Field:
    """Read `field` at fractional positions, repeating its border."""
    x, y = x.astype(np.float32), y.astype(np.float32)
    return np.asarray(cv2.remap(field, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE))


def at(field: Field, x: float, y: float) -> float:
    """The value of the sheet's pixel nearest to a point."""
    return float(field[min(max(int(y), 0), SIZE - 1), min(max(int(x), 0), SIZE - 1)])


def noise(rng: Rng, cell: float | tuple[float, float], shape: tuple[int, int] = (SIZE, SIZE)) -> Field:
    """Smooth noise of about unit variance, with features `cell` pixels (high, wide) in size."""
    high, wide = cell if isinstance(cell, tuple) else (cell, cell)
    coarse = rng.standard_normal((int(shape[0] / high) + 3, int(shape[1] / wide) + 3)).astype(np.float32)
    fine = cv2.resize(coarse, None, fx=wide, fy=high, interpolation=cv2.INTER_CUBIC)
    return np.asarray(fine[: shape[0], : shape[1]] * 1.15)


def fractal(rng: Rng, largest: float, smallest: float, falloff: float = 0.55) -> Field:
    """Octaves of noise over the sheet, scaled to unit variance."""
    total: Field = np.zeros((SIZE, SIZE), np.float32)
    cell, weight = largest, 1.0
    while cell >= smallest:
        total += weight * noise(rng, cell)
        cell, weight = cell / 2.1, weight * falloff
    return np.asarray(total / total.std())


def wander(rng: Rng, position: Field, period: float) -> Field:
    """A smooth random signal of about unit variance along `position`, such as a hand's tremor."""
    total = np.zeros_like(position)
    for octave, weight in ((1.0, 1.1), (1.9, 0.75), (4.3, 0.4)):
        frequency = 2 * np.pi * octave * rng.uniform(0.7, 1.3) / period
        total += weight * np.sin(position * frequency + rng.uniform(0, 2 * np.pi))
    return total
