"""Contours as a hand draws them: short, tapered lines that feel along an edge, stray a little and overshoot."""

import math

import numpy as np

from ..hashing import uniform
from ..layout import Array, Record
from ..runtime.jit import helper, kernel
from ..runtime.lanes import lane
from .fit import headed
from .records import F, between

#: The most points to each side of a line's middle.
_POINTS = 24
#: How many steps of `scale` a pin looks to each side for an edge.
_SIGHT = 8
#: An edge must be about this strong to start a line, and this strong to go on.
_START, _GO_ON = 0.27, 0.16
#: A line dies away where its edge turns by more than the angle of this cosine.
_CORNER = 0.85


@helper
def _ramp(value: float) -> float:
    return min(max(value, 0.0), 1.0)


@helper
def _at(plane: Array, x: float, y: float) -> float:
    x, y = min(max(x, 0.0), plane.shape[1] - 1.0), min(max(y, 0.0), len(plane) - 1.0)
    left, top = int(x), int(y)
    right, bottom = min(left + 1, plane.shape[1] - 1), min(top + 1, len(plane) - 1)
    upper = plane[top, left] + (plane[top, right] - plane[top, left]) * (x - left)
    return upper + (plane[bottom, left] + (plane[bottom, right] - plane[bottom, left]) * (x - left) - upper) * (y - top)


@helper
def _heading(edges: Array, flow: Array, x: float, y: float) -> float:
    u, v = (x + 0.5) * flow.shape[1] / edges.shape[1] - 0.5, (y + 0.5) * len(flow) / len(edges) - 0.5
    here = between(flow, F(u), F(v))
    return 0.5 * math.atan2(lane(here, 1), lane(here, 0))


@helper
def _trace(points: Array, edges: Array, flow: Array, angle: float, sign: int, count: int, step: float) -> int:
    """Note up to `count` points with their strengths to one side of the middle, and return the last one's index."""
    x, y, at, life = points[_POINTS, 0], points[_POINTS, 1], _POINTS, 1.0
    dx, dy = math.cos(angle) * sign, math.sin(angle) * sign
    while life > 0 and abs(at - _POINTS) < count:
        x, y, at = x + dx * step, y + dy * step, at + sign
        angle, here = _heading(edges, flow, x, y), _at(edges, x, y)
        cos, sin = math.cos(angle), math.sin(angle)
        agreement, aside = cos * dx + sin * dy, 0.4 * step
        life = min(life, _ramp(here / _GO_ON - 0.4), _ramp(5 * (abs(agreement) - _CORNER) + 0.6))
        pull = _at(edges, x - dy * aside, y + dx * aside) - _at(edges, x + dy * aside, y - dx * aside)
        pull = aside * min(max(0.6 * pull / max(here, _GO_ON), -1.0), 1.0)
        x, y = x - dy * pull, y + dx * pull
        dx, dy = dx + cos * agreement, dy + sin * agreement
        dx, dy = dx / math.hypot(dx, dy), dy / math.hypot(dx, dy)
        points[at, 0], points[at, 1], points[at, 2] = x, y, min(1.25 * here, 1.0) * life
    return at


@helper
def _segment(ink: Array, x: float, y: float, dx: float, dy: float, half: float, pressure: float) -> None:
    """Draw from (x, y) to (x + dx, y + dy). What is thinner than a pixel is fainter instead."""
    reach, faint = half + 1, pressure * min(2 * half, 1.0)
    for row in range(max(int(y + min(dy, 0) - reach), 0), min(int(y + max(dy, 0) + reach) + 1, len(ink))):
        for column in range(max(int(x + min(dx, 0) - reach), 0), min(int(x + max(dx, 0) + reach) + 1, ink.shape[1])):
            along = min(max(((column - x) * dx + (row - y) * dy) / (dx * dx + dy * dy + 1e-9), 0.0), 1.0)
            away = math.sqrt((column - x - along * dx) ** 2 + (row - y - along * dy) ** 2)
            ink[row, column] = max(ink[row, column], faint * min(max(half, 0.5) + 0.5 - away, 1.0))


@helper
def _start(middle: Array, pin: Record, edges: Array, angle: float, scale: float) -> float:
    """Note the ridge beside a pin, and return how much of a line it is worth."""
    cos, sin, total, moment = math.cos(angle), math.sin(angle), 1e-24, 0.0
    for offset in range(-_SIGHT, _SIGHT + 1):
        weight = _at(edges, pin.x - sin * offset * scale, pin.y + cos * offset * scale) ** 12
        weight *= _ramp((_SIGHT + 1 - abs(offset)) / 3)
        total, moment = total + weight, moment + weight * offset
    x, y = pin.x - sin * moment / total * scale, pin.y + cos * moment / total * scale
    strength = _at(edges, x, y)
    middle[0], middle[1], middle[2] = x, y, min(1.25 * strength, 1.0)
    near = _ramp((_SIGHT - abs(moment / total)) / 2.5)
    return near * _ramp(5 * (strength - _START - 0.3 * uniform(pin.key, 40)) + 0.7)


@kernel
def draw_lines(ink: Array, pins: Array, edges: Array, flow: Array, scale: float, width: float) -> None:
    """Draw a line into `ink` along the ridge of `edges` that is next to each pin, as far as there is one.

    `scale` is the size of the gestures, and `width` that of the point, in pixels.
    """
    points, step = np.empty((2 * _POINTS + 1, 3)), max(3.0 * scale, 1.5)
    for pin in pins:
        angle, room = headed(pin, _heading(edges, flow, pin.x, pin.y))
        grown = _ramp(2.5 * pin.weight * room) * _start(points[_POINTS], pin, edges, angle, scale)
        if grown <= 0:
            continue
        count = int(_POINTS * (0.35 + 0.65 * uniform(pin.key, 41)))
        first = _trace(points, edges, flow, angle, -1, count, step)
        last = _trace(points, edges, flow, angle, 1, count, step)
        for _ in range(3):
            for at in range(first + 1, last):
                for axis in range(3):
                    points[at, axis] = (points[at - 1, axis] + 2 * points[at, axis] + points[at + 1, axis]) / 4
        stray, cos, sin = 0.45 * scale * min(2 * count, 24) * uniform(pin.key, 45), math.cos(angle), math.sin(angle)
        start, end = (uniform(pin.key, 42) - 0.5) * stray, (uniform(pin.key, 43) - 0.5) * stray
        weight = 0.35 + 0.95 * uniform(pin.key, 44) ** 2
        for at in range(first, last):
            share, strength = 0.5 + (at + 0.5 - _POINTS) / (2 * count), (points[at, 2] + points[at + 1, 2]) / 2
            force, aside = math.sqrt(4 * share * (1 - share)) * weight * strength, start + (end - start) * share
            dx, dy = points[at + 1, 0] - points[at, 0], points[at + 1, 1] - points[at, 1]
            x, y = points[at, 0] - sin * aside, points[at, 1] + cos * aside
            pressure = min(0.25 + force, 1.0) * _ramp(5 * strength) * _ramp(2 * grown)
            _segment(ink, x, y, dx, dy, width * (0.15 + 0.45 * force) * (0.5 + 0.5 * grown), pressure)
