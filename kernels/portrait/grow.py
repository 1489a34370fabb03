"""Seed growth: Algorithms 3 to 5 of the portrait thesis, for chunks that are turned and scaled.

Seeds that are fixed to the face go first, so that a video's chunks hold still. Whatever they leave is seeded in
scanline order, as in the thesis. The result is a nearest-neighbour field of chunk numbers, as the
guided kernels compose it.
"""

from typing import Any, NamedTuple

import numpy as np

from ..hashing import mix, uniform
from ..layout import BORDER, TILE_X, TILE_Y, Array, Record
from ..runtime.jit import helper, kernel, signed
from ..runtime.lanes import TILE, absolute, element, equal, less, load_tile, put, select, store_tile
from ..runtime.runs import as_floats, gather, truncated, within

#: In the field, a pixel that waits for its chunk.
PENDING = -2
#: A guide's four bytes are its appearance, its segment, how strictly it is placed, and how much appearance counts.
#: In the exemplar, the last is set where the paint is calm.
SEGMENT, STRICTNESS, WEIGHT = 8, 16, 24
FULL_WEIGHT = 64
_F: Any = np.float32
_X, _Y = TILE_X.astype(np.float32), TILE_Y.astype(np.float32)
#: Of a tile's 64 bits: its first column, its first row, all but its last column, and all but its last row.
_LEFT, _TOP, _INLAND, _UPPER = 0x0101010101010101, 0xFF, 0x7F7F7F7F7F7F7F7F, (1 << 56) - 1


class Source(NamedTuple):
    """The exemplar, in the pixels of its picture."""

    guide: Array  # int32 HxW, with a border that is in no segment
    table: Array  # int32, by the cell's row and column and by appearance: an index into `guide`
    cell: float  # the side of the table's cells
    donors: Array  # int32, indices of calm paint, to fill what lies beyond the exemplar


class Target(NamedTuple):
    """What each pixel of the frame asks for. All are planes with a border."""

    nnf: Array  # int32: NONE, PENDING, or the number of its chunk
    guide: Array  # int32
    u: Array  # float32, its spot: the position guide, as a place in the exemplar
    v: Array


class Rules(NamedTuple):
    """How chunks grow. All are float32."""

    position: float  # the error for each pixel of the exemplar that a chunk strays
    appearance: float  # and for each level of appearance
    threshold: float
    cos: float  # the step in the exemplar for one to the right in the frame
    sin: float
    box: float  # half the side of a chunk's box, or 0 for a free shape
    mip: float  # which of the exemplar's halvings is copied


@helper
def _unlike(asked: int, offered: int, rules: Rules) -> float:
    return rules.appearance * _F(1 / FULL_WEIGHT) * _F(abs((asked & 255) - (offered & 255)) * (asked >> WEIGHT))


@helper
def _fitting(target: Target, source: Source, rules: Rules, line: Any, at: int) -> int:
    """Return the pixels of a tile that may join a chunk.

    `line` is where the chunk puts (0, 0), by how much it may miss the spots for free, and whether it is a filler.
    """
    (height, width), stride = source.guide.shape, target.nnf.shape[1]
    xs, ys = load_tile(_X, 0, TILE) + _F(at % stride), load_tile(_Y, 0, TILE) + _F(at // stride)
    asked, spot_u, spot_v = (
        load_tile(target.guide, at, stride),
        load_tile(target.u, at, stride),
        load_tile(target.v, at, stride),
    )
    us, vs = xs * rules.cos - ys * rules.sin + line[0], xs * rules.sin + ys * rules.cos + line[1]
    rows, columns = truncated(within(vs + 0.5, 0, height - 1)), truncated(within(us + 0.5, 0, width - 1))
    offered = gather(source.guide, rows * width + columns)
    if line[4]:
        beyond = less(spot_u, BORDER) | less(spot_v, BORDER)
        beyond |= less(spot_u * -1, BORDER + 1 - width) | less(spot_v * -1, BORDER + 1 - height)
        return beyond & ~equal(offered >> WEIGHT, 0)
    astray = (absolute(us - spot_u - line[2]) + absolute(vs - spot_v - line[3])) * as_floats(asked >> STRICTNESS & 255)
    unlike = absolute(as_floats(((asked & 255) - (offered & 255)) * (asked >> WEIGHT)))
    error = astray * rules.position + unlike * (rules.appearance * _F(1 / FULL_WEIGHT))
    return less(error, rules.threshold) & equal(asked >> SEGMENT & 255, offered >> SEGMENT & 255)


@helper
def _grow_in_box(target: Target, source: Source, rules: Rules, line: Any, x: int, y: int, number: int) -> None:
    (height, width), reach = target.nnf.shape, int(rules.box)
    for top in range(max(y - reach, 0) & -TILE, min(y + reach + 1, height), TILE):
        for left in range(max(x - reach, 0) & -TILE, min(x + reach + 1, width), TILE):
            owners = load_tile(target.nnf, top * width + left, width)
            boxed = equal(owners, PENDING) & less(absolute(load_tile(_X, 0, TILE) + _F(left - x)), _F(reach + 1))
            boxed &= less(absolute(load_tile(_Y, 0, TILE) + _F(top - y)), _F(reach + 1))
            if boxed:
                boxed &= _fitting(target, source, rules, line, top * width + left)
                store_tile(target.nnf, top * width + left, width, select(boxed, number, owners))


@helper
def _connected(reached: int, allowed: int) -> int:
    """Spread a tile's bits to their four neighbours, and on, through those that are allowed."""
    before = 0
    while reached != before:
        before = reached
        reached |= (reached << 1 & ~_LEFT | reached >> 1 & _INLAND | reached << 8 | reached >> 8 & _UPPER) & allowed
    return reached


@helper
def _grow_freely(
    target: Target, source: Source, rules: Rules, line: Any, x: int, y: int, number: int, stack: Array
) -> None:
    """Flood a tile at a time. The stack holds tiles, each with those of its pixels that the chunk has reached."""
    width, depth, own = target.nnf.shape[1], 2, 1 << (y % TILE * TILE + x % TILE)
    stack[0], stack[1] = (y & -TILE) * width + (x & -TILE), own
    while depth:
        depth -= 2
        at, reached = element(stack, depth), element(stack, depth + 1)
        owners = load_tile(target.nnf, at, width)
        if not equal(owners, PENDING) & reached:
            continue
        # The seed is in its chunk, whether it fits or not.
        allowed, own = equal(owners, PENDING) & _fitting(target, source, rules, line, at) | own, 0
        joined = _connected(reached & allowed, allowed)
        store_tile(target.nnf, at, width, select(joined, number, owners))
        # With the stack full, the rest is left to other seeds.
        if depth + 8 <= len(stack):
            above, below = (-TILE * width, joined << 56), (TILE * width, joined >> 56 & _TOP)
            for step, edge in (above, below, (-TILE, (joined & _LEFT) << 7), (TILE, joined >> 7 & _LEFT)):
                put(stack, depth, at + step)
                put(stack, depth + 1, edge)
                depth += 2 * (edge != 0)


@helper
def _start(
    chunk: Record, target: Target, source: Source, rules: Rules, x: int, y: int, key: int, sway: float
) -> tuple[float, float, float, float, bool]:
    """Choose a seed's place in the exemplar, and return its chunk's `line`."""
    (height, width), asked = source.guide.shape, target.guide[y, x]
    spot_u, spot_v, strictness = target.u[y, x], target.v[y, x], _F(asked >> STRICTNESS & 255)
    sway = _F(sway) * rules.threshold / (rules.position * strictness)
    u, v = spot_u + sway * _F(uniform(key, 0) - 0.5), spot_v + sway * _F(uniform(key, 1) - 0.5)
    u, v = min(max(u, _F(BORDER)), _F(width - BORDER - 1)), min(max(v, _F(BORDER)), _F(height - BORDER - 1))
    free_u, free_v = u - spot_u, v - spot_v
    is_filler = min(spot_u, spot_v) < BORDER or spot_u > width - BORDER - 1 or spot_v > height - BORDER - 1
    # Its own spot, if that will do: it slides with the face, where the table's answer jumps.
    error = _unlike(asked, source.guide[int(v + _F(0.5)), int(u + _F(0.5))], rules)
    if is_filler:
        index = source.donors[mix(key, 2) % len(source.donors)]
        u, v = _F(index % width), _F(index // width)
    elif error > _F(0.3) * rules.threshold:
        index = source.table[int((v - _F(BORDER)) / source.cell), int((u - _F(BORDER)) / source.cell), asked & 255]
        row, column = index // width, index % width
        offered, away = source.guide[row, column], abs(_F(column) - u) + abs(_F(row) - v)
        better = rules.position * strictness * away + _unlike(asked, offered, rules)
        if better < error and (asked ^ offered) >> SEGMENT & 255 == 0:
            u, v = _F(column), _F(row)
    chunk["x"], chunk["y"], chunk["u"], chunk["v"] = x - BORDER, y - BORDER, u, v
    chunk["label"], chunk["mip"] = 0, rules.mip
    chunk["ux"], chunk["uy"], chunk["vx"], chunk["vy"] = rules.cos, -rules.sin, rules.sin, rules.cos
    u, v = u - rules.cos * _F(x) + rules.sin * _F(y), v - rules.sin * _F(x) - rules.cos * _F(y)
    return u, v, free_u, free_v, is_filler


@helper
def _grow(
    chunks: Array, number: int, target: Target, source: Source, rules: Rules,
    x: int, y: int, key: int, sway: float, stack: Array,
) -> None:  # fmt: skip
    line = _start(chunks[number], target, source, rules, x, y, key, sway)
    if rules.box:
        target.nnf[y, x] = number
        _grow_in_box(target, source, rules, line, x, y, number)
    else:
        _grow_freely(target, source, rules, line, x, y, number, stack)


@kernel
def grow(chunks: Array, target: Target, source: Source, rules: Rules, seeds: Array, sways: Array, stack: Array) -> int:
    """Give each PENDING pixel its chunk, and return the number of chunks.

    `sways` is how far from its spot each seed starts, in thresholds. `stack` is int64, to work in.
    """
    (height, width), count = target.nnf.shape, 0
    for at in range(len(seeds)):
        x, y = int(seeds[at].x) + BORDER, int(seeds[at].y) + BORDER
        if target.nnf[y, x] == PENDING:
            _grow(chunks, count, target, source, rules, x, y, signed(seeds[at].key), sways[at], stack)
            count += 1
    for y in range(height):
        for x in range(width):
            if element(target.nnf, y * width + x) == PENDING:
                _grow(chunks, count, target, source, rules, x, y, mix(x, y), _F(0), stack)
                count += 1
    return count
