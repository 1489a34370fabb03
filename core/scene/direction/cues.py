"""A frame's direction, as the planning of strokes reads it."""

import functools

import cv2
import numpy as np

from ....kernels.strokes.planning.cues import CuePasses, read_cues
from ....kernels.strokes.records import NO_PLANE, GBuffer
from ...common.color import Array
from ...common.filters import blur, reduced, size_within, smoothstep
from ...guides.guides import Guides

#: The passes of a frame with no direction.
_UNSAID = CuePasses(np.zeros((1, 1, 2), np.float32), *np.zeros((5, 1, 1), np.float32))
#: The most rows of the grids.
_ROWS = 270
#: As a share of the frame's height, the blur by which a lost edge spreads to what is beside it.
_SPREAD = 1 / 70
#: As shares of its depth, how much nearer than that a thing comes to stand before it.
_BEFORE = 0.005, 0.035
#: The share of their coverage that thin things lose with their edges.
_THIN_LOSS = 0.8
#: As shares of the frame's height, the distances from a silhouette between which a thin thing comes to be a gap.
_GAPS = 1 / 135, 1 / 270


def _if_any(plane: Array | None) -> Array | None:
    return plane if plane is not None and plane.any() else None


class Cues:
    """A frame's direction. Those of its passes that say nothing are None. `region_sizes` are `Plan.sizes`."""

    def __init__(self, guides: Guides, gbuffer: GBuffer, region_sizes: Array) -> None:
        self._gbuffer = gbuffer._replace(color=NO_PLANE)
        #: Each pixel's, of which the sky is one.
        self.regions: Array = gbuffer.region
        self.detail = _if_any(guides.detail)
        self.flow = _if_any(guides.flow)
        self.edges = _if_any(guides.edges)
        self.wetness = _if_any(guides.wetness)
        self.anew = _if_any(guides.anew)
        self.erase = _if_any(guides.erase)
        self.drawn = guides.drawn
        sizes = guides.stroke_size
        if (region_sizes != 1).any():
            sizes = region_sizes.take(self.regions) * (1 if sizes is None else sizes)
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
        inverse_depth = self.grid(self._gbuffer.inverse_depth)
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
        if self.edges is not None and self.edge_grid is not None:
            # A gap in a lost thing, such as the sky between its leaves, is lost with it.
            distances = self._gbuffer.silhouette_distance.take(pixels) / len(self.regions)
            beside = cv2.resize(self.edge_grid, self.regions.shape[::-1]).take(pixels) * smoothstep(*_GAPS, distances)
            left *= 1 + np.minimum(_THIN_LOSS * self.edges.take(pixels), beside).clip(-1, 0)
        return left

    def pixels_at(self, x: Array, y: Array) -> Array:
        """Return the flat indices of the frame's nearest pixels."""
        height, width = self.regions.shape
        columns, rows = (
            (np.nan_to_num(at) + 0.5).clip(0, side - 1).astype(np.int32) for at, side in ((x, width), (y, height))
        )
        pixels: Array = rows * width + columns
        return pixels

    def give(self, anchors: Array) -> Array:
        """Write the direction into some `ANCHOR`s, and return them."""
        planes = self.flow, self.detail, self.edges, self.wetness, self.stroke_size, self.edge_grid
        if any(plane is not None for plane in planes):
            passes = CuePasses(
                *(unsaid if plane is None else plane for plane, unsaid in zip(planes, _UNSAID, strict=True))
            )
            read_cues(anchors, self._gbuffer, passes)
        return anchors
