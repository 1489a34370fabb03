"""Where an outline runs along a crisp step. A sphere's rim is one; shading, however dark it gets, is a slope."""

import cv2
import numpy as np

from ...common.color import Array
from .ellipse import Circle
from .sampling import length, to_picture, to_radii, turns, unroll

_RAYS = 72
#: A step is measured between two runs of so many samples, which are this share of the radius apart.
_RUN, _SPACING = 4, 0.006
#: Outlines that are further apart than this share of the radius are not the same edge.
_APART = 0.03


def _steps(image: Array, circle: Circle, reach: float) -> Array:
    """Return for each ray by how much the boldest step near a circle outdoes the slopes on both sides of it."""
    spacing = max(_SPACING, 0.6 / circle.radius)
    count = round(reach / spacing)
    radii = 1 + spacing * (np.arange(-count - 3 * _RUN, count + 3 * _RUN) + 0.5)
    colors, seen = unroll(image, circle, _RAYS, radii, samples=8)
    runs = cv2.blur(colors, (_RUN, 1), anchor=(0, 0))[:, : 1 - _RUN]
    contrast = length(runs[:, _RUN:] - runs[:, :-_RUN])
    inside, across, outside = (contrast[:, at * _RUN :][:, : 2 * count + 1] for at in (0, 2, 4))
    return ((across - 1.5 * np.maximum(inside, outside)) * seen[:, 4 * _RUN :][:, : 2 * count + 1]).max(axis=1)


def painted_rim(image: Array, circle: Circle) -> Array:
    """Return for each ray whether an image of features has an edge there, which may be as rough as a brush's."""
    return _steps(image, circle, 0.025) > 0.03


def exact_rim(image: Array, circle: Circle) -> Array:
    """Likewise for one that lies right on the circle, and may be faint."""
    return _steps(image, circle, 0.012) > 0.012


def gaps(circle: Circle, other: Circle) -> Array:
    """Return for each ray of a circle how far outside another it is, as a share of the radius."""
    return to_radii(other, *to_picture(circle, turns(_RAYS), np.ones(_RAYS))) - 1


def apart(circle: Circle, other: Circle) -> Array:
    """Return for each ray of a circle whether it has left another."""
    return np.abs(gaps(circle, other)) > _APART
