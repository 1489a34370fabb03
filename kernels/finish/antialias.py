"""Morphological anti-aliasing (Reshetov 2009), with edges found in the guides instead of the paint.

One sample a pixel keeps normals unmixed, but leaves every edge a staircase. The length of each
stair tells where the true edge crosses a pixel, and so how much of its neighbour to mix in.
"""

import numpy as np

from ..layout import BORDER, NONE, Array, TargetPlanes
from ..runtime.jit import helper, threaded
from ..runtime.lanes import element, lane, load_color, minimum, prefetch, store_color, with_lane
from ..runtime.threads import for_each
from ..sphere.normals import unpack_xy

#: Bits of the edge map: the pixel differs from the one to its left, or above it.
_LEFT, _ABOVE = 1, 2
#: A change in the normal's x and y beyond this is a crease.
_CREASE = np.float32(0.18)
_LONGEST_STAIR = 64
#: Pixels to a task.
_BATCH = 512
#: Edges lie scattered, so their paint is asked for this many pixels before it is needed.
_AHEAD = 8


@helper
def _differ(target: TargetPlanes, here: int, there: int, silhouettes: bool) -> bool:
    """With no branch, so that a row of these is vectorised."""
    ours, theirs = element(target.region, here), element(target.region, there)
    (nx, ny), (mx, my) = unpack_xy(element(target.normal_xy, here)), unpack_xy(element(target.normal_xy, there))
    both = (ours != NONE) & (theirs != NONE)
    return ((ours != theirs) & (silhouettes | both)) | (both & (abs(nx - mx) + abs(ny - my) > _CREASE))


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
    middle, near, far = (before + after + 1) / 2, before + 0.25, before + 0.75
    area = max(side * (first if near < middle else last), 0.0) * abs(near - middle)
    return (area + max(side * (first if far < middle else last), 0.0) * abs(far - middle)) / (2 * middle)


@helper
def _premultiplied(frame: Array, pixel: int) -> Array:
    color = load_color(frame, pixel)
    return with_lane(color * lane(color, 3), 3, lane(color, 3))


@helper
def _edge_row(y: int, edges: Array, target: TargetPlanes, width: int, silhouettes: bool) -> None:
    first, stride, row = (y + BORDER) * edges.shape[1] + BORDER, edges.shape[1], edges[y + BORDER, BORDER:]
    for x in range(width):
        left, above = (
            _differ(target, first + x, first + x - 1, silhouettes),
            _differ(target, first + x, first + x - stride, silhouettes),
        )
        row[np.uint64(x)] = (left & (x > 0)) * _LEFT + (above & (y > 0)) * _ABOVE


@helper
def _pixel(at: int, stride: int, width: int) -> int:
    """Return the index in the frame of a place in the planes."""
    return at - int((at + 0.5) * (1 / stride)) * (stride - width) - BORDER * width - BORDER


@helper
def _blend(batch: int, colors: Array, places: Array, frame: Array, edges: Array, stride: int) -> None:
    width = frame.shape[1]
    for number in range(batch * _BATCH, min((batch + 1) * _BATCH, len(places))):
        at = places[number]
        pixel, ahead = _pixel(at, stride, width), _pixel(places[min(number + _AHEAD, len(places) - 1)], stride, width)
        for row in (-width, 0, width):
            prefetch(frame, 4 * (ahead + row))
        shares = load_color(frame, pixel)
        for side in range(4):  # up, down, back and ahead
            along, across, run = (1, stride, _ABOVE) if side < 2 else (stride, 1, _LEFT)
            share = _overlap(
                edges, at + across * (side & 1), along, across, run, _LEFT + _ABOVE - run, 2 * (side & 1) - 1
            )
            shares = with_lane(shares, side, np.float32(share))
        side = 0 if lane(shares, 0) + lane(shares, 1) >= lane(shares, 2) + lane(shares, 3) else 2
        first, second, step, own = (
            lane(shares, side),
            lane(shares, side + 1),
            1 if side else width,
            _premultiplied(frame, pixel),
        )
        before, after = (
            _premultiplied(frame, pixel - step * (first > 0)),
            _premultiplied(frame, pixel + step * (second > 0)),
        )
        color = own + (before - own) * first + (after - own) * second
        store_color(colors, number, load_color(frame, pixel))
        alpha = lane(color, 3)
        if first + second > 0 and alpha > 0:
            store_color(colors, number, minimum(with_lane(color / alpha, 3, alpha), 1))


@threaded
def _find_edges(edges: Array, target: TargetPlanes, height: int, width: int, silhouettes: bool) -> None:
    for_each(_edge_row, height, (edges, target, width, silhouettes))


@threaded
def _smooth(frame: Array, colors: Array, places: Array, edges: Array, stride: int) -> None:
    for_each(_blend, -(-len(places) // _BATCH), (colors, places, frame, edges, stride))
    for number in range(len(places)):
        store_color(frame, _pixel(places[number], stride, frame.shape[1]), load_color(colors, number))


def antialias(frame: Array, target: TargetPlanes, silhouettes: bool) -> None:
    """Smooth a frame's edges in place. With `silhouettes`, also those against nothing, through alpha."""
    edges, stride = np.zeros(target.region.shape, np.uint8), target.region.shape[1]
    _find_edges(edges, target, len(frame), frame.shape[1], silhouettes)
    flat = edges.ravel()
    places = np.flatnonzero((flat[:-stride] | flat[1 : 1 - stride] & _LEFT | flat[stride:] & _ABOVE) > 0)
    _smooth(frame, np.empty((len(places), 4), np.float32), places, flat, stride)
