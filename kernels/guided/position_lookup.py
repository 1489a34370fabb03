"""Each seed's chunk, where the frame has a positional guide."""

import math
from typing import NamedTuple

import numpy as np

from ..hashing import mix, uniform
from ..layout import BORDER, Array, Record
from ..runtime.jit import helper, kernel, real, signed
from ..runtime.scalars import element
from .fill import FillModel, find_donor
from .layout import CALM, LABEL_SHIFT, TONE_MASK, GuidedAtlas, TargetGuides, tag_at
from .orientation import UPRIGHT, least_scale, place_chunk, steady_orientation

#: A step this many times as long as the one to the other side crosses a break in the surface.
_BREAK = 3
#: Left-over pixels of the fill share a donor in blocks this wide, or they would be speckles.
_BLOCK = 8
#: Scales up to this factor above the painted one are taken for it.
_SAME_SCALE = 1.002
#: Each as the least, and a random part on top. Chunks scatter where the paint is less dense than this share...
_SPARSE, _SPARSE_RANGE = 0.35, 0.3
#: ...and move by this share of their threshold: enough to show other strokes, but leaving them room to grow.
_JITTER, _JITTER_RANGE = 0.15, 0.35


class ChunkRules(NamedTuple):
    """How large strokes are, and how far they may stray from the positional guide."""

    scale: float  # pixels of the atlas to one of the frame, at which strokes have their painted size
    follow: float  # they shrink with a surface once it is less than this share of its painted size
    size: float  # multiplies the size that results
    position_weight: float  # levels of error for each pixel of the atlas
    threshold: float
    tone_tolerance: int
    fill_level: int  # the top level for chunks of the fill
    scatter: bool
    subpixel: bool  # whether chunks keep fractions of a pixel and small rotations


@helper
def _step(target: TargetGuides, x: int, y: int, dx: int, dy: int, span: int) -> tuple[float, float]:
    """Return the change of position per pixel toward one side, over as much of `span` as the segment has."""
    segment, u, v = target.segment, target.u, target.v
    while span:
        column, row = x + dx * span, y + dy * span
        if 0 <= column < segment.shape[1] and 0 <= row < len(segment) and segment[row, column] == segment[y, x]:
            return (real(u[row, column]) - u[y, x]) / span, (real(v[row, column]) - v[y, x]) / span
        span >>= 1
    return np.inf, np.inf


@helper
def _derivative(target: TargetGuides, x: int, y: int, dx: int, dy: int, span: int) -> tuple[float, float]:
    """Return the central difference, or beside a break in the surface the side that is unbroken."""
    ahead, back = _step(target, x, y, dx, dy, span), _step(target, x, y, -dx, -dy, span)
    forward, backward = abs(ahead[0]) + abs(ahead[1]), abs(back[0]) + abs(back[1])
    if min(forward, backward) == np.inf:
        return real(dx), real(dy)
    if forward > _BREAK * backward:
        return -back[0], -back[1]
    if backward > _BREAK * forward:
        return ahead
    return (ahead[0] - back[0]) / 2, (ahead[1] - back[1]) / 2


@helper
def _place_at_position(
    chunk: Record, seed: Record, repainted: bool, level: int, target: TargetGuides, atlas: GuidedAtlas,
    rules: ChunkRules,
) -> None:  # fmt: skip
    """Take a chunk from its seed's position, at the orientation and scale that the surface has there."""
    column, row = int(seed.x + 0.5), int(seed.y + 0.5)
    x, y = column + BORDER, row + BORDER
    span = min(max((1 << level) // 4, 1), 8)
    ux, vx = _derivative(target, x, y, 1, 0, span)
    uy, vy = _derivative(target, x, y, 0, 1, span)
    density = least_scale((ux, uy, vx, vy))
    scale = rules.scale if rules.follow * density < _SAME_SCALE * rules.scale else rules.follow * density
    # Where the paint is spread wide, neighbouring chunks would all be copies of one.
    sparse = scale / max(rules.size, 1) * (_SPARSE + _SPARSE_RANGE * uniform(seed.key, -3))
    scattered = rules.scatter and density < sparse
    chunk.position_weight = rules.position_weight * min(rules.scale * 2 / scale, 1.0) ** 0.5 / (1 + scattered)
    chunk.label = tag_at(atlas, target.u[y, x], target.v[y, x]) >> LABEL_SHIFT
    chunk.tone_offset = 0
    u = target.u[y, x] + ux * (seed.x - column) + uy * (seed.y - row)
    v = target.v[y, x] + vx * (seed.x - column) + vy * (seed.y - row)
    if (repainted or scattered) and level:
        distance = (_JITTER + _JITTER_RANGE * uniform(seed.key, 1)) * rules.threshold / chunk.position_weight
        angle = 2 * math.pi * uniform(seed.key, 0)
        u, v = u + distance * math.cos(angle), v + distance * math.sin(angle)
    if not rules.subpixel and scale == rules.size:
        u, v = real(int(u + 0.5)), real(int(v + 0.5))
    place_chunk(chunk, seed, atlas, u, v, steady_orientation((ux, uy, vx, vy), not rules.subpixel), scale / rules.size)


@kernel
def look_up_positions(
    chunks: Array, seeds: Array, repainted: Array, level: int, target: TargetGuides, atlas: GuidedAtlas,
    rules: ChunkRules, fill: FillModel, owners: Array, base: Array,
) -> None:  # fmt: skip
    """Write each seed's chunk. `owners` has each segment's painted object, and `base` the frame's base layer."""
    width = atlas.tags.shape[1]
    for number in range(len(seeds)):
        seed, chunk = seeds[number], chunks[number]
        x, y = int(seed.x + 0.5), int(seed.y + 0.5)
        chunk.threshold = rules.threshold
        chunk.tone_tolerance = rules.tone_tolerance
        if target.u[y + BORDER, x + BORDER]:
            _place_at_position(chunk, seed, repainted[number], level, target, atlas, rules)
            continue
        key = signed(seed.key) if level else mix(x // _BLOCK, y // _BLOCK)
        donor = find_donor(fill, atlas, owners[seed.region], base, target.channels, y * base.shape[1] + x, key)
        in_block = donor + (y % _BLOCK - _BLOCK // 2) * width + x % _BLOCK - _BLOCK // 2
        if not level and element(atlas.tags, in_block) >> LABEL_SHIFT == element(atlas.tags, donor) >> LABEL_SHIFT:
            donor = in_block
        place_chunk(chunk, seed, atlas, real(donor % width), real(donor // width), UPRIGHT, rules.scale / rules.size)
        tag = element(atlas.tags, donor)
        chunk.label = tag >> LABEL_SHIFT
        chunk.flags = tag & CALM
        chunk.position_weight = 0
        chunk.tone_offset = (tag & TONE_MASK) - target.tone[y + BORDER, x + BORDER]
        chunk.tone_tolerance *= level <= rules.fill_level
