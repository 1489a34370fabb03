"""How much the colours vary from place to place, which says where broad strokes are not enough."""

import cv2
import numpy as np

from ..common.color import Array
from ..common.filters import halved, reduced, size_within

#: The most rows that it is measured at.
_ROWS = 540
#: A level of the pyramid serves for blurs from this many of its own pixels to twice that.
_LEAST_SIGMA = 1.1


def _sum_of_squares(planes: list[Array]) -> Array:
    total = np.square(planes[0])
    for plane in planes[1:]:
        cv2.accumulateSquare(plane, total)
    return total


class LocalVariance:
    """A pyramid of the moments of a four-channel Lab image, which gives its local variance at any scale."""

    def __init__(self, color: Array) -> None:
        self._height = len(color)
        *lab, _ = cv2.split(reduced(color, size_within(color.shape, _ROWS)))
        self._pyramid = [[*lab, _sum_of_squares(lab)]]

    def deviation(self, sigma: float) -> Array:
        """Return a grid of the standard deviation under a Gaussian of so many of the frame's pixels."""
        sigma *= len(self._pyramid[0][0]) / self._height
        level = max(int(np.log2(sigma / _LEAST_SIGMA)), 0)
        while len(self._pyramid) <= level:
            self._pyramid.append([halved(plane) for plane in self._pyramid[-1]])
        *means, squares = (cv2.GaussianBlur(plane, (0, 0), sigma / 2**level) for plane in self._pyramid[level])
        variance: Array = squares - _sum_of_squares(means)
        np.maximum(variance, 0, out=variance)
        return np.sqrt(variance, out=variance)
