"""Square blocks for pixel-art styles.

Their atlas page is the painting enlarged by a whole number with no filter. Taking one result
pixel for each block of that size therefore steps through the painting's own pixels.
"""

import cv2
import numpy as np

from ...kernels.finish.laying import lay_blocks
from ..common.color import Array


def block_centres(image: Array, size: int) -> Array:
    """Return the pixel at the centre of each block."""
    rows, columns = (np.minimum(np.arange(0, side, size) + size // 2, side - 1) for side in image.shape[:2])
    return image.take(rows, axis=0).take(columns, axis=1)


def snap_to_blocks(frame: Array, colors: Array, own: Array, size: int) -> None:
    """Fill each block that a pixel-art surface touches with its centre's colour, in place.

    `colors` are the `block_centres` from before any edge was smoothed, and `own` the pixels with blocks of this size.
    """
    # One pixel more, for the share of its colour that anti-aliasing gave to the neighbours.
    touched = cv2.dilate(own.view(np.uint8), np.ones((3, 3), np.uint8))
    colors[..., 3] = colors[..., 3] >= 0.5
    lay_blocks(frame, colors, block_centres(own.view(np.uint8), size), touched, size)
