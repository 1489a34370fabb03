"""The unsteadiness of a drawn edge."""

import cv2
import numpy as np

from ...kernels.finish.wobble import CELLS, add_up_places, sample
from ..common.color import Array
from ..common.timing import Clock
from ..guides.guides import Guides


class Wobble:
    """Smooth noise that moves with each object, and changes as strokes are repainted."""

    def __init__(
        self, guides: Guides, regions: Array, ids: Array, seed: int, clock: Clock, moving: Array | None = None
    ) -> None:
        """With `moving`, the clock counts only where that is 1."""
        self._regions, self._seed, self._clock = regions, seed, clock
        self._padding = guides.padding
        self._moving = None if moving is None else cv2.dilate(moving, np.ones((3, 3), np.uint8))
        add_up_places(sums := np.zeros((len(ids), 3), np.int64), regions)
        # Measured from the object's middle: surface coordinates change too fast at a silhouette to serve.
        middles = sums[:, 1:] / np.maximum(sums[:, :1], 1)
        for name, pivot in (guides.pivots or {}).items():
            middles[ids == name] = pivot
        self._anchors = middles - ids[:, None] % 997

    def _grid(self, draw: int, repaint: int) -> Array:
        if self._clock.period:
            repaint %= max(round(self._clock.period), 1)
        return np.random.default_rng([self._seed, draw, repaint % 2**32]).standard_normal((CELLS, CELLS))

    def _sampled(self, grid: Array, pixels: Array, cells: float) -> Array:
        height, width = self._regions.shape
        if self._padding is None:
            return sample(grid, pixels, self._regions, self._anchors, cells / height)
        columns = pixels % width

        def noise_at(others: Array) -> Array:
            return sample(grid, pixels - columns + others, self._regions, self._anchors, cells / height)

        return self._padding.seamless(noise_at, columns)

    def at(self, pixels: Array, cells: float, draw: int) -> Array:
        """Return noise of about unit deviation at flat pixel indices, with `cells` bumps to the frame's height."""
        now, period = self._clock
        repaint, share = divmod(now * max(round(period), 1) / period if period else now, 1)
        turn = share * np.pi / 2
        grid = self._grid(draw, int(repaint)) * np.cos(turn) + self._grid(draw, int(repaint) + 1) * np.sin(turn)
        wobble = self._sampled(grid, pixels, cells)
        if self._moving is None:
            return wobble
        first = self._sampled(self._grid(draw, 0), pixels, cells)
        mixed: Array = first + (wobble - first) * self._moving.take(pixels)
        return mixed
