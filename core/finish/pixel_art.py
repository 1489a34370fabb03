"""Square blocks for pixel-art styles.

Their atlas page is the painting enlarged by a whole number with no filter. Taking one result
pixel for each block of that size therefore steps through the painting's own pixels.
"""

import contextlib
from collections.abc import Iterator

import cv2
import numpy as np

from ...kernels.finish.laying import lay_blocks
from ..common.color import Array
from ..common.noise import BAYER

#: More colours than this are no palette.
MOST_COLORS = 256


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


@contextlib.contextmanager
def in_blocks_again(frame: Array, size: int) -> Iterator[None]:
    """Dither whatever is blended into a frame meanwhile to its blocks and colours. With a `size` of 0 it has none."""
    sharp = frame.copy() if size else frame
    yield
    if not size:
        return
    before, blocks = block_centres(sharp, size), block_centres(frame, size)
    palette, changed = np.unique(before[before[..., 3] == 1][:, :3], axis=0), np.abs(blocks - before).max(axis=2) > 0.01
    thresholds = BAYER[np.ix_(*(np.arange(side) % 4 for side in blocks.shape[:2]))]
    if 0 < len(palette) <= MOST_COLORS:
        colors = blocks[changed, :3] + 0.12 * (thresholds[changed, None] - 0.5)
        blocks[changed, :3] = palette[((palette**2).sum(axis=1) - 2 * colors @ palette.T).argmin(axis=1)]
    blocks[..., 3] = blocks[..., 3] > thresholds
    wanted, blocks = (
        each.repeat(size, 0).repeat(size, 1)[: len(frame), : frame.shape[1]] for each in (changed, blocks)
    )
    frame[...] = np.where(wanted[..., None], blocks, sharp)
