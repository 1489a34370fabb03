"""Each seed's chunk, where all that is known is pairs of guides.

A lookup finds places that match the seed's own pixel. Of those, this takes the place and turn that
also match a ring of pixels around it, which settles ties and undoes the steps of 8-bit guides.
"""

import math
from typing import Any

import numpy as np

from ..hashing import uniform
from ..layout import BORDER, NONE, Array
from ..runtime.jit import helper, real, signed, threaded
from ..runtime.lanes import element
from ..runtime.threads import for_each
from .layout import LABEL_SHIFT, Aim, Picture, cell_at, index_at
from .match import guide_error
from .turning import Slopes, lay, nearest_turn

_UPRIGHT = (1.0, 0.0, 0.0, 1.0)
#: Directions at uneven distances, so that no period of the guides hides a shift from all of them.
_RING = np.array([(0, 0), (1, 0), (0.6, 0.7), (0, 0.8), (-0.4, 0.5), (-0.9, 0), (-0.7, -0.6), (0, -1), (0.5, -0.4)])
#: A turn must bring the error down to this share: one that fits by chance would only blur the paint.
_WORTH_TURNING = 0.6
#: A probe that falls off the paint counts as this many thresholds worse than the seed's own pixel.
_OFF_PAINT = 2.0
_F: Any = np.float32


@helper
def _in_region(aim: Aim, x: int, y: int, region: int) -> bool:
    height, width = aim.channels.shape[:2]
    return bool(0 <= x < width and 0 <= y < height and aim.region[y + BORDER, x + BORDER] == region)


@helper
def _ring_error(
    aim: Aim,
    picture: Picture,
    x: int,
    y: int,
    u: float,
    v: float,
    turn: Slopes,
    scale: float,
    radius: float,
    cap: float,
) -> float:
    """Return the mean error of the probes around a seed, were it put on (u, v)."""
    if cell_at(picture, u, v) == NONE:
        return np.inf
    total, count, own = 0.0, 0, 0.0
    for probe in range(len(_RING)):
        dx, dy = int(np.rint(_RING[probe, 0] * radius)), int(np.rint(_RING[probe, 1] * radius))
        if _in_region(aim, x + dx, y + dy, aim.region[y + BORDER, x + BORDER]):
            there = index_at(
                picture, u + (turn[0] * dx + turn[1] * dy) * scale, v + (turn[2] * dx + turn[3] * dy) * scale
            )
            error = guide_error(aim.channels, (y + dy) * aim.channels.shape[1] + x + dx, picture.channels, there)
            own = own if probe else error
            total, count = total + (own + cap if element(picture.cell, there) == NONE else error), count + 1
    return total / count


@helper
def _fitted_turn(aim: Aim, picture: Picture, x: int, y: int, u: int, v: int, span: int) -> Slopes:
    """Return the turn that best maps the gradients of the frame's guides onto those of the picture's."""
    region, ours, theirs = aim.region[y + BORDER, x + BORDER], aim.channels, picture.channels
    left, right = span * _in_region(aim, x - span, y, region), span * _in_region(aim, x + span, y, region)
    up, down = span * _in_region(aim, x, y - span, region), span * _in_region(aim, x, y + span, region)
    west, east = span * (cell_at(picture, u - span, v) != NONE), span * (cell_at(picture, u + span, v) != NONE)
    north, south = span * (cell_at(picture, u, v - span) != NONE), span * (cell_at(picture, u, v + span) != NONE)
    ux = uy = vx = vy = 0.0
    for channel in range(ours.shape[2]):
        along_x = (ours[y, x + right, channel] - ours[y, x - left, channel]) / max(left + right, 1)
        along_y = (ours[y + down, x, channel] - ours[y - up, x, channel]) / max(up + down, 1)
        along_u = (theirs[v, u + east, channel] - theirs[v, u - west, channel]) / max(west + east, 1)
        along_v = (theirs[v + south, u, channel] - theirs[v - north, u, channel]) / max(north + south, 1)
        ux, uy, vx, vy = ux + along_u * along_x, uy + along_u * along_y, vx + along_v * along_x, vy + along_v * along_y
    return nearest_turn((ux, uy, vx, vy), True)


@helper
def _settle(
    aim: Aim, picture: Picture, x: int, y: int, u: int, v: int, turn: Slopes, scale: float, radius: float, cap: float
) -> tuple[int, int, float]:
    """Climb from (u, v) to the least ring error nearby."""
    least, step = _ring_error(aim, picture, x, y, u, v, turn, scale, radius, cap), 2 if radius > 2 else 0
    for _ in range(8):
        if not (step and least):
            break
        start_u, start_v = u, v
        for du, dv in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            error = _ring_error(aim, picture, x, y, start_u + du * step, start_v + dv * step, turn, scale, radius, cap)
            if error < least:
                u, v, least = start_u + du * step, start_v + dv * step, error
        step -= u == start_u and v == start_v
    return u, v, least


@helper
def _look_up(
    number: int, chunks: Array, seeds: Array, moving: Array, candidates: Array, level: int,
    aim: Aim, picture: Picture, scale: float, threshold: float, sway: float,
) -> None:  # fmt: skip
    chunk, seed, repainted, found = chunks[number], seeds[number], moving[number], candidates[number]
    x, y, width = int(seed.x + 0.5), int(seed.y + 0.5), picture.cell.shape[1]
    radius, cap = 0.6 * (1 << level) * (level > 0), _OFF_PAINT * threshold
    # The same place in the painting goes first, so that whatever has not moved keeps its own paint.
    u, v, turn = x + BORDER, y + BORDER, _UPRIGHT
    least = score = _ring_error(aim, picture, x, y, u, v, turn, scale, radius, cap)
    if not least < np.inf:  # that place may lie outside the picture, so it must not stay even if nothing fits
        u, v = signed(found[0] % width), signed(found[0] // width)
    for candidate in range(len(found) if least else 0):
        column, row = signed(found[candidate] % width), signed(found[candidate] // width)
        fitted = _fitted_turn(aim, picture, x, y, column, row, min(max((1 << level) >> 2, 3), 8))
        for turned in range(1 + (fitted != _UPRIGHT)):
            error = _ring_error(aim, picture, x, y, column, row, fitted if turned else _UPRIGHT, scale, radius, cap)
            if (error / _WORTH_TURNING if turned else error) < score:
                u, v, turn, least = column, row, fitted if turned else _UPRIGHT, error
                score = error / _WORTH_TURNING if turned else error
    u, v, least = _settle(aim, picture, x, y, u, v, turn, scale, radius, cap)
    # The error that the best place has is no fault of the chunk: counted, it would crumble it.
    pixel = y * aim.channels.shape[1] + x
    allowed = threshold + min(guide_error(aim.channels, pixel, picture.channels, v * width + u), least)
    reach = sway * (0.5 + 0.5 * uniform(seed.key, 1)) if repainted and level else 0.0
    while reach >= 1:
        angle = 2 * math.pi * uniform(seed.key, 0)
        column, row = u + int(np.rint(reach * math.cos(angle))), v + int(np.rint(reach * math.sin(angle)))
        reach /= 2
        if _ring_error(aim, picture, x, y, column, row, turn, scale, radius, cap) < least + 0.6 * threshold:
            u, v, reach = column, row, 0.0
    dx, dy = (seed.x - x) * scale, (seed.y - y) * scale
    source_u, source_v = u + turn[0] * dx + turn[1] * dy, v + turn[2] * dx + turn[3] * dy
    lay(chunk, seed, real(source_u), real(source_v), turn, scale, len(picture.mips))
    chunk.label = cell_at(picture, u, v) >> LABEL_SHIFT
    chunk.strictness, chunk.tone, chunk.tolerance = 0, 0, 256
    # A lone pixel would only add noise, so the finest seeds take all that is left.
    chunk.threshold = allowed if level > 1 else _F(1e30)


@threaded
def look_up_guides(
    chunks: Array, seeds: Array, repainted: Array, found: Array, level: int, aim: Aim, picture: Picture,
    scale: float, threshold: float, sway: float,
) -> None:  # fmt: skip
    """Fill in each seed's chunk from its row of candidates. A repainted one moves by up to `sway` pixels."""
    for_each(_look_up, len(seeds), (chunks, seeds, repainted, found, level, aim, picture, scale, threshold, sway))
