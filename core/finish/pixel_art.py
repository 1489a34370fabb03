"""Square blocks for pixel-art styles.

Their atlas page is the painting enlarged by a whole number with no filter. Taking one result
pixel for each block of that size therefore steps through the painting's own pixels.
"""

import cv2
import numpy as np

from ..common.color import Array


def snap_to_blocks(frame: Array, sharp: Array, blocks: Array) -> None:
    """Fill each block that a pixel-art surface touches with its centre's colour, in place.

    `sharp` is the frame before any edge was smoothed, and `blocks` each pixel's block size or 0.
    """
    height, width = blocks.shape
    for size in np.unique(blocks[blocks > 0]).astype(int):
        rows, columns = (np.minimum(np.arange(n) // size * size + size // 2, n - 1) for n in (height, width))
        centres = np.ix_(rows, columns)
        own = blocks == size
        # One pixel more, for the share of its colour that anti-aliasing gave to the neighbours.
        touched = cv2.dilate(own.astype(np.uint8), np.ones((3, 3), np.uint8)) > 0
        snapped = sharp[centres]
        snapped[..., 3] = snapped[..., 3] >= 0.5
        np.copyto(frame, snapped, where=(touched | own[centres])[..., None])
