"""Detail, its attribute, Focus and Unfinished as one grid over the frame."""

from typing import NamedTuple

import cv2
import numpy as np

from ..common.color import Array
from ..common.filters import blur, smoothstep
from ..common.noise import smooth_noise
from ..guides.guides import Guides
from ..guides.padding import Padding, seamless_sheet
from ..settings import Settings

#: The grid's channels: Detail; how finished the picture is, from 1 to 0 where the last strokes end; and what the
#: lengths of strokes are multiplied by.
DETAIL, FINISHED, STRETCH = range(3)
#: The most rows of the grid.
_ROWS = 360
#: With no focus guide, the picture is loose beyond the first distance from the middle, and fine within the second.
_LOOSE, _FINE = 0.75, 0.3
#: As a share of the height, how far what is in focus spreads.
_FOCUS_SPREAD = 1 / 150
#: At a Focus of 1, what is taken from the Detail everywhere, and what is given back where the picture is in focus.
_FOCUS_LOSS, _FOCUS_GAIN = 0.65, 0.85
#: The noises that make the unfinished margin ragged: for each its amplitude, and its cells to the frame's height.
_RAGGEDNESS = (0.035, 4), (0.02, 11)
#: The margin's distance from the middle at no Unfinished; how far it comes in over the first quarter, and over all.
_MARGIN, _FIRST_STEP, _MARGIN_RANGE = 1.16, 0.15, 0.38
#: How fast the picture gets finished inside it.
_STEEPNESS = 2.2


class DetailMap(NamedTuple):
    """How much work each place gets."""

    #: Four channels, of which the first three are named above.
    grid: Array
    #: Each region's mean Detail, before `Guides.detail` changes it.
    region_details: Array

    @property
    def max_detail(self) -> float:
        """The highest Detail anywhere."""
        return max(float(self.grid[..., DETAIL].max()), float(self.region_details.max()))


def _from_middle(shape: tuple[int, int], power: float, *, wraps: bool) -> Array:
    """Return 0 in the middle of the frame and 1 at its edges, with corners that are squarer for a higher `power`.

    A frame that `wraps` has edges only at its top and its bottom.
    """
    y, x = (np.abs((np.arange(side, dtype=np.float32) + 0.5) * 2 / side - 1) ** power for side in shape)
    distance: Array = (x * (not wraps) + y[:, None]) ** (1 / power)
    return distance


def _in_focus(shape: tuple[int, int], guides: Guides) -> Array:
    """Return a grid that is 1 where the picture stays fine under Focus, and 0 where it loosens."""
    if guides.focus is None:
        sharp = smoothstep(_LOOSE, _FINE, _from_middle(shape, 2, wraps=guides.padding is not None))
    else:
        sharp = cv2.resize(guides.focus, shape[::-1]).clip(0, 1)
    return np.maximum(sharp, blur(sharp, shape[0] * _FOCUS_SPREAD))


def _finished(shape: tuple[int, int], unfinished: float, seed: int, padding: Padding | None) -> Array:
    """Return the grid's `FINISHED` channel. Its margin comes in from beyond the frame, and gets rounder."""
    noises = [size * smooth_noise(shape, cells, seed + at) for at, (size, cells) in enumerate(_RAGGEDNESS)]
    ragged: Array = np.sum(noises, axis=0)
    if padding is not None:
        in_pixels = cv2.resize(ragged, (len(padding.columns()), shape[0]))
        ragged = cv2.resize(seamless_sheet(in_pixels, padding), shape[::-1])
    margin = _MARGIN - _FIRST_STEP * min(unfinished * 4, 1) - _MARGIN_RANGE * unfinished
    inside = margin - _from_middle(shape, 4 - 1.5 * unfinished, wraps=padding is not None) + ragged
    return np.minimum(inside * _STEEPNESS + max(1 - 8 * unfinished, 0), 1)


def detail_map_of(region_details: Array, regions: Array, guides: Guides, settings: Settings) -> DetailMap:
    """Return a frame's detail map, given the Detail that is set for each of its regions."""
    if not (settings.focus or settings.unfinished or np.ptp(region_details) or guides.detail is not None):
        return DetailMap(np.array([[[region_details[0], 1, 1, 1]]], np.float32), region_details)
    step = -(-len(regions) // _ROWS)
    regions = regions[step // 2 :: step, min(step // 2, regions.shape[1] - 1) :: step]
    shape = regions.shape[0], regions.shape[1]
    detail = region_details.take(regions)
    if settings.focus:
        change = _in_focus(shape, guides) * np.float32(_FOCUS_GAIN) - np.float32(_FOCUS_LOSS)
        detail = detail + settings.focus * change
    sums = np.bincount(regions.ravel(), detail.ravel(), len(region_details))
    if guides.detail is not None:
        push = cv2.resize(guides.detail, shape[::-1], interpolation=cv2.INTER_AREA).clip(-1, 1)
        detail = detail + push * np.where(push > 0, 1 - detail, detail).clip(0)
    grid = np.ones((*shape, 4), np.float32)
    grid[..., DETAIL] = detail
    if settings.unfinished:
        grid[..., FINISHED] = _finished(shape, settings.unfinished, settings.seed, guides.padding)
    counts = np.bincount(regions.ravel(), None, len(region_details))
    return DetailMap(grid, np.where(counts, sums / np.maximum(counts, 1), region_details).astype(np.float32))
