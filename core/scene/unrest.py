"""How much the colours vary from place to place, which says where broad strokes are not enough."""

import cv2
import numpy as np

from ..common.color import Array

_ROWS = 540


class Unrest:
    """The local deviation of four-channel Lab, at any scale."""

    def __init__(self, color: Array) -> None:
        self._height, rows = len(color), min(len(color), _ROWS)
        size = max(round(color.shape[1] * rows / len(color)), 1), rows
        moments = cv2.resize(color, size, interpolation=cv2.INTER_AREA)
        moments[..., 3] = np.einsum("yxc,yxc->yx", moments[..., :3], moments[..., :3])
        self._pyramid = [moments]

    def within(self, sigma: float) -> Array:
        """Return a grid whose first channel is the deviation within so many of the frame's pixels."""
        sigma *= len(self._pyramid[0]) / self._height
        level = max(int(np.log2(sigma / 1.5)), 0)
        while len(self._pyramid) <= level:
            rows, columns = (-(-side // 2) for side in self._pyramid[-1].shape[:2])
            self._pyramid.append(cv2.resize(self._pyramid[-1], (columns, rows), interpolation=cv2.INTER_AREA))
        means = cv2.GaussianBlur(self._pyramid[level], (0, 0), sigma / 2**level)
        variance = means[..., 3] - np.einsum("yxc,yxc->yx", means[..., :3], means[..., :3])
        means[..., 0] = np.sqrt(np.maximum(variance, 0))
        return means
