"""Moving the edges of a pass to where the strokes have put them, by a joint bilateral filter.

Strokes run a little over each true edge. Haze that kept to that edge would cut them off like a stencil.
"""

import cv2
import numpy as np

from ..common.color import Array
from ..common.filters import smoothstep

#: As a share of the frame's height, how far a stroke may run over an edge.
_REACH = 1 / 180
#: The directions in which each pixel looks, at that reach and at half of it.
_DIRECTIONS = 8
#: In encoded values: how much worse a fit divides a pixel's weight by e, and how much better one must fit than itself.
_SOFTNESS = 0.025
_LOYALTY = 0.09
#: Between two surfaces whose colours differ by less than these, paint cannot tell which is which.
_DISTINCT = 0.1, 0.22
#: A pass has an edge where it changes by more than this share within reach.
_EDGE = 0.05


def _offsets(reach: int) -> Array:
    """Return the rows and columns of a pixel's taps. The first is the pixel itself."""
    angles = np.arange(_DIRECTIONS) * (2 * np.pi / _DIRECTIONS)
    ring = np.stack([np.sin(angles), np.cos(angles)], axis=1)
    return np.vstack([np.zeros((1, 2)), ring * reach, ring * reach / 2]).round().astype(np.intp)


def following_paint(plane: Array, picture: Array, render: Array) -> Array:
    """Return a pass in which each pixel has the value from where, nearby, the `render` has the `picture`'s colour."""
    height, width = plane.shape
    reach = max(round(height * _REACH), 1)
    window = np.ones((2 * reach + 1,) * 2, np.uint8)
    most = cv2.dilate(plane, window)
    rows, columns = np.nonzero(most - cv2.erode(plane, window) > _EDGE * most)
    offsets = _offsets(reach)
    tap_rows = (rows + offsets[:, :1]).clip(0, height - 1)
    tap_columns = (columns + offsets[:, 1:]).clip(0, width - 1)
    colors = render[tap_rows, tap_columns, :3]
    misfits = np.linalg.norm(colors - picture[rows, columns, :3], axis=2)
    misfits[1:] += _LOYALTY
    misfits[1:] += 1 - smoothstep(*_DISTINCT, np.linalg.norm(colors[1:] - colors[0], axis=2))
    weights = np.exp((misfits.min(axis=0) - misfits) / np.float32(_SOFTNESS))
    followed = plane.copy()
    followed[rows, columns] = (weights * plane[tap_rows, tap_columns]).sum(axis=0) / weights.sum(axis=0)
    return followed


def depth_following_paint(depth: Array, picture: Array, render: Array) -> Array:
    """Return the same for a Depth pass, whose inverse is mixed, since the sky is infinitely far."""
    nearest = np.float32(1e-6)
    followed: Array = 1 / following_paint(1 / np.maximum(depth, nearest), picture, render)
    return followed
