"""Voting over a wide radius, a chunk at a time.

All of a chunk's votes at a pixel are the same, so they need only be counted: a box filter of the chunk's shape.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..layout import BORDER, NONE, TILE, Array, SourceAtlas, TargetPlanes
from ..runtime.jit import helper, signed, threaded
from ..runtime.scalars import element, first_set
from ..runtime.threads import for_each
from ..runtime.traced.control import Variable, loop, set_bits
from ..runtime.traced.inlining import inlined
from ..runtime.traced.memory import Memory
from ..runtime.traced.values import Value, where
from ..tiles import TILE_LANES, load_tile, pixel_index, pixels_equal, plane_index, store_tile, tile_xy
from .compose import WEIGHT, paint, shading_of, vote

#: The side of a window: a tile with all that is in reach of it.
_SIDE = TILE + 2 * BORDER
#: No chunk, or one that has been counted.
_DONE = -(1 << 31)
#: For each pixel of the radius. Among more chunks than this, asking each neighbour is faster.
_MOST_CHUNKS = 12


class _Window(NamedTuple):
    """Flat arrays to work in, for one task or with a row for each."""

    #: For each pixel of the window, the source index that its chunk has at the tile's corner.
    chunks: Any
    #: 1 at the pixels of the chunk that is being counted.
    shape: Any
    #: The box filter of that, along rows and then along columns too.
    sums: Any
    #: For each pixel of the tile, the sum of its votes.
    totals: Any


def _window_tiles(value: Value) -> Iterator[tuple[Value, Value]]:
    """Loop over the left and top of a window's tiles."""
    for top in loop(0, value.constant(_SIDE), TILE):
        for left in loop(0, value.constant(_SIDE), TILE):
            yield left, top


@inlined
def _fill(window: _Window, nnf: Memory, regions: Memory, here: Value, region: Value, width: Value) -> None:
    """Note the chunks of one region around a tile, for an atlas of some width, and clear the totals."""
    columns, rows = tile_xy(here)
    steps = rows * width + columns
    for left, top in _window_tiles(here):
        dx, dy = left - BORDER, top - BORDER
        there = here + dy * nnf.shape[1] + dx
        chunks = load_tile(nnf, there) - steps - (dy * width + dx)
        own = load_tile(regions, there).equals(region)
        store_tile(window.chunks, top * _SIDE + left, where(own, chunks, _DONE), _SIDE)
    for pixel in loop(0, here.constant(TILE_LANES)):
        window.totals.put_color(pixel, pixel.constant(0.0))


def _box_sum(array: Memory, first: Value, step: int, stride: int, radius: Value) -> Value:
    """Return the sum of the tiles that are within `radius` steps of the one at `first`."""
    total = Variable(radius.constant(0).broadcast(TILE_LANES))
    for offset in loop(-radius, radius + 1):
        total.value += load_tile(array, first + offset * step, stride)
    return total.value


@inlined
def _add_votes(window: _Window, detail: Memory, chunk: Value, radius: Value) -> None:
    """Add a chunk's votes to the totals, and take it out of the window."""
    for left, top in _window_tiles(chunk):
        chunks = load_tile(window.chunks, top * _SIDE + left, _SIDE)
        store_tile(window.shape, top * _SIDE + left, chunks.equals(chunk), _SIDE)
        store_tile(window.chunks, top * _SIDE + left, where(chunks.equals(chunk), _DONE, chunks), _SIDE)
    for top in loop(0, chunk.constant(_SIDE), TILE):
        window.sums.put_vector(top * TILE, _box_sum(window.shape, top * _SIDE + BORDER, 1, _SIDE, radius))
    votes = _box_sum(window.sums, chunk.constant(BORDER * TILE), TILE, TILE, radius)
    window.sums.put_vector(0, votes)
    for bit in set_bits(votes.differs(0).mask()):
        color = detail.color(pixel_index(chunk, detail.shape[2], bit)) * window.sums[bit]
        window.totals.put_color(bit, window.totals.color(bit) + color)


@helper
def _add_up(window: _Window, nnf: Array, regions: Array, detail: Array, here: int, region: int, radius: int) -> int:
    """Write the sum of the votes at each pixel of a tile. Return how many chunks there are, or NONE for too many."""
    _fill(window, nnf, regions, here, region, detail.shape[2])
    count = 0
    for y in range(BORDER - radius, BORDER + TILE + radius):
        for at in range(y * _SIDE + BORDER - radius, y * _SIDE + BORDER + TILE + radius):
            chunk = signed(element(window.chunks, at))
            if chunk == _DONE:
                continue
            count += 1
            if count > _MOST_CHUNKS * radius:
                return NONE
            _add_votes(window, detail, chunk, radius)
    return count


@inlined
def _mean(totals: Memory, bit: Value) -> Value:
    votes = totals.color(bit)
    return votes / votes.lane(WEIGHT)


@helper
def _blend_row(
    row: int, frame: Array, nnf: Array, target: TargetPlanes, source: SourceAtlas, alpha: Array, room: _Window
) -> None:
    width, stride = alpha.shape[1], nnf.shape[1]
    top = row * TILE
    window = _Window(room.chunks[row], room.shape[row], room.sums[row], room.totals[row])
    for left in range(0, width, TILE):
        here = plane_index(nnf, left, top)
        todo = ~pixels_equal(target.region, here, NONE)
        while todo:  # a region at a time
            region = element(target.region, pixel_index(here, stride, first_set(todo)))
            pixels = pixels_equal(target.region, here, region)
            todo &= ~pixels
            page = source.pages[target.page_of[region]]
            radius = signed(page.blend)
            if radius <= 1:
                continue
            chunks = _add_up(window, nnf, target.region, source.detail, here, region, radius)
            shading = shading_of(page)
            while pixels and chunks != 1:
                bit = first_set(pixels)
                pixels &= pixels - 1
                at = pixel_index(here, stride, bit)
                pixel = pixel_index(top * width + left, width, bit)
                if chunks == NONE:
                    detail = vote(nnf, target.region, source.detail, at, radius)
                else:
                    detail = _mean(window.totals, bit)
                paint(frame, alpha, pixel, element(target.normal_xy, at), source.base, shading, detail)


@threaded
def _blend(frame: Array, nnf: Array, target: TargetPlanes, source: SourceAtlas, alpha: Array, room: _Window) -> None:
    for_each(_blend_row, len(room.chunks), (frame, nnf, target, source, alpha, room))


def blend_widely(frame: Array, nnf: Array, target: TargetPlanes, source: SourceAtlas, alpha: Array) -> None:
    """After `compose`, vote on the seams of the pages whose radius is more than 1."""
    if (source.pages["blend"] > 1).any():
        rows = -(-len(alpha) // TILE)
        chunks, shape, sums = np.empty((3, rows, _SIDE * _SIDE), np.int32)
        room = _Window(chunks, shape, sums, np.empty((rows, 4 * TILE_LANES), np.float32))
        _blend(frame, nnf, target, source, alpha, room)
