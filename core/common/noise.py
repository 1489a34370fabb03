"""Seeded noise for paper and for the wobble of edges."""

import cv2
import numpy as np

from .color import Array
from .memory import remembered
from .timing import Clock

_WOBBLE_CELLS = 64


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


class Hand:
    """The unsteadiness of a drawn edge. It moves with each object, and changes as strokes are repainted."""

    def __init__(self, regions: Array, ids: Array, seed: int, clock: Clock, moving: Array | None = None) -> None:
        """With `moving`, the clock counts only where that is 1."""
        self._regions, self._seed, self._clock = regions, seed, clock
        self._moving = None if moving is None else cv2.dilate(moving, np.ones((3, 3), np.uint8))
        rows, columns = np.indices(regions.shape, sparse=True)
        area = np.maximum(np.bincount(regions.ravel(), minlength=len(ids)), 1)
        # Measured from the object's middle: surface coordinates change too fast at a silhouette to serve.
        self._anchors = [
            np.bincount(regions.ravel(), np.broadcast_to(along, regions.shape).ravel(), len(ids)) / area - ids % 997
            for along in (columns, rows)
        ]

    def _grid(self, draw: int, repaint: int) -> Array:
        if self._clock.period:
            repaint %= max(round(self._clock.period), 1)
        return np.random.default_rng([self._seed, draw, repaint % 2**32]).standard_normal((_WOBBLE_CELLS,) * 2)

    def wobble(self, pixels: Array, cells: float, draw: int) -> Array:
        """Return noise of about unit deviation at flat pixel indices, with `cells` bumps to the frame's height."""
        from scipy import ndimage  # which takes a third of a second, and most frames never need

        now, period = self._clock
        repaint, share = divmod(now * max(round(period), 1) / period if period else now, 1)
        turn = share * np.pi / 2
        grid = self._grid(draw, int(repaint)) * np.cos(turn) + self._grid(draw, int(repaint) + 1) * np.sin(turn)
        height, width = self._regions.shape
        (rows, columns), regions = np.divmod(pixels, width), self._regions.ravel()[pixels]
        places = np.array([rows - self._anchors[1][regions], columns - self._anchors[0][regions]]) * (cells / height)
        wobble = ndimage.map_coordinates(grid, places, order=3, mode="grid-wrap")
        if self._moving is None:
            return wobble
        first = ndimage.map_coordinates(self._grid(draw, 0), places, order=3, mode="grid-wrap")
        mixed: Array = first + (wobble - first) * self._moving.ravel()[pixels]
        return mixed
