"""Pixel art in a small palette of the scene's colours."""

from typing import Any

import cv2
import numpy as np

from ...common.color import Array
from ...common.noise import BAYER
from ...guides.contours import silhouettes
from ...plan.parts import block_size
from ..easel import Easel
from ..subject import SceneAnalysis

#: The palette's size at a Detail of 0 and of 1.
_FEWEST, _MOST = 8, 56
#: How much a difference in each of L, a and b counts.
_WEIGHTS = np.array([1.2, 1.3, 1.0], np.float32)
#: Averaging into a few colours dulls them.
_VIVID = 1.12


def _apart(colors: Array, palette: Array) -> Array:
    squares: Array = (colors**2).sum(axis=1)[:, None] - 2 * colors @ palette.T + (palette**2).sum(axis=1)
    return np.maximum(squares, 0)


def palette_of(colors: Array, count: int) -> Array:
    """Return up to `count` colours by k-means. A large area counts for little more than a small one of its own hue."""
    cells, inverse, sizes = np.unique(
        np.rint(colors / 3).astype(np.int32) @ (1 << 20, 1 << 10, 1), return_inverse=True, return_counts=True
    )
    colors = np.column_stack([np.bincount(inverse, channel, len(cells)) / sizes for channel in colors.T])
    weights = sizes**0.75
    palette = colors[[weights.argmax()]]
    while len(palette) < count and (gains := _apart(colors, palette).min(axis=1) * weights**0.8).max() > 1e-3:
        palette = np.vstack([palette, colors[gains.argmax()]])
    for _ in range(10):
        members = (_apart(colors, palette).argmin(axis=1) == np.arange(len(palette))[:, None]) * (weights + 1e-9)
        used = members.any(axis=1)
        palette = members[used] @ colors / members[used].sum(axis=1, keepdims=True)
    return palette.astype(np.float32)


def _dithered(colors: Array, palette: Array, thresholds: Array, smooth: Array) -> Array:
    """Return each colour's nearest in the palette, or in a band between two near ones either of them."""
    apart = _apart(colors, palette)
    first = apart.argmin(axis=1)
    apart[np.arange(len(first)), first] = np.inf
    second = apart.argmin(axis=1)
    low, high = np.minimum(first, second), np.maximum(first, second)
    step = palette[high] - palette[low]
    squared = (step**2).sum(axis=1) + 1e-6
    share = ((colors - palette[low]) * step).sum(axis=1) / squared
    # Across the band, the share of the one colour goes in quarters.
    band = np.where(squared < 22**2, np.minimum(smooth / np.sqrt(squared), 0.6), 0) + 1e-6
    return np.where(np.rint(((share - 0.5) / band + 0.5) * 4) / 4 > thresholds, high, low)


def _block_colors(lab: Array, analysis: SceneAnalysis, centres: Any, size: int) -> Array:
    """Return the weighted Lab that blocks of a size ask for, given that of their `centres`, which it changes."""
    # A darker row along each silhouette keeps small shapes apart.
    inverse_depth = analysis.subject.inverse_depth[centres]
    behind = cv2.erode(inverse_depth, cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))) < inverse_depth * 0.97
    broken = cv2.dilate(silhouettes(analysis.guides)[0].view(np.uint8), np.ones((2 * size + 1,) * 2, np.uint8))
    rim = behind & (broken[centres] > 0)
    lab[rim] = lab[rim] * (0.72, 0.9, 0.7, 1) + (0, 7, -3, 0)
    return lab[..., :3] * _WEIGHTS * np.array([1, _VIVID, _VIVID], np.float32)


def paint_pixels(easel: Easel, _: str, paint: Array) -> None:
    """Fill `paint` with RGBA, in one palette for the whole shot."""
    easel.mix(paint)
    (height, width), size = easel.own.shape, block_size(easel.style, easel.settings, len(easel.own))
    rows, columns = (np.minimum(np.arange(-(-n // size)) * size + size // 2, n - 1) for n in (height, width))
    centres, thresholds = np.ix_(rows, columns), BAYER[np.ix_(np.arange(len(rows)) % 4, np.arange(len(columns)) % 4)]
    lab = (cv2.medianBlur(paint, 5 if size > 4 else 3) if size > 2 else paint)[centres]
    shown = easel.own[centres] & (np.broadcast_to(easel.finished(-0.1, 0.3), (height, width))[centres] > thresholds)
    blocks = np.zeros((*shown.shape, 4), np.float32)
    if shown.any():
        slope = np.linalg.norm(cv2.morphologyEx(lab, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)), axis=2)
        colors = _block_colors(lab, easel.analysis, centres, size)[shown]
        everywhere = np.s_[:, :]
        in_shot = [
            _block_colors(mixed, analysis, everywhere, 1)[own] for analysis, own, mixed in easel.mixed_references()
        ]
        palette = palette_of(np.vstack(in_shot or [colors]), round(_FEWEST + (_MOST - _FEWEST) * easel.settings.detail))
        chosen = _dithered(colors, palette, thresholds[shown], np.where(slope < 3, slope * 5, 0)[shown])
        rgb = cv2.cvtColor((palette / _WEIGHTS)[None], cv2.COLOR_Lab2RGB)[0]
        blocks[shown] = np.column_stack([rgb, np.ones(len(rgb))])[chosen]
    paint[...] = blocks.repeat(size, axis=0).repeat(size, axis=1)[:height, :width]
