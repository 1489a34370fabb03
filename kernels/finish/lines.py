"""What is laid along contours: ink, and paint that runs over them."""

from typing import Any, NamedTuple

import numpy as np

from ..layout import NONE, Array
from ..runtime.jit import helper, signed, threaded
from ..runtime.lanes import element, load_color, store_color, with_lane
from ..runtime.threads import for_each
from .laying import over

_F: Any = np.float32


@helper
def _line_row(y: int, frame: Array, distance: Array, number: Array, widths: Array, reach: float, color: Array) -> None:
    for pixel in range(y * frame.shape[1], (y + 1) * frame.shape[1]):
        if element(distance, pixel) < reach:
            half = element(widths, element(number, pixel)) * _F(0.5)
            # A line cannot be drawn thinner than the contour's two pixels, so it gets fainter instead.
            alpha = min(max(half, _F(1)) + _F(0.7) - element(distance, pixel), _F(1)) * min(half, _F(1))
            if alpha > 0:
                store_color(frame, pixel, over(with_lane(load_color(color, 0), 3, alpha), load_color(frame, pixel)))


@threaded
def draw_lines(frame: Array, distance: Array, number: Array, widths: Array, reach: float, color: Array) -> None:
    """Ink the pixels within `reach` of a line in place. There it is as wide as the element `number` of `widths`."""
    for_each(_line_row, len(frame), (frame, distance, number, widths, reach, color))


class Surfaces(NamedTuple):
    """A frame's planes, and the least step in depth, as a share of it, that parts two surfaces."""

    painted: Array
    ids: Array
    depth: Array
    gap: float


@helper
def _mirror_row(
    y: int, inner: Array, rims: Array, distance: Array, number: Array, reach: float, surfaces: Surfaces
) -> None:
    (height, width), (painted, ids, depth, least_gap) = inner.shape, surfaces
    for x in range(width):
        outer, inner[y, np.uint64(x)] = y * width + x, NONE
        if not 0 < element(distance, outer) < reach:
            continue
        rim = element(rims, element(number, outer))
        rim_y = int((rim + 0.5) / width)
        # The paint outside is the mirror image of the paint inside, so its strokes run on unbroken.
        mirrored = min(max(2 * rim_y - y, 0), height - 1) * width + min(
            max(2 * (rim - rim_y * width) - x, 0), width - 1
        )
        ours, theirs, here = element(ids, rim), element(ids, outer), element(depth, rim)
        source = mirrored if element(painted, mirrored) and element(ids, mirrored) == ours else signed(rim)
        gap = element(depth, outer) - here
        margin = _F(3) * abs(here - element(depth, source)) + _F(least_gap) * abs(here)
        if gap > (margin if theirs == ours else _F(-2) * margin if theirs < ours else _F(0)):
            inner[y, np.uint64(x)] = source


@threaded
def mirror(inner: Array, rims: Array, distance: Array, number: Array, reach: float, surfaces: Surfaces) -> None:
    """Write the pixel whose paint each takes if it lies within `reach` of a rim and behind it, and else NONE.

    The nearest rim is at the flat index that is element `number` of `rims`.
    """
    for_each(_mirror_row, len(inner), (inner, rims, distance, number, reach, surfaces))
