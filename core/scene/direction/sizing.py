"""Finding anchors that are as far apart as their strokes are large."""

import math

import cv2
import numpy as np

from ....kernels.seeds.keys import EVERY_ANCHOR, AnchorFilter
from ....kernels.strokes.planning.cues import SMALLEST
from ...common.color import Array
from ...plan.anchors import Anchors, AnchorSet
from ..layers import CLOSEST
from .cues import Cues

#: The step in the share of anchors that are wanted over which each one's stroke grows.
_RAMP = 0.1
#: Multiplying by this scrambles a key, unlike the number by which anchors are dealt out.
_SCRAMBLING = np.uint32(0x85EBCA6B)
#: As a share of the frame's height, how far from a pixel the anchors of the strokes that touch it may be.
_NEAR = 1 / 14


def _near(cues: Cues, is_wanted: Array, shape: tuple[int, ...]) -> Array:
    """Return a grid of some shape that is true near the pixels that are wanted."""
    grid = cues.grid(is_wanted.astype(np.float32))
    side = 2 * math.ceil(_NEAR * len(grid)) + 1
    near: Array = (
        cv2.resize(cv2.dilate(grid, np.ones((side, side), np.uint8)), shape[::-1], interpolation=cv2.INTER_AREA) > 0
    )
    return near


def _thinned(anchors: Array, shares: Array) -> Array:
    """Return about a share of some anchors. Where that is 1, all stay as they are."""
    lots = anchors["lasting_key"] * _SCRAMBLING / 2**32
    anchors["weight"] *= ((shares - lots * (1 - _RAMP)) / _RAMP).clip(0, 1)
    return anchors.compress(anchors["weight"] > 0)


def directed_anchors(
    source: Anchors, cues: Cues, spacing: float, number: int, reach: float, anchor_filter: AnchorFilter = EVERY_ANCHOR
) -> Array:
    """Return what `Anchors.find` does, with the artist's direction.

    Where strokes are larger, some anchors are left out. Where they are smaller, a second set adds to the first.
    """
    if cues.anew is not None and anchor_filter is not EVERY_ANCHOR:
        # Their keys may be about to change, so only their places count.
        need = anchor_filter.need
        need = np.where(_near(cues, cues.anew > 0, need.shape), np.sign(need), need)
        anchor_filter = AnchorFilter(need, float(anchor_filter.detail >= 1))
    anchors = cues.give(source.find(spacing, number, reach, anchor_filter))
    if cues.stroke_size is None:
        return anchors
    anchors = _thinned(anchors, np.exp2(-2 * anchors["octaves"]))
    if not (cues.stroke_size < 1).any():
        return anchors

    most_added = SMALLEST**-2 - 1
    need = anchor_filter.need if anchor_filter is not EVERY_ANCHOR else np.ones_like(cues.grid(cues.stroke_size))
    near_small = anchor_filter._replace(
        need=np.where(_near(cues, cues.stroke_size < 1, need.shape), need, np.float32(-1))
    )
    closer = max(spacing / math.sqrt(most_added), CLOSEST)
    added = cues.give(source.find(closer, number + AnchorSet.SMALLER, reach, near_small))
    added = _thinned(added, (np.exp2(-2 * added["octaves"]) - 1) / most_added)
    return np.concatenate([anchors, added])
