"""Which pixel of a line each pixel of the frame is nearest to."""

from typing import NamedTuple

import cv2
import numpy as np

from ...kernels import pool
from ..common.color import Array


class NearestLinePixel(NamedTuple):
    """What varies along a line is worked out for its own pixels, which are few, and looked up by `number`."""

    #: The line's flat indices, after one that stands for nothing.
    pixels: Array
    distance: Array
    #: For each pixel of the frame, its nearest one's place in `pixels`.
    number: Array

    @classmethod
    def of(cls, line: Array) -> "NearestLinePixel":
        """Measure from a mask, which must not be empty."""
        planes = pool.empty(line.shape, np.float32), pool.empty(line.shape, np.int32)
        found = cv2.distanceTransformWithLabels((~line).view(np.uint8), cv2.DIST_L2, 5, *planes, cv2.DIST_LABEL_PIXEL)
        return cls(np.append(0, np.flatnonzero(line)), *found)
