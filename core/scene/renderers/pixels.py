"""Pixel art in a small palette of the scene's colours."""

from typing import Any

import cv2
import numpy as np

from ...common.color import Array
from ...common.noise import BAYER, dithered
from ...guides.contours import silhouettes
from ...guides.shot import FOR_PALETTE
from ...media.techniques import PixelBlocks
from ...plan.parts import block_size
from ..analysis import SceneAnalysis
from ..batches import Batches
from ..lab import to_rgb
from ..thin.target import thin_coverage
from .renderer import Renderer

#: How much a difference in each of L, a and b counts.
_WEIGHTS = np.array([1.2, 1.3, 1.0], np.float32)
#: Colours are first merged in cells of this side. A cell counts for a power of its size, and in seeding for less.
_CELL, _SIZE_POWER, _SEEDING_POWER = 3, 0.75, 0.8
_ITERATIONS = 10
#: Only colours that are nearer than this are dithered, in a band of at most this share of the way, in so many steps.
_DITHERED, _WIDEST_BAND, _DITHER_STEPS = 22, 0.6, 4
#: A gradient below this is smooth, and its band is so many blocks wide.
_SMOOTH, _BAND_BLOCKS = 3, 5
#: A darker row along each silhouette keeps small shapes apart: what its Lab is multiplied by, and what is added.
_RIM_GAIN, _RIM_SHIFT = (0.72, 0.9, 0.7, 1), (0, 7, -3, 0)
#: A neighbour with less than this share of a block's inverse depth is behind it.
_BEHIND = 0.97
#: A block shows a thin thing if it holds this share of the most that any neighbour does, and so many pixels.
_HELD, _LEAST_HELD = 0.5, 0.7
#: Between these, in how finished the picture is, blocks are dithered in.
_MARGIN = -0.1, 0.3


def _squared_distances(colors: Array, palette: Array) -> Array:
    squares: Array = (colors**2).sum(axis=1)[:, None] - 2 * colors @ palette.T + (palette**2).sum(axis=1)
    return np.maximum(squares, 0)


def palette_of(colors: Array, count: int) -> Array:
    """Return up to `count` colours by k-means. A large area counts for little more than a small one of its own hue."""
    keys = np.rint(colors / _CELL).astype(np.int32) @ (1 << 20, 1 << 10, 1)
    cells, cell_of, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    colors = np.column_stack([np.bincount(cell_of, channel, len(cells)) / sizes for channel in colors.T])
    weights = sizes**_SIZE_POWER
    palette = colors[[weights.argmax()]]
    while len(palette) < count:
        gains = _squared_distances(colors, palette).min(axis=1) * weights**_SEEDING_POWER
        if gains.max() <= 1e-3:
            break
        palette = np.vstack([palette, colors[gains.argmax()]])
    for _ in range(_ITERATIONS):
        nearest = _squared_distances(colors, palette).argmin(axis=1)
        members = (nearest == np.arange(len(palette))[:, None]) * (weights + 1e-9)
        members = members[members.any(axis=1)]
        palette = members @ colors / members.sum(axis=1, keepdims=True)
    return palette.astype(np.float32)


def _dithered(colors: Array, palette: Array, thresholds: Array, band_width: Array) -> Array:
    """Return the index of each colour's nearest in the palette, or in a band between two near ones of either."""
    distances = _squared_distances(colors, palette)
    first = distances.argmin(axis=1)
    distances[np.arange(len(first)), first] = np.inf
    second = distances.argmin(axis=1)
    low, high = np.minimum(first, second), np.maximum(first, second)
    step = palette[high] - palette[low]
    squared = (step**2).sum(axis=1) + 1e-6
    share = ((colors - palette[low]) * step).sum(axis=1) / squared
    band = np.where(squared < _DITHERED**2, np.minimum(band_width / np.sqrt(squared), _WIDEST_BAND), 0) + 1e-6
    level = np.rint(((share - 0.5) / band + 0.5) * _DITHER_STEPS) / _DITHER_STEPS
    return np.where(level > thresholds, high, low)


class PixelRenderer(Renderer[PixelBlocks]):
    """Dithered blocks, in one palette for the whole shot."""

    takes_outline = False

    @staticmethod
    def references_needed(technique: PixelBlocks) -> int:
        return FOR_PALETTE

    def plan(self, target: Array) -> Batches:
        return {}

    def _block_colors(self, lab: Array, analysis: SceneAnalysis, centres: Any, size: int) -> Array:
        """Return the weighted Lab that blocks of a size ask for, given that of their `centres`, which it changes."""
        inverse_depth = analysis.gbuffer.inverse_depth[centres]
        farthest = cv2.erode(inverse_depth, cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3)))
        near_side = silhouettes(analysis.guides)[0].view(np.uint8)
        is_beside = cv2.dilate(near_side, np.ones((2 * size + 1,) * 2, np.uint8))[centres] > 0
        is_rim = is_beside & (farthest < inverse_depth * _BEHIND)
        lab[is_rim] = lab[is_rim] * _RIM_GAIN + _RIM_SHIFT
        return lab[..., :3] * _WEIGHTS * np.array([1, *[self.technique.vividness] * 2], np.float32)

    def _add_thin_things(self, lab: Array, size: int) -> None:
        """Give a thin thing's colour to the blocks of a size that hold more of it than those around."""
        context = self.context
        rows, columns = np.divmod(context.thin.pixels, context.own.shape[1])
        blocks = rows // size * lab.shape[1] + columns // size
        weights = thin_coverage(context)

        def sums(values: Array) -> Array:
            return np.bincount(blocks, values, lab[..., 0].size).astype(np.float32).reshape(lab.shape[:2])

        held = sums(weights)
        is_thin = held > np.maximum(_HELD * cv2.dilate(held, np.ones((3, 3), np.uint8)), _LEAST_HELD)
        for channel, values in enumerate(context.thin_colors()[0, :, :3].T):
            lab[is_thin, channel] = sums(weights * values)[is_thin] / held[is_thin]

    def _palette(self, colors: Array) -> Array:
        """Return the palette of the shot, or with no shot that of the frame's own `colors`."""
        in_shot = [
            self._block_colors(lab, analysis, np.s_[:, :], 1)[own]
            for analysis, own, lab in self.context.reference_colors()
        ]
        fewest, most = self.technique.fewest_colors, self.technique.most_colors
        return palette_of(
            np.vstack(in_shot or [colors]), round(fewest + (most - fewest) * self.context.settings.detail)
        )

    def paint(self, batches: Batches, frame: Array) -> None:
        context = self.context
        height, width = context.own.shape
        size = block_size(context.style, context.settings, height)
        rows, columns = (np.minimum(np.arange(-(-n // size)) * size + size // 2, n - 1) for n in (height, width))
        centres = np.ix_(rows, columns)
        thresholds = BAYER[np.ix_(np.arange(len(rows)) % 4, np.arange(len(columns)) % 4)]
        lab = (cv2.medianBlur(frame, 5 if size > 4 else 3) if size > 2 else frame)[centres]
        self._add_thin_things(lab, size)
        finished = np.broadcast_to(context.finished(*_MARGIN), (height, width))
        shown = context.own[centres] & (finished[centres] > thresholds)
        blocks = np.zeros((*shown.shape, 4), np.float32)
        if shown.any():
            slope = np.linalg.norm(cv2.morphologyEx(lab, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)), axis=2)
            band_width = np.where(slope < _SMOOTH, slope * _BAND_BLOCKS, 0)
            colors = self._block_colors(lab, context.analysis, centres, size)[shown]
            palette = self._palette(colors)
            chosen = _dithered(colors, palette, thresholds[shown], band_width[shown])
            rgb = to_rgb((palette / _WEIGHTS)[None])[0]
            blocks[shown] = np.column_stack([rgb, np.ones(len(rgb))])[chosen]
        frame[...] = blocks.repeat(size, axis=0).repeat(size, axis=1)[:height, :width]

    def alpha_for(self, opacity: Array) -> Array:
        return dithered(opacity, block_size(self.context.style, self.context.settings, len(opacity)))
