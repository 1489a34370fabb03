"""A painted sphere at another size."""

import cv2
import numpy as np

from ...kernels.sphere.shrink import shrunk
from ..common.color import Array


def scaled(painting: Array, size: int) -> Array:
    """Return a square of RGB or opaque RGBA as RGBA: without aliasing when reducing, and sharply when enlarging."""
    if size <= len(painting):
        return shrunk(painting, size)
    painting = painting if painting.shape[2] == 4 else cv2.cvtColor(painting, cv2.COLOR_RGB2RGBA)
    larger = cv2.resize(painting, (size, size), interpolation=cv2.INTER_CUBIC)
    return np.clip(larger, 0, 1, out=larger)
