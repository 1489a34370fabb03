"""Fitting one stroke to each seed: as long and as broad as its colour lasts, and only where it is needed.

Sizes go from coarse to fine by the error that is left, as in Hertzmann (1998).
"""

import math
from typing import Any

import numpy as np

from ..hashing import uniform
from ..layout import Array, Record
from ..runtime.jit import helper, threaded
from ..runtime.lanes import element, lane, load_color, with_lane
from ..runtime.threads import for_each
from .records import BEFORE, BEHIND, SAME, STROKE, Canvas, F, Round, Subject, difference, side_of, unit

_BATCH = 64
#: What bare canvas counts for, as an error.
_BARE = F(24)
#: Where along a stroke its room to each side is measured.
_STATIONS = np.array([-0.8, -0.4, 0, 0.4, 0.8], np.float32)


@helper
def _sample(grid: Array, subject: Subject, x: float, y: float) -> Any:
    """Interpolate a four-channel grid that covers the frame."""
    (rows, columns), (height, width) = grid.shape[:2], subject.region.shape
    u = min(max((x + 0.5) * columns / width - 0.5, 0), columns - 1)
    v = min(max((y + 0.5) * rows / height - 0.5, 0), rows - 1)
    at, right, down = int(v) * columns + int(u), int(u) + 1 < columns, columns * (int(v) + 1 < rows)
    across, lower = u - int(u), v - int(v)
    top = load_color(grid, at) * (1 - across) + load_color(grid, at + right) * across
    bottom = load_color(grid, at + down) * (1 - across) + load_color(grid, at + down + right) * across
    return top + (bottom - top) * lower


@helper
def _error(subject: Subject, canvas: Canvas, pixel: int) -> float:
    off = difference(load_color(canvas.loads, pixel), load_color(subject.color, pixel))
    return max(off, _BARE * element(canvas.bare, pixel)) * (F(1) - element(canvas.spilt, pixel))


@helper
def _slope(subject: Subject, pixel: int, step: int) -> float:
    """Return the gentler change of nearness to either side, which is not that across a silhouette."""
    last, here = subject.nearness.size - 1, element(subject.nearness, pixel)
    ahead = element(subject.nearness, min(pixel + step, last)) - here
    back = here - element(subject.nearness, max(pixel - step, 0))
    return ahead if abs(ahead) < abs(back) else back


@helper
def _walk(
    subject: Subject, canvas: Canvas, stroke: Record, color: Any, tolerance: float,
    start: tuple[float, float], heading: tuple[float, float], bend: float, limit: float, step: float,
) -> tuple[float, Any, float]:  # fmt: skip
    """Go along a parabola while the colour lasts. Return how far, the sum and count of its colours, and their errors.

    A stroke goes on out of sight: behind what is nearer, and beyond the frame. A lone odd sample does not stop it.
    """
    (height, width), total, errors = subject.region.shape, color * 0, F(0)
    seen, reached, gone, missed = F(0), F(0), F(0), False
    while gone < limit:
        gone += step
        dx = start[0] + heading[0] * gone - heading[1] * bend * gone * gone
        dy = start[1] + heading[1] * gone + heading[0] * bend * gone * gone
        x, y = math.floor(stroke.x + dx + F(0.5)), math.floor(stroke.y + dy + F(0.5))
        pixel = min(max(y, 0), height - 1) * width + min(max(x, 0), width - 1)
        side = side_of(subject, pixel, stroke, dx, dy) if 0 <= x < width and 0 <= y < height else BEFORE
        there = load_color(subject.color, pixel)
        if side == BEHIND or (side == SAME and difference(there, color) > tolerance):
            if missed or side == BEHIND:
                # If it went out of sight, it must end there and not peep out on the other side.
                return (seen + reached + step) * F(0.5), total, errors
            missed = True
            continue
        if side == SAME:
            seen = gone
            total, errors = total + with_lane(there, 3, F(1)), errors + _error(subject, canvas, pixel)
        reached, missed = gone, False
    return min(reached + step * F(0.5), limit), total, errors


@helper
def _aim(stroke: Record, subject: Subject, flow: Array, sway: float, reach: float) -> float:
    """Turn a stroke along the flow, and return how much it bends."""
    here = _sample(flow, subject, stroke.x, stroke.y)
    angle = 0.5 * math.atan2(lane(here, 1), lane(here, 0))
    dx, dy = math.cos(angle) * reach, math.sin(angle) * reach
    ahead, back = (
        _sample(flow, subject, stroke.x + dx, stroke.y + dy),
        _sample(flow, subject, stroke.x - dx, stroke.y - dy),
    )
    # Half the sine of the doubled angle: the turn itself while it is small, and nothing at a right angle.
    turn = lane(back, 0) * lane(ahead, 1) - lane(back, 1) * lane(ahead, 0)
    free = sway * lane(here, 2)
    angle += free * (uniform(stroke.key, 1) + uniform(stroke.key, 2) - 1) * 2
    sign = 1 if uniform(stroke.key, 3) < 0.5 else -1
    stroke.cos, stroke.sin = sign * math.cos(angle), sign * math.sin(angle)
    return F(sign * (turn / 8 + free * (uniform(stroke.key, 4) - 0.5) * 0.5) / reach)


@helper
def _with_flow(
    stroke: Record, subject: Subject, flow: Array, heading: tuple[float, float], bend: float, limit: float
) -> float:
    """Return how far a stroke may go before it crosses the flow, as one that leaves a treetop would cross the sky's."""
    for step in range(2, 8):
        gone = limit * F(step / 8)
        dx, dy = (
            heading[0] * gone - heading[1] * bend * gone * gone,
            heading[1] * gone + heading[0] * bend * gone * gone,
        )
        there = _sample(flow, subject, stroke.x + dx, stroke.y + dy)
        cos, sin = heading[0] - F(2) * heading[1] * bend * gone, heading[1] + F(2) * heading[0] * bend * gone
        if lane(there, 2) > 0.4 and lane(there, 0) * (cos * cos - sin * sin) + lane(there, 1) * 2 * cos * sin < 0.1:
            return gone - limit * F(1 / 16)
    return limit


@helper
def _fit(
    stroke: Record, room: Array, subject: Subject, canvas: Canvas, flow: Array, effort: Array, size: Round
) -> None:
    key, width = stroke.key, subject.region.shape[1]
    pixel = int(stroke.y + F(0.5)) * width + int(stroke.x + F(0.5))
    here = _sample(effort, subject, stroke.x, stroke.y)
    detail, finish = lane(here, 0), lane(here, 1) - size.retreat + 0.3 * (uniform(key, 5) - 0.5)
    finish = max(finish, 0.25 * element(canvas.passed, pixel) * element(canvas.bare, pixel) - 0.05)
    spare = uniform(key, 6) < size.spare
    needed = F(0) if spare else F(size.gain * 2 ** (2.6 * (0.5 - detail)) * (0.8 + 0.4 * uniform(key, 7)))
    # Bare canvas is filled whatever the Detail.
    wanted = detail + 0.2 * (uniform(key, 8) - 0.5) >= size.detail or element(canvas.bare, pixel) > 0.5
    if finish <= 0 or not wanted or _error(subject, canvas, pixel) < needed * F(0.7):
        return
    color = load_color(subject.color, pixel)
    stroke.nearness = element(subject.nearness, pixel)
    stroke.nearer_right, stroke.nearer_down = _slope(subject, pixel, 1), _slope(subject, pixel, width)
    loose = F(2 ** (2 * max(0.5 - detail, -0.25)))
    # Below the middle Detail the brush grows, and minds the edges less and less.
    bold = min(max(loose, F(1)), F(2.1))
    broad = F(size.width * (0.72 + 0.56 * uniform(key, 9)) * bold**0.6)
    long, tolerance = F(size.length * (0.6 + 0.8 * uniform(key, 10)) * bold**0.6), F(size.tolerance) * loose
    bend, step = _aim(stroke, subject, flow, size.sway, F(0.6) * long), max(broad * F(0.16), F(1))
    cos, sin, total, errors = stroke.cos, stroke.sin, with_lane(color, 3, F(1)), _error(subject, canvas, pixel)

    # Walks 0 and 1 go along the stroke, and then a pair to its sides from each station.
    middle, length, count, least = F(0), F(0), len(_STATIONS), broad * F(size.narrowest) / (bold * bold)
    for walk in range(2 + 2 * count):
        sign = F(1 - 2 * (walk & 1))
        if walk < 2:
            start, heading, curve = (F(0), F(0)), (cos * sign, sin * sign), bend * sign
            limit = _with_flow(stroke, subject, flow, heading, curve, long * F(1.5))
        else:
            u = middle + length * _STATIONS[walk // 2 - 1]
            start = cos * u - sin * bend * u * u, sin * u + cos * bend * u * u
            heading, curve, limit = (-sin * sign, cos * sign), F(0), broad * F(1.6)
        room[walk], colors, more = _walk(
            subject, canvas, stroke, color, tolerance, start, heading, curve, limit, step * F(1 + 0.5 * (walk < 2))
        )
        total, errors = total + colors, errors + more
        if walk == 1:
            middle, length = _within(room[0], room[1], long)
            if length < least * F(2):
                return

    # The least-squares parabola through the middles of the room, and the line through its widths.
    aside, slant, bow, half, flare = F(0), F(0), F(0), F(0), F(0)
    for station in range(count):
        s = _STATIONS[station]
        centre, free = _within(room[2 + 2 * station], room[3 + 2 * station], broad)
        aside, slant, bow = aside + centre / F(count), slant + centre * s / F(1.6), bow + centre * (s * s - F(0.32))
        half, flare = half + free / F(count), flare + free * s / F(1.6)
    bow = min(max(bow / F(0.3584), -half), half) * F(0.6)
    aside, flare = aside - bow * F(0.32), min(max(flare, -half * F(0.7)), half * F(0.7))
    over = F(0)
    for station in range(count):
        s = _STATIONS[station]
        centre, free = aside + slant * s + bow * s * s, half + flare * s
        over = max(over, centre + free - room[2 + 2 * station], free - centre - room[3 + 2 * station])
    half = max(half - over * F(0.6), half * F(0.4))
    load = total / lane(total, 3)
    gain = errors / lane(total, 3)
    if half < least or gain < needed:
        return

    slack = F(size.slack * (uniform(key, 11) * loose + 0.6 * (bold - 1)))
    # A sliver that ran over would stand as a row of crumbs.
    stroke.abandon = (F(1) + F(1.5) * (bold - F(1))) * unit(half - F(0.8))
    shift = aside + bend * middle * middle
    dx, dy = cos * middle - sin * shift, sin * middle + cos * shift
    stroke.x, stroke.y = stroke.x + dx, stroke.y + dy
    stroke.length, stroke.width = length + slack + half * F(0.3), half + slack
    stroke.flare = min(max(flare, -half * F(0.7)), half * F(0.7))
    stroke.slant, stroke.bow = slant + F(2) * bend * middle * length, bow + bend * length * length
    stroke.anchor_x, stroke.anchor_y = -dx, -dy
    stroke.lightness, stroke.a, stroke.b = lane(load, 0), lane(load, 1), lane(load, 2)
    stroke.opacity = lane(color, 3) * unit(F(0.35 + 3 * finish))


@helper
def _within(ahead: float, back: float, half: float) -> tuple[float, float]:
    """Return the middle and half the size of the most central span that fits the room to either side."""
    high = min(ahead, half)
    low = max(-back, high - F(2) * half)
    high = min(ahead, low + F(2) * half)
    return (high + low) * F(0.5), (high - low) * F(0.5)


@helper
def _fit_batch(
    batch: int, strokes: Array, rooms: Array, seeds: Array,
    subject: Subject, canvas: Canvas, flow: Array, effort: Array, size: Round,
) -> None:  # fmt: skip
    height, width = subject.region.shape
    for number in range(batch * _BATCH, min((batch + 1) * _BATCH, len(seeds))):
        seed, stroke = seeds[number], strokes[number]
        stroke.x, stroke.y = min(max(seed.x, 0), width - 1), min(max(seed.y, 0), height - 1)
        stroke.key, stroke.region, stroke.length = seed.key, seed.region, 0
        _fit(stroke, rooms[batch], subject, canvas, flow, effort, size)


@threaded
def _fit_all(
    strokes: Array,
    rooms: Array,
    seeds: Array,
    subject: Subject,
    canvas: Canvas,
    flow: Array,
    effort: Array,
    size: Round,
) -> None:
    for_each(_fit_batch, len(rooms), (strokes, rooms, seeds, subject, canvas, flow, effort, size))


def fit_strokes(seeds: Array, subject: Subject, canvas: Canvas, flow: Array, effort: Array, size: Round) -> Array:
    """Return the strokes of one round, in the order of laying.

    `flow` and `effort` are grids over the frame. The first holds the cosine and sine of twice the direction, and
    how free a stroke is to stray from it. The second holds Detail, and how finished the picture is.
    """
    strokes: Array = np.empty(len(seeds), STROKE)
    rooms = np.empty((-(-len(seeds) // _BATCH), 2 + 2 * len(_STATIONS)), F)
    _fit_all(strokes, rooms, seeds, subject, canvas, flow, effort, size)
    strokes = strokes[strokes["length"] > 0]
    return strokes[np.argsort(strokes["key"], kind="stable")]
