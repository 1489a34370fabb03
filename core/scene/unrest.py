"""How much the colours vary from place to place, which says where broad strokes are not enough."""

import cv2
import numpy as np

from ..common.color import Array
from ..common.filters import halved, reduced

_ROWS = 540


def _squared(planes: list[Array]) -> Array:
    total = np.square(planes[0])
    for plane in planes[1:]:
        cv2.accumulateSquare(plane, total)
    return total


class Unrest:
    """The local deviation of four-channel Lab, at any scale."""

    def __init__(self, color: Array) -> None:
        self._height, rows = len(color), min(len(color), _ROWS)
        *lab, _ = cv2.split(reduced(color, (max(round(color.shape[1] * rows / len(color)), 1), rows)))
        self._pyramid = [[*lab, _squared(lab)]]

    def within(self, sigma: float) -> Array:
        """Return a grid of the deviation within so many of the frame's pixels."""
        sigma *= len(self._pyramid[0][0]) / self._height
        level = max(int(np.log2(sigma / 1.1)), 0)
        while len(self._pyramid) <= level:
            self._pyramid.append([halved(plane) for plane in self._pyramid[-1]])
        *means, squares = (cv2.GaussianBlur(plane, (0, 0), sigma / 2**level) for plane in self._pyramid[level])
        variance: Array = squares - _squared(means)
        return np.sqrt(np.maximum(variance, 0, out=variance), out=variance)
