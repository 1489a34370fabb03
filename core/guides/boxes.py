"""Covering a mask with a few rectangles, each of which a renderer can be asked for."""

import itertools
from typing import NamedTuple

import cv2
import numpy as np

from ..common.color import Array

#: Parts of a mask that are nearer than this share of the height go in one box.
_GAP = 1 / 12
#: To start a render costs about as much as this share of the frame.
_OVERHEAD = 0.04


class PixelBox(NamedTuple):
    """A rectangle of pixels. Its right and bottom bounds are outside it."""

    left: int
    top: int
    right: int
    bottom: int

    @property
    def area(self) -> int:
        return (self.right - self.left) * (self.bottom - self.top)

    @property
    def slices(self) -> tuple[slice, slice]:
        """Its rows and its columns."""
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def joined(self, other: "PixelBox") -> "PixelBox":
        """Return the box round both."""
        left, top = map(min, self[:2], other[:2])
        right, bottom = map(max, self[2:], other[2:])
        return PixelBox(left, top, right, bottom)


def _tight_boxes(mask: Array) -> list[PixelBox]:
    """Return the box of each group of pixels."""
    step = max(round(len(mask) * _GAP), 1)
    rows = np.logical_or.reduceat(mask, np.arange(0, mask.shape[0], step), axis=0)
    cells = np.logical_or.reduceat(rows, np.arange(0, mask.shape[1], step), axis=1)
    boxes = []
    for left, top, width, height, _ in cv2.connectedComponentsWithStats(cells.view(np.uint8))[2][1:] * step:
        x, y, width, height = cv2.boundingRect(mask[top : top + height, left : left + width].view(np.uint8))
        boxes.append(PixelBox(*map(int, (left + x, top + y, left + x + width, top + y + height))))
    return boxes


def boxes_around(mask: Array, margin: int = 0) -> list[PixelBox]:
    """Return boxes that hold all of a boolean mask, with a margin. Two are joined if that is the quicker to render."""
    height, width = mask.shape
    boxes = [
        PixelBox(max(left - margin, 0), max(top - margin, 0), min(right + margin, width), min(bottom + margin, height))
        for left, top, right, bottom in (_tight_boxes(mask) if mask.any() else ())
    ]

    def waste(pair: tuple[PixelBox, PixelBox]) -> int:
        return pair[0].joined(pair[1]).area - pair[0].area - pair[1].area

    while len(boxes) > 1:
        first, second = min(itertools.combinations(boxes, 2), key=waste)
        if waste((first, second)) > _OVERHEAD * mask.size:
            break
        boxes.remove(first)
        boxes.remove(second)
        boxes.append(first.joined(second))
    return boxes
