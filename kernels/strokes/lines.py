"""Contours as a hand draws them: short, tapered lines that feel along an edge, stray a little and overshoot."""

from typing import NamedTuple

import numpy as np

from ..layout import Array
from ..runtime.traced.control import Variable, loop, only_if, set_bits
from ..runtime.traced.maths import atan2, clip, cos_sin, length, lerp, saturate, sqrt
from ..runtime.traced.memory import Memory, Record, Runs
from ..runtime.traced.pixels import Pixels, bilinear
from ..runtime.traced.tasks import each_item, each_task
from ..runtime.traced.values import GROUP, INT, LANES, Value, maximum, minimum, where
from ..seeds.keys import uniform
from .headings import headed
from .records import Image
from .sampling import on_grid

#: The most points to each side of a line's middle.
_POINTS = 24
#: How many steps of `scale` an anchor looks to each side for an edge.
_SIGHT = 8
#: An edge must be about this strong to start a line, and this strong to go on.
_START, _GO_ON = 0.27, 0.16
#: A line dies away where its edge turns by more than the angle of this cosine.
_CORNER = 0.85
#: Rows to a task.
_BAND = 64
_LINE = np.dtype(
    [
        *((name, np.float32) for name in ("x", "y", "strength", "angle", "grown")),
        ("key", np.uint32),
        *((name, np.int32) for name in ("first", "last")),  # of its points
    ]
)
#: What is noted of each point, and of the segment that starts there.
_POINT, _SEGMENT = ("x", "y", "strength"), ("x", "y", "dx", "dy", "half", "pressure")


class _Edges(NamedTuple):
    ridges: Image
    flow: Image
    scale: float


def _at(edges: _Edges, x: Value, y: Value) -> Value:
    return bilinear(edges.ridges, x, y, 1)[0]


def _heading(edges: _Edges, x: Value, y: Value) -> Value:
    cos, sin, *_ = on_grid(edges.flow, edges.ridges, x, y)
    return 0.5 * atan2(sin, cos)


def _first(memory: Memory, number: Value, at: Value | int) -> Value:
    """Return where one point's notes start, in batches x points x notes x lanes, for a batch with some line."""
    return (number.lane(0) // LANES * memory.shape[1] + at) * memory.shape[2] * LANES


def _point(points: Memory, number: Value, at: Value | int) -> Runs:
    return Runs(points, [_first(points, number, at)], _POINT)


def _count(line: Record) -> Value:
    return (_POINTS * (0.35 + 0.65 * uniform(line.key, 41))).to(INT)


@each_item
def _start(number: Value, lines: Memory, anchors: Memory, edges: _Edges) -> None:
    """Note the ridge beside an anchor, and how much of a line it is worth."""
    anchor, line = Record(anchors, number), Record(lines, number)
    angle, room = headed(anchor, _heading(edges, x := anchor.x, y := anchor.y))
    cos, sin = (part * edges.scale for part in cos_sin(angle))
    weights, moment = Variable(x.constant(1e-24).broadcast()), Variable(x.constant(0.0).broadcast())
    for offset in loop(-_SIGHT, x.constant(_SIGHT + 1)):
        # Any smaller, its power would be a denormal number, and slow.
        weight = maximum(_at(edges, x - sin * offset, y + cos * offset), 1e-3) ** 12 * saturate(
            (_SIGHT + 1 - abs(offset)) / 3
        )
        weights.value, moment.value = weights.value + weight, moment.value + weight * offset
    aside = moment.value / weights.value
    line.x, line.y = x, y = x - sin * aside, y + cos * aside
    strength, near = _at(edges, x, y), saturate((_SIGHT - abs(aside)) / 2.5)
    line.strength, line.angle, line.key = minimum(1.25 * strength, 1), angle, anchor.key
    line.grown = (
        saturate(2.5 * anchor.weight * room)
        * near
        * saturate(5 * (strength - _START - 0.3 * uniform(anchor.key, 40)) + 0.7)
    )


@each_item
def _follow(number: Value, lines: Memory, points: Memory, edges: _Edges) -> None:
    """Note a line's points to each side of its middle, with their strengths."""
    line, point = Record(lines, number), _point(points, number, _POINTS)
    step, count = maximum(3 * number.constant(edges.scale), 1.5), _count(line)
    point["x"], point["y"], point["strength"] = line.x, line.y, line.strength
    for sign, end in ((-1, "first"), (1, "last")):
        state = [Variable(value) for value in (line.x, line.y, *(part * sign for part in cos_sin(line.angle)))]
        life, reached = Variable(step.constant(1.0).broadcast()), Variable(count * 0)
        for taken in loop(1, step.constant(_POINTS + 1)):
            going = (life.value > 0) & (taken <= count)
            with only_if(going):
                x, y, dx, dy = (each.value for each in state)
                x, y = x + dx * step, y + dy * step
                (cos, sin), here, aside = cos_sin(_heading(edges, x, y)), _at(edges, x, y), 0.4 * step
                agreement = cos * dx + sin * dy
                life.value = minimum(
                    life.value, saturate(here / _GO_ON - 0.4), saturate(5 * (abs(agreement) - _CORNER) + 0.6)
                )
                pull = _at(edges, x - dy * aside, y + dx * aside) - _at(edges, x + dy * aside, y - dx * aside)
                pull = aside * clip(0.6 * pull / maximum(here, _GO_ON), -1, 1)
                x, y, dx, dy = x - dy * pull, y + dx * pull, dx + cos * agreement, dy + sin * agreement
                for each, value in zip(state, (x, y, dx / length(dx, dy), dy / length(dx, dy)), strict=True):
                    each.value = value
                point = _point(points, number, _POINTS + sign * taken)
                point["x"], point["y"], point["strength"] = x, y, minimum(1.25 * here, 1) * life.value
                reached.value += going
        setattr(line, end, _POINTS + sign * reached.value)


@each_item
def _shape(number: Value, lines: Memory, points: Memory, segments: Memory, scale: Value, width: Value) -> None:
    """Smooth a line's points, and make segments of them."""
    line = Record(lines, number)
    first, last, key, grown, count = line.first, line.last, line.key, line.grown, _count(line)
    for _ in loop(0, scale.constant(3)):
        for at in loop(1, scale.constant(2 * _POINTS)):
            with only_if(inner := (at > first) & (at < last)):
                before, point, after = (_point(points, number, at + step) for step in (-1, 0, 1))
                for name in _POINT:
                    point[name] = where(inner, point[name] / 2 + (before[name] + after[name]) / 4, point[name])
    stray, (cos, sin) = 0.45 * scale * minimum(2 * count, 24) * uniform(key, 45), cos_sin(line.angle)
    start, end = ((uniform(key, draw) - 0.5) * stray for draw in (42, 43))
    weight = 0.35 + 0.95 * uniform(key, 44) ** 2
    for at in loop(0, scale.constant(2 * _POINTS)):
        with only_if((at >= first) & (at < last)):
            point, after = _point(points, number, at), _point(points, number, at + 1)
            segment = Runs(segments, [_first(segments, number, at)], _SEGMENT)
            share, strength = 0.5 + (at + 0.5 - _POINTS) / (2 * count), (point["strength"] + after["strength"]) / 2
            force, aside = sqrt(4 * share * (1 - share)) * weight * strength, lerp(start, end, share)
            segment["x"], segment["y"] = point["x"] - sin * aside, point["y"] + cos * aside
            segment["dx"], segment["dy"] = after["x"] - point["x"], after["y"] - point["y"]
            segment["half"] = half = width * (0.15 + 0.45 * force) * (0.5 + 0.5 * grown)
            # What is thinner than a pixel is fainter instead.
            segment["pressure"] = (
                minimum(0.25 + force, 1) * saturate(5 * strength) * saturate(2 * grown) * minimum(2 * half, 1)
            )


def _draw_segment(ink: Memory, segment: list[Value], top: Value, bottom: Value) -> None:
    x, y, dx, dy, half, pressure = segment
    reach = maximum(half, 0.5) + 0.5
    rows, columns = (
        [clip(at + end + 1, low, high).to(INT) for end in (minimum(step, 0) - reach, maximum(step, 0) + reach)]
        for at, step, low, high in ((y, dy, top, bottom), (x, dx, 0, ink.shape[1]))
    )
    per_square = 1 / (dx * dx + dy * dy + 1e-9)
    # In blocks on a fixed grid. Were they to overlap in part, each would wait for the last one's writing.
    for row in loop(rows[0] & -2, rows[1], 2):
        for column in loop(columns[0] & -GROUP, columns[1], GROUP):
            at = Pixels(ink, (column, row), (column, row + 1))
            along = saturate(((at.x - x) * dx + (at.y - y) * dy) * per_square)
            away = length(at.x - x - along * dx, at.y - y - along * dy)
            at[ink] = maximum(at[ink], pressure * minimum(reach - away, 1))


@each_task
def _draw(band: Value, ink: Memory, lines: Memory, segments: Memory, far: Value, near: Value) -> None:
    """No line goes `far` from its middle, and no segment so much as `near` from its start."""
    top, bottom = band * _BAND, minimum((band + 1) * _BAND, ink.shape[0])
    for first in loop(0, lines.shape[0], LANES):
        line = Record(lines, minimum(numbers := first + first.lane_numbers(), lines.shape[0] - 1))
        start, end = line.first, where(numbers < lines.shape[0], line.last, 0)
        with only_if((line.y > top - far) & (line.y < bottom + far)):
            for at in loop(0, band.constant(2 * _POINTS)):
                y = Runs(segments, [place := _first(segments, first, at)], _SEGMENT)["y"]
                for lane in set_bits(((at >= start) & (at < end) & (y > top - near) & (y < bottom + near)).mask()):
                    _draw_segment(ink, [segments[place + lane + note * LANES] for note in range(6)], top, bottom)


def draw_lines(ink: Array, anchors: Array, edges: Array, flow: Array, scale: float, width: float) -> None:
    """Draw a line into `ink` along the ridge of `edges` that is next to each anchor, as far as there is one.

    `scale` is the size of the gestures, and `width` that of the point, in pixels.
    """
    lines: Array = np.empty(len(anchors), _LINE)
    _start(lines, anchors, given := _Edges(edges, flow, float(scale)))
    lines = lines.compress(lines["grown"] > 0)
    batches, step = -(-len(lines) // LANES), 1.2 * max(3 * scale, 1.5)
    points, segments = (
        np.zeros((batches, 2 * _POINTS + 1, len(each), LANES), np.float32) for each in (_POINT, _SEGMENT)
    )
    _follow(lines, points, given)
    _shape(lines, points, segments, given.scale, float(width))
    _draw(-(-len(ink) // _BAND), ink, lines, segments, _POINTS * step + width + 2, step + width + 2)
