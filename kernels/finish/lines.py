"""What is laid along contours: ink, and paint that runs over them."""

from typing import Any, NamedTuple

import numpy as np

from ..layout import NONE, Array
from ..runtime.jit import helper, signed, threaded
from ..runtime.scalars import element, put
from ..runtime.threads import for_each
from ..runtime.traced.control import only_if
from ..runtime.traced.memory import Memory
from ..runtime.traced.pixels import Pixels
from ..runtime.traced.tasks import each_pixel
from ..runtime.traced.values import Value, maximum, minimum, where
from .laying import over

_F: Any = np.float32
#: In pixels: how far beyond its edge a line has faded out.
_FRINGE = 0.7
#: A step in depth parts two surfaces only if it is this many times the surface's own slope over as many pixels.
_SLOPES = _F(3)


@each_pixel
def draw_lines(
    at: Pixels, frame: Memory, distance: Memory, number: Memory, widths: Memory, reach: Value, color: Memory
) -> None:
    """Ink the pixels within `reach` of a line in place. There it is as wide as the element `number` of `widths`."""
    away = at[distance]
    with only_if(away < reach):
        radius = widths[at[number]] / 2
        # A line cannot be drawn thinner than the contour's two pixels, so it gets fainter instead.
        alpha = minimum(maximum(radius, 1) + _FRINGE - away, 1) * minimum(radius, 1)
        ink = [color[0], color[1], color[2], where(away < reach, alpha, 0)]
        at[frame] = over(ink, at.channels(frame, 4))


class Surfaces(NamedTuple):
    """A frame's planes, and the least step in depth, as a share of it, that parts two surfaces."""

    painted: Array
    ids: Array
    depth: Array
    gap: float


@helper
def _lies_behind(surfaces: Surfaces, pixel: int, rim: int, source: int) -> bool:
    """Whether a pixel is behind a rim, whose surface also holds `source`. Where two objects meet, the ids decide."""
    rim_depth = element(surfaces.depth, rim)
    gap = element(surfaces.depth, pixel) - rim_depth
    margin = _SLOPES * abs(rim_depth - element(surfaces.depth, source)) + _F(surfaces.gap) * abs(rim_depth)
    order = element(surfaces.ids, pixel) - element(surfaces.ids, rim)
    return bool(gap > (margin if order == 0 else _F(-2) * margin if order < 0 else _F(0)))


@helper
def _mirror_row(
    y: int, inner: Array, rims: Array, distance: Array, number: Array, reach: float, surfaces: Surfaces
) -> None:
    height, width = inner.shape
    for x in range(width):
        pixel = y * width + x
        put(inner, pixel, NONE)
        if not 0 < element(distance, pixel) < reach:
            continue
        rim = signed(element(rims, element(number, pixel)))
        rim_y = int((rim + 0.5) / width)
        rim_x = rim - rim_y * width
        # The paint outside is the mirror image of the paint inside, so its strokes run on unbroken.
        source = min(max(2 * rim_y - y, 0), height - 1) * width + min(max(2 * rim_x - x, 0), width - 1)
        if not element(surfaces.painted, source) or element(surfaces.ids, source) != element(surfaces.ids, rim):
            source = rim
        if _lies_behind(surfaces, pixel, rim, source):
            put(inner, pixel, source)


@threaded
def mirror(inner: Array, rims: Array, distance: Array, number: Array, reach: float, surfaces: Surfaces) -> None:
    """Write the pixel whose paint each takes if it lies within `reach` of a rim and behind it, and else NONE.

    The nearest rim is at the flat index that is element `number` of `rims`.
    """
    for_each(_mirror_row, len(inner), (inner, rims, distance, number, reach, surfaces))
