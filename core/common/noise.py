"""Seeded noise for paper."""

import cv2
import numpy as np

from .color import Array
from .memory import remembered

#: Thresholds for an ordered dither.
BAYER = (np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]]) + 0.5) / 16


def dithered(share: Array, block: int) -> Array:
    """Return 0 or 1 for each square block of some side, so that their mean follows a share."""
    rows, columns = (np.arange(side) // block for side in share.shape)
    middles = (np.minimum(each * block + block // 2, len(each) - 1) for each in (rows, columns))
    chosen: Array = share[np.ix_(*middles)] > BAYER[np.ix_(rows % len(BAYER), columns % len(BAYER))]
    return chosen.astype(np.float32)


def smooth_noise(shape: tuple[int, ...], cells: float, seed: int) -> Array:
    """Return noise of about unit deviation with `cells` bumps from top to bottom, at any resolution."""
    rows, columns = max(round(cells), 2), max(round(cells * shape[1] / shape[0]), 2)
    # Drawn column by column, so that a frame of another width keeps its noise.
    grid = np.random.default_rng(seed).standard_normal((columns, rows), np.float32).T
    return cv2.resize(grid, shape[::-1], interpolation=cv2.INTER_CUBIC if rows < shape[0] else cv2.INTER_AREA)


@remembered(1)
def paper_grain(shape: tuple[int, ...]) -> Array:
    """Return the brightness of a sheet of paper, close to 1: its tooth in raking light, and faint clouds."""
    tooth = smooth_noise(shape, 430, 1) + 1.3 * smooth_noise(shape, 190, 2)
    shift = max(round(shape[0] / 900), 1)
    relief = tooth - np.roll(tooth, (shift, -shift), axis=(0, 1))
    clouds = smooth_noise(shape, 23, 3) + smooth_noise(shape, 7, 4)
    grain: Array = 1 + np.float32(0.007) * relief + np.float32(0.003) * clouds
    return grain
