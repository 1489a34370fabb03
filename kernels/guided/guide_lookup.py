"""Each seed's chunk, where all that is known is pairs of guides, as in Image Analogies (Hertzmann et al. 2001).

A lookup finds places that match the seed's own pixel. Of those, this takes the place and orientation that
also match a ring of pixels around it, which settles ties and undoes the steps of 8-bit guides.
"""

import math
from typing import NamedTuple

import numpy as np

from ..hashing import uniform
from ..layout import BORDER, NONE, Array
from ..runtime.jit import helper, real, signed, threaded
from ..runtime.scalars import element
from ..runtime.threads import for_each
from .jacobians import Jacobian
from .layout import LABEL_SHIFT, TONE_MASK, GuidedAtlas, TargetGuides, guide_error, index_at, tag_at
from .orientation import UPRIGHT, nearest_orientation, place_chunk

#: Directions at uneven distances, so that no period of the guides hides a shift from all of them.
_RING = np.array([(0, 0), (1, 0), (0.6, 0.7), (0, 0.8), (-0.4, 0.5), (-0.9, 0), (-0.7, -0.6), (0, -1), (0.5, -0.4)])
#: As a share of the seeds' spacing.
_RING_RADIUS = 0.6
#: A rotation must bring the error down to this share: one that fits by chance would only blur the paint.
_WORTH_ROTATING = 0.6
#: In thresholds: how much worse than the seed's own pixel a probe off the paint is, and a jittered chunk may be.
_OFF_PAINT, _JITTER_ERROR = 2.0, 0.6
_MOST_STEPS = 8


class _Ring(NamedTuple):
    """The probes around one seed."""

    target: TargetGuides
    atlas: GuidedAtlas
    x: int
    y: int
    radius: float
    scale: float
    off_paint: float


@helper
def _in_segment(ring: _Ring, dx: int, dy: int) -> bool:
    """Whether the pixel at some offset from the seed is in the seed's segment."""
    height, width = ring.target.channels.shape[:2]
    x, y = ring.x + dx, ring.y + dy
    own = ring.target.segment[ring.y + BORDER, ring.x + BORDER]
    return bool(0 <= x < width and 0 <= y < height and ring.target.segment[y + BORDER, x + BORDER] == own)


@helper
def _ring_error(ring: _Ring, u: int, v: int, orientation: Jacobian) -> float:
    """Return the mean error of the probes, were the seed put on (u, v)."""
    channels, atlas = ring.target.channels, ring.atlas
    if tag_at(atlas, u, v) == NONE:
        return np.inf
    total = own = 0.0
    count = 0
    for probe in range(len(_RING)):
        dx, dy = int(np.rint(_RING[probe, 0] * ring.radius)), int(np.rint(_RING[probe, 1] * ring.radius))
        if _in_segment(ring, dx, dy):
            column = np.floor(u + (orientation[0] * dx + orientation[1] * dy) * ring.scale + 0.5)
            row = np.floor(v + (orientation[2] * dx + orientation[3] * dy) * ring.scale + 0.5)
            source = index_at(atlas, column, row)
            error = guide_error(channels, (ring.y + dy) * channels.shape[1] + ring.x + dx, atlas, source)
            own = own if probe else error
            total += own + ring.off_paint if element(atlas.tags, source) == NONE else error
            count += 1
    return total / count


@helper
def _fitted_orientation(ring: _Ring, u: int, v: int, span: int) -> Jacobian:
    """Return the orientation that best maps the gradients of the target's guides onto those of the source's."""
    atlas, x, y = ring.atlas, ring.x, ring.y
    ours, theirs = ring.target.channels, atlas.channels
    left, right = span * _in_segment(ring, -span, 0), span * _in_segment(ring, span, 0)
    up, down = span * _in_segment(ring, 0, -span), span * _in_segment(ring, 0, span)
    west, east = span * (tag_at(atlas, u - span, v) != NONE), span * (tag_at(atlas, u + span, v) != NONE)
    north, south = span * (tag_at(atlas, u, v - span) != NONE), span * (tag_at(atlas, u, v + span) != NONE)
    ux = uy = vx = vy = 0.0
    for channel in range(ours.shape[2]):
        along_x = (ours[y, x + right, channel] - ours[y, x - left, channel]) / max(left + right, 1)
        along_y = (ours[y + down, x, channel] - ours[y - up, x, channel]) / max(up + down, 1)
        along_u = (theirs[v, u + east, channel] - theirs[v, u - west, channel]) / max(west + east, 1)
        along_v = (theirs[v + south, u, channel] - theirs[v - north, u, channel]) / max(north + south, 1)
        ux, uy = ux + along_u * along_x, uy + along_u * along_y
        vx, vy = vx + along_v * along_x, vy + along_v * along_y
    return nearest_orientation((ux, uy, vx, vy), True)


@helper
def _best_candidate(ring: _Ring, candidates: Array, level: int) -> tuple[int, int, Jacobian]:
    """Return the place and orientation that fit best, of some atlas indices."""
    width = ring.atlas.tags.shape[1]
    # The same place in the painting goes first, so that whatever has not moved keeps its own paint.
    best = ring.x + BORDER, ring.y + BORDER, UPRIGHT
    least = _ring_error(ring, *best)
    if not least < np.inf:  # that place may lie outside the atlas, so it must not stay even if nothing fits
        best = signed(candidates[0] % width), signed(candidates[0] // width), UPRIGHT
    for candidate in range(len(candidates) if least else 0):
        u, v = signed(candidates[candidate] % width), signed(candidates[candidate] // width)
        fitted = _fitted_orientation(ring, u, v, min(max((1 << level) // 4, 3), 8))
        for rotated in range(1 + (fitted != UPRIGHT)):
            orientation = fitted if rotated else UPRIGHT
            error = _ring_error(ring, u, v, orientation) / (_WORTH_ROTATING if rotated else 1.0)
            if error < least:
                best = u, v, orientation
                least = error
    return best


@helper
def _descend(ring: _Ring, u: int, v: int, orientation: Jacobian) -> tuple[int, int, float]:
    """Walk from (u, v) to the least ring error nearby, and return that place with its error."""
    least = _ring_error(ring, u, v, orientation)
    step = 2 if ring.radius > 2 else 0
    for _ in range(_MOST_STEPS):
        if not (step and least):
            break
        start_u, start_v = u, v
        for du, dv in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            error = _ring_error(ring, start_u + du * step, start_v + dv * step, orientation)
            if error < least:
                u, v = start_u + du * step, start_v + dv * step
                least = error
        step -= u == start_u and v == start_v
    return u, v, least


@helper
def _look_up(
    number: int, chunks: Array, seeds: Array, repainted: Array, candidates: Array, level: int,
    target: TargetGuides, atlas: GuidedAtlas, scale: float, threshold: float, jitter: float,
) -> None:  # fmt: skip
    chunk, seed = chunks[number], seeds[number]
    x, y = int(seed.x + 0.5), int(seed.y + 0.5)
    ring = _Ring(target, atlas, x, y, _RING_RADIUS * (1 << level) * (level > 0), scale, _OFF_PAINT * threshold)
    u, v, orientation = _best_candidate(ring, candidates[number], level)
    u, v, least = _descend(ring, u, v, orientation)
    # The error that the best place has is no fault of the chunk: counted, it would crumble it.
    own_error = guide_error(target.channels, y * target.channels.shape[1] + x, atlas, index_at(atlas, u, v))
    # A lone pixel would only add noise, so the finest seeds take all that is left.
    chunk.threshold = threshold + min(own_error, least) if level > 1 else 1e30
    distance = jitter * (0.5 + 0.5 * uniform(seed.key, 1)) if repainted[number] and level else 0.0
    while distance >= 1:
        angle = 2 * math.pi * uniform(seed.key, 0)
        column, row = u + int(np.rint(distance * math.cos(angle))), v + int(np.rint(distance * math.sin(angle)))
        if _ring_error(ring, column, row, orientation) < least + _JITTER_ERROR * threshold:
            u, v = column, row
            break
        distance /= 2
    dx, dy = (seed.x - x) * scale, (seed.y - y) * scale
    seed_u, seed_v = u + orientation[0] * dx + orientation[1] * dy, v + orientation[2] * dx + orientation[3] * dy
    place_chunk(chunk, seed, atlas, real(seed_u), real(seed_v), orientation, scale)
    chunk.label = tag_at(atlas, u, v) >> LABEL_SHIFT
    chunk.position_weight = chunk.tone_offset = 0
    chunk.tone_tolerance = TONE_MASK + 1


@threaded
def look_up_guides(
    chunks: Array, seeds: Array, repainted: Array, candidates: Array, level: int, target: TargetGuides,
    atlas: GuidedAtlas, scale: float, threshold: float, jitter: float,
) -> None:  # fmt: skip
    """Write each seed's chunk, from its row of candidates. A repainted one moves by up to `jitter` pixels."""
    arguments = chunks, seeds, repainted, candidates, level, target, atlas, scale, threshold, jitter
    for_each(_look_up, len(seeds), arguments)
