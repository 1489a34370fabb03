"""Morphological anti-aliasing (Reshetov 2009), with edges found in the guides instead of the paint.

One sample a pixel keeps normals unmixed, but leaves every edge a staircase. The length of each
stair tells where the true edge crosses a pixel, and so how much of its neighbour to mix in.
"""

import numpy as np

from ..layout import BORDER, NONE, Array, TargetPlanes
from ..runtime.jit import helper, threaded
from ..runtime.scalars import element, put
from ..runtime.threads import for_each
from ..runtime.traced.inlining import inlined, prefetch
from ..runtime.traced.memory import Memory
from ..runtime.traced.values import Value, minimum, where
from ..sphere.normals import unpack_xy
from .laying import copy_color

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
    """Whether an edge parts two pixels. It has no branch, so that a row of these is vectorised."""
    ours, theirs = element(target.region, here), element(target.region, there)
    our_x, our_y = unpack_xy(element(target.normal_xy, here))
    their_x, their_y = unpack_xy(element(target.normal_xy, there))
    is_crease = abs(our_x - their_x) + abs(our_y - their_y) > _CREASE
    both = (ours != NONE) & (theirs != NONE)
    return ((ours != theirs) & (silhouettes | both)) | (both & is_crease)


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
def _overlap(edges: Array, at: int, along: int, across: int, run: int, side: int) -> float:
    """Return the area by which the true edge bulges to one side of the pixel border at `at`.

    `run` is that border's bit in the edge map, and `along` and `across` are the steps along and over it.
    """
    if not edges[at] & run:
        return 0.0
    riser = _LEFT + _ABOVE - run
    before, first_step, first_is_high = _stair_end(edges, at, -along, across, run, riser)
    after, last_step, last_is_high = _stair_end(edges, at, along, across, run, riser)
    if before + after > 1:
        # A long stair that ends in a high step is a real corner, which stays sharp.
        first_step = 0.0 if first_is_high else first_step
        last_step = 0.0 if last_is_high else last_step
    middle = (before + after + 1) / 2
    area = 0.0
    for sample in (before + 0.25, before + 0.75):
        area += max(side * (first_step if sample < middle else last_step), 0.0) * abs(sample - middle)
    return area / (2 * middle)


@helper
def _edge_row(y: int, edges: Array, target: TargetPlanes, width: int, silhouettes: bool) -> None:
    stride = edges.shape[1]
    first = (y + BORDER) * stride + BORDER
    for x in range(width):
        left = _differ(target, first + x, first + x - 1, silhouettes) & (x > 0)
        above = _differ(target, first + x, first + x - stride, silhouettes) & (y > 0)
        put(edges, first + x, left * _LEFT + above * _ABOVE)


@helper
def _pixel(at: int, stride: int, width: int) -> int:
    """Return the index in the frame of a place in the planes."""
    return at - int((at + 0.5) * (1 / stride)) * (stride - width) - BORDER * width - BORDER


def _premultiplied(color: Value) -> Value:
    return (color * color.lane(3)).with_lane(3, color.lane(3))


@inlined
def _mix(colors: Memory, number: Value, frame: Memory, pixel: Value, step: Value, shares: tuple[Value, Value]) -> None:
    """Note a pixel's colour with shares of its neighbours a step before it and a step after."""
    before, after = shares
    own = _premultiplied(frame.color(pixel))
    mixed = own + (_premultiplied(frame.color(pixel - step * (before > 0))) - own) * before
    mixed += (_premultiplied(frame.color(pixel + step * (after > 0))) - own) * after
    alpha = mixed.lane(3)
    straight = minimum((mixed / alpha).with_lane(3, alpha), 1)
    colors.put_color(number, where((before + after > 0) & (alpha > 0), straight, frame.color(pixel)))


@helper
def _blend(batch: int, colors: Array, places: Array, frame: Array, edges: Array, stride: int) -> None:
    width = frame.shape[1]
    for number in range(batch * _BATCH, min((batch + 1) * _BATCH, len(places))):
        ahead = _pixel(places[min(number + _AHEAD, len(places) - 1)], stride, width)
        for row in (-width, 0, width):
            prefetch(frame, 4 * (ahead + row))
        at = places[number]
        up = np.float32(_overlap(edges, at, 1, stride, _ABOVE, -1))
        down = np.float32(_overlap(edges, at + stride, 1, stride, _ABOVE, 1))
        left = np.float32(_overlap(edges, at, stride, 1, _LEFT, -1))
        right = np.float32(_overlap(edges, at + 1, stride, 1, _LEFT, 1))
        step, shares = (width, (up, down)) if up + down >= left + right else (1, (left, right))
        _mix(colors, number, frame, _pixel(at, stride, width), step, shares)


@threaded
def _find_edges(edges: Array, target: TargetPlanes, height: int, width: int, silhouettes: bool) -> None:
    for_each(_edge_row, height, (edges, target, width, silhouettes))


@threaded
def _smooth(frame: Array, colors: Array, places: Array, edges: Array, stride: int) -> None:
    for_each(_blend, -(-len(places) // _BATCH), (colors, places, frame, edges, stride))
    for number in range(len(places)):
        copy_color(frame, _pixel(places[number], stride, frame.shape[1]), colors, number)


def antialias(frame: Array, target: TargetPlanes, silhouettes: bool) -> None:
    """Smooth a frame's edges in place. With `silhouettes`, also those against nothing, through alpha."""
    edges = np.zeros(target.region.shape, np.uint8)
    stride = edges.shape[1]
    _find_edges(edges, target, len(frame), frame.shape[1], silhouettes)
    flat = edges.ravel()
    places = np.flatnonzero((flat[:-stride] | flat[1 : 1 - stride] & _LEFT | flat[stride:] & _ABOVE) > 0)
    _smooth(frame, np.empty((len(places), 4), np.float32), places, flat, stride)
