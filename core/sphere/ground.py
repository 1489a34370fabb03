"""Telling a lone stroke of another colour from the ground that it lies on."""

import cv2
import numpy as np

from ..common.color import Array
from ..common.filters import masked_blur

#: Rows that take RGBA to two differences of colour. Lightness is left out, as the highlight belongs in the base.
_CHROMA = np.array([[1, -1, 0, 0], [0.5, 0.5, -1, 0]], np.float32)
#: A stroke stands out by this many times the usual difference from its surround, and by this much at least.
_OUTLIER, _LEAST = 6, 0.06


def ground(paint: Array, inside: Array, sigma: float) -> Array:
    """Return each pixel's weight in the base layer: 1 inside the disc, and nearly 0 on such a stroke.

    Blurred into the base, a red stroke leaves a cyan halo in the detail, which chunks would carry about.
    """
    size = max(round(len(paint) / max(sigma / 5, 1)), 1)
    small = cv2.resize(paint, (size, size), interpolation=cv2.INTER_LINEAR)
    chroma = cv2.transform(small, _CHROMA).reshape(size, size, 2)
    mask = weight = cv2.resize(inside.astype(np.float32), (size, size))
    for _ in range(2):
        away = np.hypot(*cv2.split(chroma - masked_blur(chroma, weight, sigma * size / len(paint)))).reshape(size, size)
        limit = max(_OUTLIER * float(np.median(away[mask > 0.5 * mask.max()])), _LEAST)
        plain = np.maximum((limit / np.maximum(away, limit)) ** 4, 1e-4).astype(np.float32)
        weight = mask * plain
    weights: Array = cv2.resize(cv2.erode(plain, np.ones((3, 3), np.uint8)), inside.shape) * inside
    return weights
