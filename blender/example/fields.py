"""Colours, blends, curves and noise on arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..color.probes import to_working

Array = NDArray[Any]

_LATTICE = np.random.RandomState(1).uniform(-1, 1, (16, 16, 16))


def rgb(code: str) -> Array:
    """Return the colour of an sRGB hex code, in the file's linear working space."""
    encoded = np.array(list(bytes.fromhex(code))) / 255
    linear = np.where(encoded < 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)
    return to_working(linear)


def ramp(values: ArrayLike, stops: dict[float, str]) -> Array:
    """Return each value's colour in a gradient, whose stops are in rising order."""
    colors = np.array([rgb(code) for code in stops.values()])
    return np.stack([np.interp(np.asarray(values), list(stops), channel) for channel in colors.T], -1)


def mix(under: Array, over: Array, share: Array) -> Array:
    """Blend two colours, or rows of colours, by a share for each row."""
    return under + (over - under) * share[..., None]


def step(start: float, end: float, values: Array) -> Array:
    """Rise smoothly from 0 at `start` to 1 at `end`, which may be the lower."""
    share = np.clip((values - start) / (end - start), 0, 1)
    return share * share * (3 - 2 * share)


def unit(vectors: ArrayLike) -> Array:
    """Scale vectors to a length of 1."""
    return np.asarray(vectors) / np.maximum(np.linalg.norm(np.asarray(vectors), axis=-1, keepdims=True), 1e-9)


def noise(points: Array, octaves: int = 2) -> Array:
    """Return value noise, mostly within -0.7 to 0.7, whose largest features are 1 across."""
    cell = np.floor(points).astype(int)
    share = step(0, 1, points - cell)
    total = np.zeros(points.shape[:-1])
    for corner in np.ndindex(2, 2, 2):
        index = (cell + corner) & 15
        total += _LATTICE[index[..., 0], index[..., 1], index[..., 2]] * np.where(corner, share, 1 - share).prod(-1)
    return total + 0.5 * noise(points * 2.1 + 3.7, octaves - 1) if octaves > 1 else total


def curve(controls: Sequence[Sequence[float]], cuts: int = 3) -> Array:
    """Round a line by cutting its corners again and again. Its ends stay."""
    line = np.array(controls, float)
    for _ in range(cuts):
        pairs = np.stack([0.75 * line[:-1] + 0.25 * line[1:], 0.25 * line[:-1] + 0.75 * line[1:]], 1)
        line = np.vstack([line[:1], *pairs, line[-1:]])
    return line


def spaced(line: Array, gap: float) -> Array:
    """Return points at even distances along a line."""
    run = np.r_[0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum()]
    return np.stack([np.interp(np.arange(0, run[-1], gap), run, axis) for axis in line.T], -1)


def distance(points: Array, line: Array, *, signed: bool = False) -> Array:
    """Return how far points are from a line on the map. If signed, it is a loop, and outside is negative."""
    x, y = points[..., 0], points[..., 1]
    nearest, inside = np.full(x.shape, np.inf), np.zeros(x.shape, bool)
    for (left, near), (across, away) in zip(line[:-1], np.diff(line, axis=0), strict=True):
        u, v = x - left, y - near
        along = np.clip((u * across + v * away) / (across**2 + away**2), 0, 1)
        nearest = np.minimum(nearest, (u - along * across) ** 2 + (v - along * away) ** 2)
        if signed and away:
            inside ^= ((v < 0) != (v < away)) & (u < v * across / away)
    return np.sqrt(nearest) * np.where(inside | (not signed), 1, -1)


def turn(degrees: float, axis: int = 2) -> Array:
    """Return the matrix that turns rows of points about an axis."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.roll([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]], axis + 1, (0, 1))
