"""Where on the sphere each seed's chunk comes from.

The paper copies from the seed's own normal. That stamps one patch all over a plane, and makes
strokes slide whenever a surface turns. Here a seed snaps to a randomly shifted lattice of its own,
a coarse one if the surface is flat. This scatters the chunks, and holds each in one place until
its normal has moved a whole step. The base layer carries the colour, so shading stays exact.
Whatever shapes the lattice is a yes or no, or it would drift from frame to frame.
"""

import math

import numpy as np

from ..hashing import uniform
from ..layout import BORDER, HIGHLIGHT_WEIGHT, Record, SourceAtlas, TargetPlanes
from ..runtime.jit import helper, real, signed
from ..runtime.scalars import element
from ..runtime.traced.inlining import inlined
from ..runtime.traced.maths import clip, total
from ..runtime.traced.memory import Memory
from ..runtime.traced.values import Value, where
from .normals import place_on, unpack_xy

#: Where a seed's chunk comes from.
CHUNK = np.dtype(
    [
        ("dx", np.int32),  # from the frame into the atlas
        ("dy", np.int32),
        ("phase", np.int32),  # what to add to a source index for its sub-pixel phase
        ("plus", np.int32),  # the bytes to add to the frame's guide before comparing
        ("minus", np.int32),  # and those to take from it
    ]
)

_TRIES = 6
#: A scattered place is like the exact one within this colour distance for each level of tolerance.
_ALIKE = 0.005
#: Scattered chunks start this share of the radius inside the rim, or they would be slivers.
_ROOM = 0.14
#: Beyond about this share of the radius a lattice is widened, and after each try that fails it is narrowed.
_RIM_FROM, _RIM_SPREAD = 0.6, 0.35
_WIDENING, _NARROWING = 1.55, 0.92
#: Flatness is tried over this share of the radius, and at least these pixels. A diagonal goes less far on each axis.
_STEP, _LEAST_STEP, _DIAGONAL = 0.125, 2.0, 0.7
#: A surface is flat if it turns by less than about this share of what the sphere does.
_FLAT_FROM, _FLAT_SPREAD = 0.15, 0.3
#: The random streams of a seed's key. Each try at a lattice takes two more, counted from `_SHIFT_STREAMS`.
_RIM_STREAM, _FLAT_STREAM, _SHIFT_STREAMS = -4, -3, 0
#: The (x, y) of the directions in which flatness is tried: four straight ones, and four diagonals.
_DIRECTIONS = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1))
#: The channel of the base that is 1 in the painted highlight.
_GLOSS = 3


@helper
def _normal_between(target: TargetPlanes, region: int, x: float, y: float) -> tuple[float, float]:
    """Return the normal's x and y between pixels, from those of one region."""
    sum_x = sum_y = weights = 0.0
    for corner in range(4):
        column, row = int(x) + (corner & 1), int(y) + (corner >> 1)
        at = row * target.region.shape[1] + column
        if element(target.region, at) == region:
            weight = (1 - abs(column - x)) * (1 - abs(row - y))
            normal_x, normal_y = unpack_xy(element(target.normal_xy, at))
            sum_x += weight * normal_x
            sum_y += weight * normal_y
            weights += weight
    return sum_x / weights, sum_y / weights


@inlined
def _is_flat(
    normal_xy: Memory, region: Memory, column: Value, row: Value, straight: Value, diagonal: Value, most_squared: Value
) -> Value:
    """Whether the normal turns little along the surface's straightest line, over so many pixels on each axis.

    That takes two of eight directions: on a bumpy surface, one may match by chance.
    """
    rows, stride = region.shape
    right, down = (column.constants(axis) for axis in zip(*_DIRECTIONS, strict=True))
    reach = where((right * down).differs(0), diagonal, straight)
    here = row * stride + column
    # All that is beyond the frame is read from its empty border.
    there = clip(down * reach + row, 0, rows - 1) * stride + clip(right * reach + column, 0, stride - 1)
    turns = (
        theirs - ours for ours, theirs in zip(unpack_xy(normal_xy[here]), unpack_xy(normal_xy[there]), strict=True)
    )
    level = (total(turn * turn for turn in turns) < most_squared) & region[there].equals(region[here])
    directions = level.mask()
    return (directions & (directions - 1)).differs(0)


@inlined
def _base_difference(base: Memory, first: Value, second: Value) -> tuple[Value, Value]:
    """Return the squared distance between the colours of two pixels, and how much glossier the first is."""
    difference = base.color(first) - base.color(second)
    return total((difference * difference).lane(channel) for channel in range(3)), difference.lane(_GLOSS)


@helper
def _index_at(source: SourceAtlas, x: float, y: float) -> int:
    return int(y + 0.5) * source.base.shape[1] + int(x + 0.5)


@helper
def _scatter(source: SourceAtlas, page: Record, x: float, y: float, flat: bool, key: int) -> tuple[float, float]:
    """Return the first lattice point near (x, y) of a like colour, or else the most alike."""
    limit = page.radius * (page.rim - _ROOM * flat)
    right, down = x - page.x, y - page.y
    spacing = real(page.scatter * flat)
    if math.sqrt(right * right + down * down) > page.radius * (_RIM_FROM + _RIM_SPREAD * uniform(key, _RIM_STREAM)):
        # Near the rim half of the lattice is folded back onto the other half, so it must be wider.
        spacing *= _WIDENING
    spacing = max(spacing, real(page.drift))
    exact = _index_at(source, x, y)
    best_x, best_y = x, y
    least = np.inf
    for attempt in range(_TRIES):
        shift_x = uniform(key, _SHIFT_STREAMS + 2 * attempt)
        shift_y = uniform(key, _SHIFT_STREAMS + 2 * attempt + 1)
        u = (np.rint(right / spacing - shift_x) + shift_x) * spacing
        v = (np.rint(down / spacing - shift_y) + shift_y) * spacing
        distance = math.sqrt(u * u + v * v)
        # Mirroring at the limit spreads these points inward; clamping would line them up on it.
        scale = max(min(distance, 2 * limit - distance), 0.0) / max(distance, 1e-6)
        u, v = page.x + u * scale, page.y + v * scale
        scattered = _index_at(source, u, v)
        square, glossier = _base_difference(source.base, scattered, exact)
        # On a flat surface with a base layer, the highlight never suits.
        gloss = element(source.base, 4 * scattered + _GLOSS) if flat and page.shading > 0 else abs(glossier)
        unlike = math.sqrt(square) + gloss
        if unlike < least:
            best_x, best_y = u, v
            least = unlike
        if unlike < _ALIKE * page.tolerance:
            break
        spacing *= _NARROWING
    return best_x, best_y


@helper
def _offset(distance: float, phases: int) -> tuple[int, int]:
    """Split a distance into whole pixels and the nearest sub-pixel phase."""
    steps = np.floor(distance * phases + 0.5)
    if phases == 1:
        return int(steps), 0
    whole = np.floor(steps / phases)
    return int(whole), int(steps - whole * phases)


@helper
def look_up(chunk: Record, seed: Record, page: Record, target: TargetPlanes, source: SourceAtlas) -> None:
    """Fill in a seed's CHUNK."""
    seed_x, seed_y = real(seed.x) + BORDER, real(seed.y) + BORDER
    column, row = int(seed.x + 0.5) + BORDER, int(seed.y + 0.5) + BORDER
    here = row * target.region.shape[1] + column
    if seed_x == column and seed_y == row:  # as every grid seed is
        x, y = place_on(page, *unpack_xy(element(target.normal_xy, here)))
    else:
        x, y = place_on(page, *_normal_between(target, seed.region, seed_x, seed_y))
    flat = False
    if page.scatter > 0:
        step = max(page.radius * _STEP, _LEAST_STEP)
        most = (_FLAT_FROM + _FLAT_SPREAD * uniform(seed.key, _FLAT_STREAM)) * step / page.radius
        straight, diagonal = int(step + 0.5), int(_DIAGONAL * step + 0.5)
        flat = _is_flat(target.normal_xy, target.region, column, row, straight, diagonal, most * most)
    plus = minus = 0
    if flat or page.drift > 0:
        exact = _index_at(source, x, y)
        x, y = _scatter(source, page, x, y, flat, seed.key)
        scattered = _index_at(source, x, y)
        # The move to the scattered place is no error, and nor is leaving the highlight to the base.
        ours, theirs = signed(element(target.guide, here)), signed(element(source.guide, scattered))
        gloss = _base_difference(source.base, scattered, exact)[1] * page.shading * flat
        for shift in range(0, 32, 8):
            moved = ((theirs >> shift) & 255) - ((ours >> shift) & 255) if shift < 24 else int(HIGHLIGHT_WEIGHT * gloss)
            plus |= max(moved, 0) << shift
            minus |= max(-moved, 0) << shift
    chunk.plus, chunk.minus = plus, minus
    chunk.dx, phase_x = _offset(int(x + 0.5) - seed.x, page.phases)
    chunk.dy, phase_y = _offset(int(y + 0.5) - seed.y, page.phases)
    chunk.phase = (phase_y * page.phases + phase_x) * source.label.size
