"""Seed growth: Algorithms 3 to 5 of the portrait thesis, for chunks that are turned and scaled.

Seeds that are fixed to the face go first, so that a video's chunks hold still. Whatever they leave is seeded in
scanline order, as in the thesis. The result is a nearest-neighbour field of chunk numbers, as the
guided kernels compose it.
"""

from typing import Any, NamedTuple

import numpy as np

from ..hashing import mix, uniform
from ..layout import BORDER, TILE, Array, Record
from ..runtime.jit import helper, kernel, signed
from ..runtime.scalars import element, put
from ..runtime.traced.inlining import inlined
from ..runtime.traced.maths import clip
from ..runtime.traced.memory import Memory
from ..runtime.traced.values import INT, Value, where
from ..tiles import TILE_LANES, load_tile, pixels_equal, store_tile, tile_xy

#: In the field, a pixel that waits for its chunk.
PENDING = -2
#: A guide's four bytes are its appearance, its segment, how strictly it is placed, and how much appearance counts.
#: In the exemplar, the last is set where the paint is calm.
SEGMENT, STRICTNESS, WEIGHT = 8, 16, 24
FULL_WEIGHT = 64
_F: Any = np.float32
#: A seed starts at its position guide if its error there is within this share of the threshold.
_GOOD_ENOUGH = _F(0.3)
#: Parts of a tile's mask.
_FIRST_COLUMN, _FIRST_ROW = 0x0101010101010101, 0xFF
_BUT_LAST_COLUMN, _BUT_LAST_ROW = 0x7F7F7F7F7F7F7F7F, (1 << 56) - 1


class ExemplarGuides(NamedTuple):
    """The exemplar, in the pixels of its picture."""

    guide: Any  # int32 HxW, with a border that is in no segment
    table: Array  # int32, by the cell's row and column and by appearance: an index into `guide`
    cell: float  # the side of the table's cells
    donors: Array  # int32, indices of calm paint, to fill what lies beyond the exemplar


class FaceGuides(NamedTuple):
    """What each pixel of the frame asks for. All are planes with a border."""

    nnf: Any  # int32: NONE, PENDING, or the number of its chunk
    guide: Any  # int32
    u: Any  # float32: the position guide, as a place in the exemplar
    v: Any


class GrowthRules(NamedTuple):
    """How chunks grow. All are float32."""

    position: float  # the error for each pixel of the exemplar that a chunk strays
    appearance: float  # and for each level of appearance
    threshold: float
    cos: float  # the step in the exemplar for one to the right in the frame
    sin: float
    box: float  # half the side of a chunk's box, or 0 for a free shape
    mip: float  # which of the exemplar's halvings is copied


class _Growth(NamedTuple):
    """The arguments of `grow` that all chunks share."""

    target: FaceGuides
    source: ExemplarGuides
    rules: GrowthRules
    stack: Array


class _ChunkMap(NamedTuple):
    """Where in the exemplar a chunk is copied from."""

    origin_u: float  # where it puts the frame's (0, 0)
    origin_v: float
    jitter_u: float  # by how much it may miss the position guide for free
    jitter_v: float
    is_filler: bool  # whether it paints what lies beyond the exemplar


def _mapped(growth: _Growth, chunk: _ChunkMap, at: Value) -> tuple[Value, Value, Value]:
    """Return the u and v to which a chunk takes the tile at a flat index, and the exemplar's guide there."""
    rules = growth.rules
    height, width = growth.source.guide.shape
    stride = growth.target.nnf.shape[1]
    columns, rows = tile_xy(at)
    x, y = columns + at % stride, rows + at // stride
    u = x * rules.cos - y * rules.sin + chunk.origin_u
    v = x * rules.sin + y * rules.cos + chunk.origin_v
    nearest = clip(v + 0.5, 0, height - 1).to(INT) * width + clip(u + 0.5, 0, width - 1).to(INT)
    return u, v, growth.source.guide[nearest]


@inlined
def _fitting(growth: _Growth, chunk: _ChunkMap, at: Value) -> Value:
    """Return the mask of those pixels of the tile at a flat index that may join a chunk."""
    target, source, rules, _ = growth
    u, v, offered = _mapped(growth, chunk, at)
    asked = load_tile(target.guide, at)
    goal_u, goal_v = load_tile(target.u, at), load_tile(target.v, at)

    last_row, last_column = (side - BORDER - 1 for side in source.guide.shape)
    is_beyond = (goal_u < BORDER) | (goal_v < BORDER) | (goal_u > last_column) | (goal_v > last_row)
    fills = is_beyond & (offered >> WEIGHT).differs(0)

    astray = (abs(u - goal_u - chunk.jitter_u) + abs(v - goal_v - chunk.jitter_v)) * (asked >> STRICTNESS & 255)
    unlike = abs((asked & 255) - (offered & 255)) * (asked >> WEIGHT)
    error = astray * rules.position + unlike * (rules.appearance / FULL_WEIGHT)
    matches = (error < rules.threshold) & ((asked ^ offered) >> SEGMENT & 255).equals(0)
    return where(at.constant(chunk.is_filler), fills.mask(), matches.mask())


@inlined
def _assign(nnf: Memory, at: Value, pixels: Value, number: Value) -> None:
    """Give a chunk the masked pixels of the tile at a flat index."""
    store_tile(nnf, at, where(pixels.unmasked(TILE_LANES), number, load_tile(nnf, at)))


@inlined
def _in_box(x: Value, y: Value, reach: Value) -> Value:
    """Return the mask of a tile's pixels within reach of a place, which is counted from the tile's corner."""
    columns, rows = tile_xy(x)
    return ((abs(columns - x) <= reach) & (abs(rows - y) <= reach)).mask()


@helper
def _grow_in_box(growth: _Growth, chunk: _ChunkMap, x: int, y: int, number: int) -> None:
    nnf = growth.target.nnf
    height, width = nnf.shape
    reach = int(growth.rules.box)
    nnf[y, x] = number
    for top in range(max(y - reach, 0) & -TILE, min(y + reach + 1, height), TILE):
        for left in range(max(x - reach, 0) & -TILE, min(x + reach + 1, width), TILE):
            at = top * width + left
            boxed = pixels_equal(nnf, at, PENDING) & _in_box(x - left, y - top, reach)
            if boxed:
                _assign(nnf, at, boxed & _fitting(growth, chunk, at), number)


@helper
def _connected(reached: int, allowed: int) -> int:
    """Spread a tile's bits to their four neighbours, and on, through those that are allowed."""
    before = 0
    while reached != before:
        before = reached
        sideways = reached << 1 & ~_FIRST_COLUMN | reached >> 1 & _BUT_LAST_COLUMN
        reached |= (sideways | reached << TILE | reached >> TILE & _BUT_LAST_ROW) & allowed
    return reached


@helper
def _grow_freely(growth: _Growth, chunk: _ChunkMap, x: int, y: int, number: int) -> None:
    """Flood a tile at a time. The stack holds tiles, each with those of its pixels that the chunk has reached."""
    nnf, stack = growth.target.nnf, growth.stack
    width = nnf.shape[1]
    seed = 1 << (y % TILE * TILE + x % TILE)
    stack[0] = (y & -TILE) * width + (x & -TILE)
    stack[1] = seed
    depth = 2
    while depth:
        depth -= 2
        at, reached = element(stack, depth), element(stack, depth + 1)
        pending = pixels_equal(nnf, at, PENDING)
        if not pending & reached:
            continue
        allowed = pending & _fitting(growth, chunk, at) | seed  # which is in its chunk, whether it fits or not
        seed = 0
        joined = _connected(reached & allowed, allowed)
        _assign(nnf, at, joined, number)
        if depth + 8 > len(stack):  # the rest is left to other seeds
            continue
        for step, edge in (
            (-TILE * width, joined << 56),
            (TILE * width, joined >> 56 & _FIRST_ROW),
            (-TILE, (joined & _FIRST_COLUMN) << 7),
            (TILE, joined >> 7 & _FIRST_COLUMN),
        ):
            put(stack, depth, at + step)
            put(stack, depth + 1, edge)
            depth += 2 * (edge != 0)


@helper
def _appearance_error(asked: int, offered: int, rules: GrowthRules) -> float:
    return rules.appearance * _F(1 / FULL_WEIGHT) * _F(abs((asked & 255) - (offered & 255)) * (asked >> WEIGHT))


@helper
def _best_place(source: ExemplarGuides, rules: GrowthRules, asked: int, u: float, v: float) -> tuple[float, float]:
    """Return a seed's place if that will do, since it slides with the face, or else the table's, which jumps."""
    error = _appearance_error(asked, source.guide[int(v + _F(0.5)), int(u + _F(0.5))], rules)
    if error > _GOOD_ENOUGH * rules.threshold:
        index = source.table[int((v - _F(BORDER)) / source.cell), int((u - _F(BORDER)) / source.cell), asked & 255]
        row, column = divmod(index, source.guide.shape[1])
        offered = source.guide[row, column]
        astray = rules.position * _F(asked >> STRICTNESS & 255) * (abs(_F(column) - u) + abs(_F(row) - v))
        if astray + _appearance_error(asked, offered, rules) < error and (asked ^ offered) >> SEGMENT & 255 == 0:
            return _F(column), _F(row)
    return u, v


@helper
def _start(chunk: Record, growth: _Growth, x: int, y: int, key: int, jitter: float) -> _ChunkMap:
    """Choose a seed's place in the exemplar, and fill in its chunk."""
    target, source, rules, _ = growth
    height, width = source.guide.shape
    last_row, last_column = height - BORDER - 1, width - BORDER - 1
    asked = target.guide[y, x]
    goal_u, goal_v = target.u[y, x], target.v[y, x]
    spread = _F(jitter) * rules.threshold / (rules.position * _F(asked >> STRICTNESS & 255))
    u = min(max(goal_u + spread * _F(uniform(key, 0) - 0.5), _F(BORDER)), _F(last_column))
    v = min(max(goal_v + spread * _F(uniform(key, 1) - 0.5), _F(BORDER)), _F(last_row))
    jitter_u, jitter_v = u - goal_u, v - goal_v
    is_filler = min(goal_u, goal_v) < BORDER or goal_u > last_column or goal_v > last_row
    if is_filler:
        row, column = divmod(source.donors[mix(key, 2) % len(source.donors)], width)
        u, v = _F(column), _F(row)
    else:
        u, v = _best_place(source, rules, asked, u, v)
    chunk["x"], chunk["y"] = x - BORDER, y - BORDER
    chunk["u"], chunk["v"] = u, v
    chunk["ux"], chunk["uy"] = rules.cos, -rules.sin
    chunk["vx"], chunk["vy"] = rules.sin, rules.cos
    chunk["label"] = 0
    chunk["mip"] = rules.mip
    origin_u = u - rules.cos * _F(x) + rules.sin * _F(y)
    origin_v = v - rules.sin * _F(x) - rules.cos * _F(y)
    return _ChunkMap(origin_u, origin_v, jitter_u, jitter_v, is_filler)


@helper
def _grow_chunk(chunks: Array, number: int, growth: _Growth, x: int, y: int, key: int, jitter: float) -> None:
    chunk = _start(chunks[number], growth, x, y, key, jitter)
    if growth.rules.box:
        _grow_in_box(growth, chunk, x, y, number)
    else:
        _grow_freely(growth, chunk, x, y, number)


@kernel
def grow(
    chunks: Array, target: FaceGuides, source: ExemplarGuides, rules: GrowthRules,
    seeds: Array, jitters: Array, stack: Array,
) -> int:  # fmt: skip
    """Give each PENDING pixel its chunk, and return the number of chunks.

    `jitters` is how far from its position guide each seed starts, in thresholds. `stack` is int64, to work in.
    """
    growth = _Growth(target, source, rules, stack)
    height, width = target.nnf.shape
    count = 0
    for at in range(len(seeds)):
        x, y = int(seeds[at].x) + BORDER, int(seeds[at].y) + BORDER
        if target.nnf[y, x] == PENDING:
            _grow_chunk(chunks, count, growth, x, y, signed(seeds[at].key), jitters[at])
            count += 1
    for y in range(height):
        for x in range(width):
            if element(target.nnf, y * width + x) == PENDING:
                _grow_chunk(chunks, count, growth, x, y, mix(x, y), _F(0))
                count += 1
    return count
