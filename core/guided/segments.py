"""The segmentation guide: reading a painted region map, and intersecting segmentations."""

import cv2
import numpy as np

from ..common.color import Array
from ..common.filters import fill_outside
from ..guides.ids import numbered
from ..io.images import as_rgba

#: Colours of a region map within this many levels are one, as a JPEG or a soft brush leaves them.
_SAME_COLOR = 20
_MOST_COLORS = 1024


def read_regions(picture: Array, shape: tuple[int, ...]) -> Array:
    """Return a number for each flat colour of a region map. Soft edges go to the nearest region."""
    rgba = np.clip(np.nan_to_num(as_rgba(picture)), 0, 1)
    rgba[..., :3] *= rgba[..., 3:]
    levels = cv2.resize(np.rint(rgba * 255).astype(np.uint8), shape[1::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    flat = cv2.morphologyEx(levels, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)).max(axis=2) <= _SAME_COLOR // 2
    if not flat.any():
        return np.zeros(shape[:2], np.int32)
    packed, numbers = numbered(fill_outside((levels & 0xFC).view(np.int32)[..., 0], flat))
    colors = packed[:, None].view(np.uint8).astype(np.int16)
    region = np.full(len(packed), -1, np.int32)
    for color in np.argsort(-np.bincount(numbers.ravel()), kind="stable")[:_MOST_COLORS]:
        if region[color] < 0:
            region[(region < 0) & (np.abs(colors - colors[color]).max(axis=1) <= _SAME_COLOR)] = color
    regions: Array = region.clip(0)[numbers]
    return regions


def intersect(first: Array, *others: Array | None) -> Array:
    """Return numbers from 0 that differ wherever any of the segmentations does."""
    numbers = numbered(first)[1]
    for other in others:
        if other is not None:
            numbers = numbered(numbers.astype(np.int64) << 32 | other.astype(np.uint32))[1]
    return numbers
