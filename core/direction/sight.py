"""Where in the world a frame's pixels look."""

from typing import NamedTuple

import numpy as np

from ..common.color import Array


def _interpolated(grid: Array, across: Array, down: Array) -> Array:
    """Return the vectors of a grid that goes from corner to corner, at places from 0 to 1. It carries on beyond."""
    rows, columns = grid.shape[:2]
    x, y = across * (columns - 1), down * (rows - 1)
    left, top = x.astype(int).clip(0, columns - 2), y.astype(int).clip(0, rows - 2)
    right_share, lower_share = (x - left)[..., None], (y - top)[..., None]
    upper, lower = (grid[row, left] * (1 - right_share) + grid[row, left + 1] * right_share for row in (top, top + 1))
    vectors: Array = upper * (1 - lower_share) + lower * lower_share
    return vectors


def unit(vectors: Array) -> Array:
    """Return vectors at a length of 1."""
    units: Array = vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-20)
    return units


class Sight(NamedTuple):
    """A camera, as grids of at least 2x2 vectors in the world that go from corner to corner of its frame."""

    #: Where each ray starts, and how far it goes for each unit of `Guides.depth`.
    origins: Array
    rays: Array
    #: The direction that the sky's combing goes by. Only an orthographic camera's is not that of its rays.
    sky: Array

    def ray(self, across: Array, down: Array) -> tuple[Array, Array]:
        """Return the origins and the rays at places in the frame, which goes from 0 to 1."""
        return _interpolated(self.origins, across, down), _interpolated(self.rays, across, down)

    def in_sky(self, across: Array, down: Array) -> Array:
        """Return the sky's unit directions at such places."""
        return unit(_interpolated(self.sky, across, down))
