"""Voting over a wide radius, a chunk at a time.

All of a chunk's votes at a pixel are the same, so they need only be counted: a box filter of the chunk's shape.
"""

from typing import Any, NamedTuple

import numpy as np

from ..layout import BORDER, NONE, TILE_X, TILE_Y, Array, SourceAtlas, TargetPlanes
from ..runtime.jit import helper, signed, threaded
from ..runtime.lanes import (
    TILE,
    element,
    equal,
    first_set,
    lane,
    load_color,
    load_tile,
    select,
    store_color,
    store_tile,
)
from ..runtime.threads import for_each
from .compose import lookup_of, paint, vote

#: The side of a tile with all that is in reach of it.
_SIDE = TILE + 2 * BORDER
#: No chunk, or one that has been counted.
_DONE = -(1 << 31)
#: For each pixel of the radius. Among more chunks than this, asking each neighbour is faster.
_MOST_CHUNKS = 12
_F: Any = np.float32


class _Window(NamedTuple):
    """One task's room to work in."""

    #: For each pixel, the source index that its chunk has at the tile's corner.
    chunks: Array
    shape: Array
    sums: Array
    totals: Array


@helper
def _count(window: _Window, chunk: int, radius: int) -> Any:
    """Return a chunk's votes at each pixel of the tile, and take it out of the window."""
    for part in range(9):
        at = part // 3 * TILE * _SIDE + part % 3 * TILE
        chunks = load_tile(window.chunks, at, _SIDE)
        own = equal(chunks, chunk)
        store_tile(window.shape, at, _SIDE, select(own, 1, chunks & 0))
        store_tile(window.chunks, at, _SIDE, select(own, _DONE, chunks))
    for top in range(0, _SIDE, TILE):
        votes = chunks & 0
        for left in range(BORDER - radius, BORDER + radius + 1):
            votes = votes + load_tile(window.shape, top * _SIDE + left, _SIDE)
        store_tile(window.sums, top * TILE, TILE, votes)
    votes = votes & 0
    for top in range(BORDER - radius, BORDER + radius + 1):
        votes = votes + load_tile(window.sums, top * TILE, TILE)
    return votes


@helper
def _add_up(window: _Window, nnf: Array, regions: Array, detail: Array, here: int, region: int, radius: int) -> int:
    """Write the sum of the votes at each pixel of a tile. Return how many chunks there are, or NONE for too many."""
    stride, width, count = nnf.shape[1], detail.shape[2], 0
    steps = load_tile(TILE_Y, 0, TILE) * width + load_tile(TILE_X, 0, TILE)
    for part in range(9):
        dy, dx = part // 3 * TILE - BORDER, part % 3 * TILE - BORDER
        chunks = load_tile(nnf, here + dy * stride + dx, stride) - steps - (dy * width + dx)
        others = ~equal(load_tile(regions, here + dy * stride + dx, stride), region)
        store_tile(window.chunks, (dy + BORDER) * _SIDE + dx + BORDER, _SIDE, select(others, _DONE, chunks))
    for pixel in range(TILE * TILE):
        store_color(window.totals, pixel, load_color(detail, 0))
    for y in range(BORDER - radius, BORDER + TILE + radius):
        for at in range(y * _SIDE + BORDER - radius, y * _SIDE + BORDER + TILE + radius):
            chunk = signed(element(window.chunks, at))
            if chunk == _DONE:
                continue
            count += 1
            if count > _MOST_CHUNKS * radius:
                return NONE
            votes = _count(window, chunk, radius)
            store_tile(window.sums, 0, TILE, votes)
            reached = ~equal(votes, 0)
            while reached:
                bit = first_set(reached)
                reached &= reached - 1
                color = load_color(detail, chunk + (bit >> 3) * width + (bit & 7)) * _F(element(window.sums, bit))
                store_color(window.totals, bit, load_color(window.totals, bit) + color)
    return count


@helper
def _blend_row(
    row: int, frame: Array, nnf: Array, target: TargetPlanes, source: SourceAtlas, alpha: Array, room: _Window
) -> None:
    width, stride, top = alpha.shape[1], nnf.shape[1], row * TILE
    window = _Window(room.chunks[row], room.shape[row], room.sums[row], room.totals[row])
    for left in range(0, width, TILE):
        here = (top + BORDER) * stride + left + BORDER
        todo = ~equal(load_tile(target.region, here, stride), NONE)
        while todo:
            region = lane(load_tile(target.region, here, stride), first_set(todo))
            pixels, page = equal(load_tile(target.region, here, stride), region), source.pages[target.page_of[region]]
            todo, radius = todo & ~pixels, signed(page["blend"])
            chunks = _add_up(window, nnf, target.region, source.detail, here, region, radius) if radius > 1 else 1
            while pixels and chunks != 1:
                bit = first_set(pixels)
                pixels &= pixels - 1
                at, total = here + (bit >> 3) * stride + (bit & 7), load_color(window.totals, bit)
                detail = (
                    vote(nnf, target.region, source.detail, at, radius) if chunks == NONE else total / lane(total, 3)
                )
                paint(
                    frame,
                    target,
                    source,
                    alpha,
                    lookup_of(page),
                    at,
                    (top + (bit >> 3)) * width + left + (bit & 7),
                    detail,
                )


@threaded
def _blend(frame: Array, nnf: Array, target: TargetPlanes, source: SourceAtlas, alpha: Array, room: _Window) -> None:
    for_each(_blend_row, len(room.chunks), (frame, nnf, target, source, alpha, room))


def blend_widely(frame: Array, nnf: Array, target: TargetPlanes, source: SourceAtlas, alpha: Array) -> None:
    """After `compose`, vote on the seams of the pages whose radius is more than 1."""
    if (source.pages["blend"] > 1).any():
        rows = -(-len(alpha) // TILE)
        chunks, shape, sums = np.empty((3, rows, _SIDE * _SIDE), np.int32)
        room = _Window(chunks, shape, sums, np.empty((rows, 4 * TILE * TILE), np.float32))
        _blend(frame, nnf, target, source, alpha, room)
