"""Detail, its attribute, Focus and Unfinished as one grid over the frame."""

from typing import NamedTuple

import cv2
import numpy as np

from ..common.color import Array
from ..common.filters import blur, smoothstep
from ..common.noise import smooth_noise
from ..guides.guides import Guides
from ..settings import Settings

#: The most rows of the grid.
_ROWS = 360


class Effort(NamedTuple):
    """Where the painter takes trouble."""

    #: Each place's Detail; how finished it is, from 1 to 0 where the last strokes end; how far strokes are drawn out.
    grid: Array
    #: Each region's mean Detail.
    details: Array

    @property
    def most(self) -> float:
        """The highest Detail."""
        return max(float(self.grid[..., 0].max()), float(self.details.max()))


def _from_middle(shape: tuple[int, int], power: float) -> Array:
    """Return 0 in the middle of the frame and 1 at its edges, with corners that are squarer for a higher `power`."""
    y, x = (np.abs((np.arange(side, dtype=np.float32) + 0.5) * 2 / side - 1) ** power for side in shape)
    distance: Array = (x + y[:, None]) ** (1 / power)
    return distance


def effort_of(detail: Array, regions: Array, guides: Guides, settings: Settings) -> Effort:
    """Return a frame's, given each region's Detail."""
    focus, raised = guides.focus, guides.detail
    if not (settings.focus or settings.unfinished or np.ptp(detail) or raised is not None):
        return Effort(np.array([[[detail[0], 1, 1, 1]]], np.float32), detail)
    step = -(-len(regions) // _ROWS)
    regions = regions[step // 2 :: step, min(step // 2, regions.shape[1] - 1) :: step]
    own = detail.take(regions)
    grid, shape = np.ones((*own.shape, 4), np.float32), (len(own), own.shape[1])
    if settings.focus:
        sharp = smoothstep(0.75, 0.3, _from_middle(shape, 2)) if focus is None else cv2.resize(focus, shape[::-1])
        sharp = np.maximum(sharp.clip(0, 1), blur(sharp.clip(0, 1), len(own) / 150))
        own = own + settings.focus * (sharp * np.float32(0.85) - np.float32(0.65))
    if raised is not None:
        raised = cv2.resize(raised, shape[::-1], interpolation=cv2.INTER_AREA).clip(0, 1)
        own = own + raised * (1 - own).clip(0)
    grid[..., 0] = own
    if amount := settings.unfinished:
        ragged = 0.035 * smooth_noise(shape, 4, settings.seed) + 0.02 * smooth_noise(shape, 11, settings.seed + 1)
        margin = 1.16 - 0.15 * min(amount * 4, 1) - 0.38 * amount - _from_middle(shape, 4 - 1.5 * amount) + ragged
        grid[..., 1] = np.minimum(margin * 2.2 + max(1 - 8 * amount, 0), 1)
    sums, counts = (np.bincount(regions.ravel(), values, len(detail)) for values in (own.ravel(), None))
    return Effort(grid, np.where(counts, sums / np.maximum(counts, 1), detail).astype(np.float32))
