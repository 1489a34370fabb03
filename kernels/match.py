"""One level of ParallelStyleBlit, Algorithm 1 of StyleBlit (Sykora et al. 2019).

Each unfinished pixel takes its nearest seed and joins that seed's chunk if the guides agree.
Unlike in the paper, only seeds of the pixel's own region compete, and a chunk ends where the
paint does. The work is done a tile at a time, with each tile's unfinished pixels in a bit mask.
"""

from typing import Any

import numpy as np

from .jit import helper, kernel, prange, signed, threaded
from .lanes import TILE, byte_distance, equal, first_set, lane, less, load_tile, select, store_tile
from .layout import BORDER, NONE, TILE_X, TILE_Y, Array, Record, Source, Target

_X, _Y = TILE_X.astype(np.float32), TILE_Y.astype(np.float32)
_EVERY_ROW = 0x0101010101010101
_F: Any = np.float32
_MIDDLE, _DIAGONAL = (TILE - 1) / 2, _F(10)


@kernel
def _sort_into_cells(seeds: Array, level: int, rows: int, columns: int) -> tuple[Array, Array]:
    """Return the seeds in the order of their cells, and where each cell starts."""
    starts = np.zeros(rows * columns + 2, np.int32)
    cell = np.empty(len(seeds), np.int32)
    for i in range(len(seeds)):
        cell[i] = (int(seeds[i].y + 0.5) >> level) * columns + (int(seeds[i].x + 0.5) >> level)
        starts[cell[i] + 2] += 1
    for i in range(2, len(starts)):
        starts[i] += starts[i - 1]
    ordered = np.empty_like(seeds)
    for i in range(len(seeds)):
        ordered[starts[cell[i] + 1]] = seeds[i]
        starts[cell[i] + 1] += 1
    return ordered, starts


@helper
def _span(first: int, size: int, unit: int) -> int:
    """Return the bits of the part of [first, first + size) in a tile, `unit` bits to a step."""
    low, high = max(first, 0), min(first + size, TILE)
    return ((2 << (unit * high - 1)) - (1 << (unit * low))) if low < high else 0


@helper
def _agree(ours: Any, theirs: Any, seed: Record) -> int:
    """Return the mask of the pixels whose guides are close enough to those of their source."""
    error = byte_distance(ours, theirs, seed["plus"], seed["minus"])
    total = (error & 255) + ((error >> 8) & 255) + ((error >> 16) & 255)
    return less(total, seed["threshold"]) & less(error >> 24, seed["tolerance"])


@helper
def _nearest_seeds(
    seeds: Array, starts: Array, level: int, rows: int, columns: int,
    left: int, top: int, region: Any, pending: int, reach: float,
) -> Any:  # fmt: skip
    """Return each pixel's nearest seed of its own region in the 3x3 cells around it, or NONE."""
    first, last = max((left >> level) - 1, 0), min(((left + TILE - 1) >> level) + 1, columns - 1)
    upper, lower = max((top >> level) - 1, 0), min(((top + TILE - 1) >> level) + 2, rows)
    middle_x, middle_y, limit = _F(left + _MIDDLE), _F(top + _MIDDLE), _F(np.inf)
    only = lane(region, first_set(pending))
    # From level 3 up a tile lies in one cell, so in a tile of one region every seed serves every pixel.
    simple = level >= 3 and not pending & ~equal(region, only)
    if simple:
        second, closest = limit, NONE
        for row in range(upper, lower):
            for position in range(starts[row * columns + first], starts[row * columns + last + 1]):
                seed = seeds[np.uint32(position)]
                square = (seed.x - middle_x) ** 2 + (seed.y - middle_y) ** 2 if seed.region == only else _F(np.inf)
                closest = position if square < limit else closest
                limit, second = min(limit, square), min(second, max(limit, square))
        # A seed that is a tile's diagonal further away than the closest can win no pixel.
        furthest = np.sqrt(limit) + _DIAGONAL
        limit = furthest * furthest
        if second > limit and furthest < reach:
            return select(pending, closest, region * 0 + NONE)
    xs, ys = load_tile(_X, 0, TILE), load_tile(_Y, 0, TILE)
    best, nearest = xs * 0 + reach * reach, region * 0 + NONE
    for row in range(upper, lower):
        for position in range(starts[row * columns + first], starts[row * columns + last + 1]):
            seed = seeds[np.uint32(position)]
            if (seed.x - middle_x) ** 2 + (seed.y - middle_y) ** 2 > limit:
                continue
            served = pending if seed.region == only else 0
            if not simple:
                served = pending & equal(region, seed.region) & _span(((row - 1) << level) - top, 3 << level, TILE)
                served &= _span((((int(seed.x + 0.5) >> level) - 1) << level) - left, 3 << level, 1) * _EVERY_ROW
            if not served:
                continue
            dx, dy = xs - (seed.x - _F(left)), ys - (seed.y - _F(top))
            distance = dx * dx + dy * dy
            closer = served & less(distance, best)
            best, nearest = select(closer, distance, best), select(closer, position, nearest)
    return nearest


@helper
def _claim_row(
    field: Array, pending: Array, row: int, target: Target, source: Source,
    seeds: Array, starts: Array, level: int, rows: int, columns: int, reach: float,
) -> None:  # fmt: skip
    stride, top = field.shape[1], row * TILE
    atlas_height, atlas_width = source.guide.shape
    steps = load_tile(TILE_Y, 0, TILE) * atlas_width + load_tile(TILE_X, 0, TILE)
    for column in range(pending.shape[1]):
        todo = pending[row, column]
        if not todo:
            continue
        left = column * TILE
        here = (top + BORDER) * stride + left + BORDER
        region = load_tile(target.region, here, stride)
        nearest = _nearest_seeds(seeds, starts, level, rows, columns, left, top, region, todo, reach)
        untried = ~equal(nearest, NONE)
        guide = load_tile(target.guide, here, stride)
        while untried:
            winner = lane(nearest, first_set(untried))
            served = equal(nearest, winner)
            untried &= ~served
            seed = seeds[winner]
            x, y = left + seed.dx, top + seed.dy
            if 0 <= x <= atlas_width - TILE and 0 <= y <= atlas_height - TILE:
                there = y * atlas_width + x
                served &= _agree(guide, load_tile(source.guide, there, atlas_width), seed)
                # At the upper levels most chunks fail, and then neither labels nor the field need be read.
                if served:
                    served &= equal(load_tile(source.label, there, atlas_width), seed.label)
                    result = select(served, steps + (there + seed.phase), load_tile(field, here, stride))
                    store_tile(field, here, stride, result)
                    todo &= ~served
        pending[row, column] = todo


@threaded
def _claim(
    field: Array, pending: Array, target: Target, source: Source,
    seeds: Array, starts: Array, level: int, rows: int, columns: int, reach: float,
) -> None:  # fmt: skip
    for row in prange(pending.shape[0]):
        _claim_row(field, pending, signed(row), target, source, seeds, starts, level, rows, columns, reach)


def claim(field: Array, pending: Array, target: Target, source: Source, seeds: Array, level: int, reach: float) -> None:
    """Give the pending pixels that join a chunk their source index, and clear their bits.

    A seed serves no pixel `reach` or further away.
    """
    rows, columns = (((size * TILE - 1) >> level) + 1 for size in pending.shape)
    seeds, starts = _sort_into_cells(seeds, level, rows, columns)
    _claim(field, pending, target, source, seeds, starts, level, rows, columns, reach)


@kernel
def painted_tiles(region: Array) -> Array:
    """Return each tile's mask of the pixels that need a source."""
    stride = region.shape[1]
    pending = np.empty(((region.shape[0] - 2 * BORDER) // TILE, (stride - 2 * BORDER) // TILE), np.int64)
    for row in range(pending.shape[0]):
        for column in range(pending.shape[1]):
            tile = load_tile(region, (row * TILE + BORDER) * stride + column * TILE + BORDER, stride)
            pending[row, column] = ~equal(tile, NONE)
    return pending
