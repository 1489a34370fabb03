"""A coarse grid over a frame, on which direction is worked out. Each cell stands for one pixel's surface."""

import functools
from collections.abc import Iterable
from typing import NamedTuple

import cv2
import numpy as np

from ..common.color import Array
from ..guides.guides import Guides
from .sight import Sight

#: The most rows of cells.
_ROWS = 270
#: The label of the sky, among the ids.
SKY_LABEL = -1
#: As a share of the squared steps to the next pixels, what keeps a surface that is seen edge on invertible.
_DAMPING = 1e-4


class SurfacePatch(NamedTuple):
    """Some cells, and where they lie on their surface."""

    #: Their flat indices.
    cells: Array
    #: Nx3, and Nx2x3: the change of that for a pixel to the right and for one downward.
    points: Array
    steps: Array

    def taken(self, rows: Array) -> "SurfacePatch":
        """Return some of them."""
        return SurfacePatch(self.cells[rows], self.points[rows], self.steps[rows])

    def to_screen(self, vectors: Array) -> Array:
        """Return as complex numbers the pixels, right and down, that a vector on each one's surface spans."""
        right, down = self.steps[:, 0], self.steps[:, 1]
        rr, rd, dd = (np.einsum("nc,nc->n", *pair) for pair in ((right, right), (right, down), (down, down)))
        along_right, along_down = (np.einsum("nc,nc->n", step, vectors) for step in (right, down))
        determinant = rr * dd - rd * rd + _DAMPING * np.minimum(rr, dd) * (rr + dd) + np.float32(1e-36)
        pixels: Array = (dd * along_right - rd * along_down + 1j * (rr * along_down - rd * along_right)) / determinant
        return pixels

    def pixel_size(self) -> Array:
        """Return how long a pixel is on the surface, in the direction that is not foreshortened."""
        area = np.linalg.norm(np.cross(self.steps[:, 0], self.steps[:, 1]), axis=1)
        squares = np.einsum("nac,nac->n", self.steps, self.steps)
        longest = np.sqrt((squares + np.sqrt((squares**2 - 4 * area**2).clip(0))) / 2)
        size: Array = area / (longest + np.float32(1e-30))
        return size


class FrameCells:
    """One frame's. Its arrays are flat, with a row for each cell."""

    def __init__(self, guides: Guides, sight: Sight) -> None:
        self.guides = guides.apart()
        self.sight = sight
        height, width = guides.shape
        self.step = -(-height // _ROWS)
        rows, columns = (np.minimum(np.arange(0, side, self.step) + self.step // 2, side - 1) for side in guides.shape)
        self.shape = len(rows), len(columns)
        self.size = len(rows) * len(columns)
        self.x, self.y = (axis.ravel() for axis in np.meshgrid(columns, rows))
        self.pixels = self.y * width + self.x
        ids = np.zeros(guides.shape, np.int32) if guides.ids is None else guides.ids
        self._pixel_labels: Array = np.where(guides.alpha >= 0.5, ids, np.int32(SKY_LABEL))
        self.labels = self._pixel_labels.take(self.pixels)

    def at(self, plane: Array, cells: Array | slice = slice(None)) -> Array:
        """Return a pass's values at some cells."""
        return plane.reshape(-1, *plane.shape[2:]).take(self.pixels[cells], axis=0)

    def showing(self, labels: Iterable[int]) -> Array:
        """Return the cells that show any of some ids, or the sky."""
        return np.flatnonzero(np.isin(self.labels, np.array(list(labels), np.int64).astype(np.int32)))

    def steps_of(self, plane: Array, cells: Array) -> Array:
        """Return Nx2xC: how a pass changes for a pixel to the right and downward, on the gentler side of each cell."""
        height, width = self.guides.shape
        flat = plane.reshape(height * width, -1)
        pixels = self.pixels[cells]
        here = flat.take(pixels, axis=0)
        steps = []
        for places, side, stride in ((self.x[cells], width, 1), (self.y[cells], height, width)):
            changes, sizes = [], []
            for sign in (1, -1):
                other = (pixels + sign * stride).clip(0, len(flat) - 1)
                change = (flat.take(other, axis=0) - here) * np.float32(sign)
                size = np.einsum("nc,nc->n", change, change)
                is_own = (self._pixel_labels.take(other) == self.labels[cells]) & (size < np.inf)
                is_own &= (places + sign >= 0) & (places + sign < side)
                changes.append(np.where(is_own[:, None], change, np.float32(0)))
                sizes.append(np.where(is_own, size, np.inf))
            steps.append(np.where((sizes[0] <= sizes[1])[:, None], *changes))
        return np.stack(steps, axis=1)

    def on_surface(self, labels: Iterable[int]) -> SurfacePatch:
        """Return the cells of some ids that have surface coordinates."""
        cells = self.showing(labels if self.guides.surface is not None else ())
        surface = self.guides.normals if self.guides.surface is None else self.guides.surface
        cells = cells[np.isfinite(self.at(surface, cells)).all(axis=1)]
        return SurfacePatch(cells, self.at(surface, cells), self.steps_of(surface, cells))

    def _in_frame(self, cells: Array, right: float = 0, down: float = 0) -> tuple[Array, Array]:
        height, width = self.guides.shape
        return (self.x[cells] + right + 0.5) / width, (self.y[cells] + down + 0.5) / height

    @functools.cached_property
    def sky(self) -> SurfacePatch:
        """The cells of the sky, on the unit sphere of the world's directions."""
        cells = self.showing([SKY_LABEL])
        here, *beside = (self.sight.in_sky(*self._in_frame(cells, *step)) for step in ((0, 0), (1, 0), (0, 1)))
        return SurfacePatch(
            cells, here.astype(np.float32), (np.stack(beside, axis=1) - here[:, None]).astype(np.float32)
        )

    @functools.cached_property
    def in_world(self) -> tuple[Array, Array]:
        """The cells that show a surface, and Nx3 where that is in the world."""
        depth = self.guides.depth
        cells = np.flatnonzero((self.labels != SKY_LABEL) & (depth is not None))
        origins, rays = self.sight.ray(*self._in_frame(cells))
        return cells, origins if depth is None else origins + rays * np.nan_to_num(self.at(depth, cells))[:, None]

    def _to_pixels(self, grid: Array, interpolation: int) -> Array:
        height, width = self.guides.shape
        enlarged = cv2.resize(grid, None, fx=self.step, fy=self.step, interpolation=interpolation)
        return np.ascontiguousarray(enlarged[:height, :width])

    @functools.cached_property
    def _seams(self) -> tuple[Array, Array, Array]:
        """The pixels that lie between cells of other surfaces; and Nx4, the cells around each and their weights."""
        rows, columns = self.shape
        labels = self.labels.reshape(self.shape)
        differs = np.zeros(self.shape, bool)
        differs[:, 1:] = labels[:, 1:] != labels[:, :-1]
        differs[1:] |= labels[1:] != labels[:-1]
        is_mixed = cv2.dilate(differs.view(np.uint8), np.ones((3, 3), np.uint8))
        is_other = self._to_pixels(labels, cv2.INTER_NEAREST) != self._pixel_labels
        pixels = np.flatnonzero(is_other | self._to_pixels(is_mixed, cv2.INTER_NEAREST).view(bool))
        y, x = ((axis.astype(np.float32) + 0.5) / self.step - 0.5 for axis in np.divmod(pixels, self.guides.shape[1]))
        top, left = np.floor(y), np.floor(x)
        cells = np.empty((len(pixels), 4), np.int32)
        weights = np.empty((len(pixels), 4), np.float32)
        for corner in range(4):
            row, column = top + corner // 2, left + corner % 2
            cells[:, corner] = row.clip(0, rows - 1) * columns + column.clip(0, columns - 1)
            weights[:, corner] = (1 - np.abs(y - row)) * (1 - np.abs(x - column)) + 1e-3
        weights *= self.labels.take(cells) == self._pixel_labels.take(pixels)[:, None]
        return pixels, cells, weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-9)

    def enlarged(self, values: Array) -> Array:
        """Return a pass, given a real or a complex value for each cell. No value reaches another surface."""
        channels: Array = values.astype(np.complex64 if np.iscomplexobj(values) else np.float32)
        grid = channels.view(np.float32).reshape(*self.shape, -1)
        plane = self._to_pixels(grid, cv2.INTER_LINEAR).view(channels.dtype).reshape(self.guides.shape)
        if self.step > 1:
            pixels, cells, weights = self._seams
            plane.ravel()[pixels] = np.einsum("nc,nc->n", channels.take(cells), weights)
        return plane
