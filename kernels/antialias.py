"""Morphological anti-aliasing (Reshetov 2009), with edges found in the guides instead of the paint.

One sample a pixel keeps normals unmixed, but leaves every edge a staircase. The length of each
stair tells where the true edge crosses a pixel, and so how much of its neighbour to mix in.
"""

import numpy as np

from .jit import helper, kernel
from .lanes import lane, load_color, minimum, store_color, with_lane
from .layout import BORDER, NONE, Array, Target
from .sphere import unpack_spot

#: Bits of the edge map: the pixel differs from the one to its left, or above it.
_LEFT, _ABOVE = 1, 2
#: A change in the normal's x and y beyond this is a crease.
_CREASE = 0.18
_LONGEST_STAIR = 64


@helper
def _differ(target: Target, y: int, x: int, v: int, u: int, silhouettes: bool) -> bool:
    ours, theirs = target.region[y, x], target.region[v, u]
    if ours != theirs:
        return silhouettes or (ours != NONE and theirs != NONE)
    (nx, ny), (mx, my) = unpack_spot(target.spot[y, x]), unpack_spot(target.spot[v, u])
    return bool(ours != NONE and abs(nx - mx) + abs(ny - my) > _CREASE)


@helper
def _stair_end(edges: Array, at: int, along: int, across: int, run: int, riser: int) -> tuple[int, float, bool]:
    """Follow a stair. Return its length, its step (+0.5 is to the far side), and whether that is a high one."""
    length = 0
    while length < _LONGEST_STAIR and edges[at + along] & run:
        at += along
        length += 1
    end = at + max(along, 0)
    near, far = edges[end] & riser != 0, edges[end - across] & riser != 0
    if near == far or length == _LONGEST_STAIR:
        return length, 0.0, False
    return length, 0.5 if far else -0.5, edges[end - 2 * across if far else end + across] & riser != 0


@helper
def _overlap(edges: Array, at: int, along: int, across: int, run: int, riser: int, side: int) -> float:
    """Return the area by which the true edge bulges to one side of the pixel border at `at`."""
    if not edges[at] & run:
        return 0.0
    before, first, first_high = _stair_end(edges, at, -along, across, run, riser)
    after, last, last_high = _stair_end(edges, at, along, across, run, riser)
    if before + after > 1:
        # A long stair that ends in a high step is a real corner, which stays sharp.
        first, last = 0.0 if first_high else first, 0.0 if last_high else last
    middle, area = (before + after + 1) / 2, 0.0
    for position in (before + 0.25, before + 0.75):
        height = (first if position < middle else last) * abs(position - middle) / middle
        area += max(side * height, 0.0) / 2
    return area


@helper
def _premultiplied(frame: Array, pixel: int) -> Array:
    color = load_color(frame, pixel)
    return with_lane(color * lane(color, 3), 3, lane(color, 3))


@kernel
def antialias(frame: Array, target: Target, silhouettes: bool) -> None:
    """Smooth a frame's edges in place. With `silhouettes`, also those against nothing, through alpha."""
    height, width, stride = frame.shape[0], frame.shape[1], target.region.shape[1]
    edges, count = np.zeros(target.region.size, np.uint8), 0
    for y in range(BORDER, BORDER + height):
        for x in range(BORDER, BORDER + width):
            left = x > BORDER and _differ(target, y, x, y, x - 1, silhouettes)
            above = y > BORDER and _differ(target, y, x, y - 1, x, silhouettes)
            edges[y * stride + x] = left * _LEFT + above * _ABOVE
            count += left + above
    pixels, colors, count = np.empty(2 * count, np.int64), np.empty((2 * count, 4), np.float32), 0
    for y in range(height):
        for x in range(width):
            at, pixel = (y + BORDER) * stride + x + BORDER, y * width + x
            if not (edges[at] or edges[at + 1] & _LEFT or edges[at + stride] & _ABOVE):
                continue
            up = _overlap(edges, at, 1, stride, _ABOVE, _LEFT, -1)
            down = _overlap(edges, at + stride, 1, stride, _ABOVE, _LEFT, 1)
            back = _overlap(edges, at, stride, 1, _LEFT, _ABOVE, -1)
            ahead = _overlap(edges, at + 1, stride, 1, _LEFT, _ABOVE, 1)
            first, second, step = (up, down, width) if up + down >= back + ahead else (back, ahead, 1)
            own = _premultiplied(frame, pixel)
            before = _premultiplied(frame, pixel - step * (first > 0))
            after = _premultiplied(frame, pixel + step * (second > 0))
            color = own + (before - own) * first + (after - own) * second
            alpha = lane(color, 3)
            if first + second > 0 and alpha > 0:
                store_color(colors, count, with_lane(color / alpha, 3, alpha))
                pixels[count] = pixel
                count += 1
    for i in range(count):
        store_color(frame, pixels[i], minimum(load_color(colors, i), 1))
