"""Telling, from a few thousand pixels, that a sphere fills its picture."""

import numpy as np

from ...common.color import Array
from .ellipse import Circle
from .layer import Box
from .sampling import length, unroll

_RAYS = 96
#: Just inside the rim, just outside it, and as far outside again.
_RADII = np.array([0.965, 0.973, 0.981, 1.012, 1.02, 1.028, 1.059, 1.067, 1.075])
_FAINTEST = 0.012
#: A smaller sphere that touches the frame shares under half of its outline with the one that fills it.
_PLAINLY = 0.6


def central_square(width: int, height: int) -> Box:
    """Return the largest square in the middle of a picture."""
    side = min(width, height)
    return (width - side) // 2, (height - side) // 2, side, side


def frame_circle(picture: Array) -> Circle:
    """Return the circle that fills a picture's central square."""
    left, top, side, _ = central_square(picture.shape[1], picture.shape[0])
    return Circle(left + side / 2, top + side / 2, side / 2)


def fills_frame(picture: Array) -> bool:
    """Whether the sphere's rim plainly runs along the largest circle that the picture holds."""
    left, top, side, _ = central_square(picture.shape[1], picture.shape[0])
    square = picture[top : top + side, left : left + side]
    colors, seen = unroll(square, frame_circle(square), _RAYS, _RADII, samples=6)
    inner, outer, further = colors[seen[:, -1], :, :3].reshape(-1, 3, 3, 3).mean(axis=2).transpose(1, 0, 2)
    around = length(further - outer)
    return bool(np.mean(length(outer - inner) > _FAINTEST + 2 * np.maximum(around, np.median(around))) >= _PLAINLY)
