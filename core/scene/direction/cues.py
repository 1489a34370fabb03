"""Reading the artist's direction at anchors. Each goes by its own surface, even where that is hidden."""

import functools
import math
from collections.abc import Callable

import cv2
import numpy as np

from ...common.color import Array
from ...common.filters import blur, reduced, size_within, smoothstep
from ...guides.guides import Guides
from ..batches import sampled

#: The limits of `Guides.stroke_size`.
SMALLEST, LARGEST = 0.5, 2.0
#: The most rows of the grids.
_ROWS = 270
#: As a share of the frame's height, the blur by which a lost edge spreads to what is beside it.
_SPREAD = 1 / 70
#: As shares of its depth, how much nearer than that a thing comes to stand before it.
_BEFORE = 0.005, 0.035
#: A hidden anchor looks for its surface at so many places on a sunflower's spiral, whose radius is this share of the
#: frame's height.
_SAMPLES, _RADIUS = 48, 0.16
#: The power of its distance by which each counts for less.
_FALLOFF = 4
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
#: As a share of the frame's height, how far to each side of an anchor the combing's curvature is measured.
_CURL_REACH = 1 / 50
#: The share of their coverage that thin things lose with their edges.
_THIN_LOSS = 0.8


def _if_any(plane: Array | None) -> Array | None:
    return plane if plane is not None and plane.any() else None


class Cues:
    """A frame's direction. Those of its passes that say nothing are None."""

    def __init__(self, guides: Guides, regions: Array, inverse_depth: Array) -> None:
        """`regions` has each pixel's, and the sky is one of them."""
        self.regions = regions
        self._inverse_depth = inverse_depth
        self.detail = _if_any(guides.detail)
        self.flow = _if_any(guides.flow)
        self.edges = _if_any(guides.edges)
        self.wetness = _if_any(guides.wetness)
        self.anew = _if_any(guides.anew)
        self.erase = _if_any(guides.erase)
        self.drawn = guides.drawn
        sizes = guides.stroke_size
        self.stroke_size = sizes if sizes is not None and (sizes != 1).any() else None

    def grid(self, plane: Array) -> Array:
        """Return the means of a pass on a coarse grid."""
        return reduced(plane, size_within(plane.shape, _ROWS))

    def _spread(self, grid: Array) -> Array:
        """Return the most that a grid has within the spread of an edge."""
        side = 2 * round(_SPREAD * len(grid)) + 1
        return cv2.dilate(grid, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (side, side)))

    @functools.cached_property
    def before_lost(self) -> Array:
        """A grid that is 1 on what stands before a thing whose edges are lost. Its own are not."""
        assert self.edges is not None
        is_lost = self.grid((self.edges < 0).astype(np.float32))
        inverse_depth = self.grid(self._inverse_depth)
        sigma = 2 * _SPREAD * len(is_lost)
        weights = np.square(np.square(is_lost))
        theirs = blur(inverse_depth * weights, sigma) / (blur(weights, sigma) + np.float32(1e-12))
        before: Array = smoothstep(*_BEFORE, 1 - theirs / (inverse_depth + np.float32(1e-30))) * (1 - is_lost)
        return before * blur(self._spread(self._spread(is_lost)), sigma / 4)

    @functools.cached_property
    def edge_grid(self) -> Array | None:
        """`Guides.edges` as a grid, in which they reach what lies behind a silhouette. What is hard stays so."""
        if self.edges is None:
            return None
        own = self.grid(self.edges).clip(-1, 1)
        lost, hard = (blur(self._spread(part.clip(0)), _SPREAD * len(own)) for part in (-own, own))
        hard = np.maximum(hard, own)
        grid: Array = hard - np.maximum(lost * (1 - self.before_lost), -own) * (1 - hard)
        return grid

    def left_of_thin(self, pixels: Array) -> Array:
        """Return how much is left of the thin things at some flat indices, which may be erased, or lost as edges."""
        left = np.ones(len(pixels), np.float32)
        if self.erase is not None:
            left *= 1 - self.erase.take(pixels).clip(0, 1)
        if self.edges is not None:
            left *= 1 + _THIN_LOSS * self.edges.take(pixels).clip(-1, 0)
        return left

    def pixels_at(self, x: Array, y: Array) -> Array:
        """Return the flat indices of the frame's nearest pixels."""
        height, width = self.regions.shape
        columns, rows = ((np.nan_to_num(at) + 0.5).clip(0, side - 1).astype(np.int32) for at, side in ((x, width), (y, height)))
        pixels: Array = rows * width + columns
        return pixels

    def _sources(self, anchors: Array) -> tuple[Array, Array, Array, Array]:
        """Return each anchor's pixel, which anchors are hidden there, and for those some pixels and their weights."""
        pixels = self.pixels_at(anchors["x"], anchors["y"])
        hidden = np.flatnonzero(self.regions.take(pixels) != anchors["region"])
        shares = (np.arange(_SAMPLES) + 1) / _SAMPLES
        spiral = _RADIUS * len(self.regions) * shares * np.exp(1j * _GOLDEN_ANGLE * np.arange(_SAMPLES))
        around = self.pixels_at(anchors["x"][hidden, None] + spiral.real, anchors["y"][hidden, None] + spiral.imag)
        weights = (self.regions.take(around) == anchors["region"][hidden, None]) / shares**_FALLOFF
        return pixels, hidden, around, weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-9)

    def _doubled_flow(self, pixels: Array) -> Array:
        """Return the combing at some pixels as complex numbers of twice its angle, which can be averaged."""
        assert self.flow is not None
        flow = self.flow.reshape(-1, 2).view(np.complex64).take(pixels)
        doubled: Array = flow * flow / np.maximum(np.abs(flow), 1e-9) / np.maximum(np.abs(flow), 1)
        return doubled

    def _comb(self, anchors: Array, doubled: Array) -> None:
        """Give some anchors the combing that has been read at them, and its curvature."""
        combed = np.flatnonzero(doubled)
        angles = np.angle(doubled[combed]) / 2
        anchors["comb"][combed] = np.abs(doubled[combed])
        anchors["comb_angle"][combed] = angles
        reach = _CURL_REACH * len(self.regions)
        ends = []
        for step in (reach, -reach):
            x, y = anchors["x"][combed] + step * np.cos(angles), anchors["y"][combed] + step * np.sin(angles)
            pixels = self.pixels_at(x, y)
            is_own = self.regions.take(pixels) == anchors["region"][combed]
            ends.append(np.where(is_own, self._doubled_flow(pixels), doubled[combed]))
        # Half the sine of the doubled angle: the turn itself while it is small, and nothing at a right angle.
        anchors["comb_curl"][combed] = (ends[0] * ends[1].conj()).imag / (8 * reach)

    def give(self, anchors: Array) -> Array:
        """Write the direction into some `ANCHOR`s, and return them."""
        if all(plane is None for plane in (self.detail, self.flow, self.edges, self.wetness, self.stroke_size)):
            return anchors
        pixels, hidden, around, weights = self._sources(anchors)

        def read(values_at: Callable[[Array], Array]) -> Array:
            values = values_at(pixels)
            values[hidden] = (values_at(around) * weights).sum(axis=1)
            return values

        if self.detail is not None:
            anchors["detail"] = read(self.detail.take).clip(-1, 1)
        if self.flow is not None:
            self._comb(anchors, read(self._doubled_flow))
        if self.wetness is not None:
            anchors["wetness"] = read(self.wetness.take).clip(-1, 1)
        if (sizes := self.stroke_size) is not None:
            anchors["octaves"] = read(lambda at: np.log2(np.nan_to_num(sizes.take(at), nan=1).clip(SMALLEST, LARGEST)))
        if self.edges is not None and self.edge_grid is not None:
            own = read(self.edges.take).clip(-1, 1)
            beside = sampled(self.edge_grid, anchors["x"], anchors["y"], self.regions.shape).clip(-1, 0)
            beside[hidden] = 0
            anchors["edges"] = own + beside * (1 - np.abs(own))
        return anchors
