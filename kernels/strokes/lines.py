"""Contours as a hand draws them: short, tapered lines that feel along an edge, stray a little and overshoot."""

import math

import numpy as np

from ..hashing import uniform
from ..layout import Array
from ..runtime.jit import helper, kernel

#: The most points to each side of a line's middle.
_POINTS = 24
#: An edge must be this strong to start a line, and this strong to go on.
_START, _GO_ON = 0.3, 0.16
#: A line ends where its edge turns away by more than the angle of this cosine.
_CORNER = 0.85


@helper
def _at(plane: Array, x: float, y: float) -> float:
    x, y = min(max(x, 0.0), plane.shape[1] - 1.0), min(max(y, 0.0), len(plane) - 1.0)
    left, top = int(x), int(y)
    right, bottom = min(left + 1, plane.shape[1] - 1), min(top + 1, len(plane) - 1)
    upper = plane[top, left] + (plane[top, right] - plane[top, left]) * (x - left)
    return upper + (plane[bottom, left] + (plane[bottom, right] - plane[bottom, left]) * (x - left) - upper) * (y - top)


@helper
def _heading(edges: Array, flow: Array, x: float, y: float) -> tuple[float, float]:
    row = min(max(int((y + 0.5) * len(flow) / len(edges)), 0), len(flow) - 1)
    column = min(max(int((x + 0.5) * flow.shape[1] / edges.shape[1]), 0), flow.shape[1] - 1)
    angle = 0.5 * math.atan2(flow[row, column, 1], flow[row, column, 0])
    return math.cos(angle), math.sin(angle)


@helper
def _trace(points: Array, edges: Array, flow: Array, x: float, y: float, sign: int, count: int, step: float) -> int:
    """Note up to `count` points with their strengths to one side of the middle, and return the last one's index."""
    dx, dy = _heading(edges, flow, x, y)
    dx, dy, at = dx * sign, dy * sign, _POINTS
    for _ in range(count):
        x, y, at = x + dx * step, y + dy * step, at + sign
        cos, sin = _heading(edges, flow, x, y)
        agreement, here = cos * dx + sin * dy, _at(edges, x, y)
        if here < _GO_ON or abs(agreement) < _CORNER:
            points[at, 0], points[at, 1], points[at, 2] = x, y, points[at - sign, 2]
            break
        aside = 0.4 * step
        pull = aside * (_at(edges, x - dy * aside, y + dx * aside) - _at(edges, x + dy * aside, y - dx * aside)) / here
        pull = min(max(0.6 * pull, -aside), aside)
        x, y = x - dy * pull, y + dx * pull
        dx, dy = dx + cos * agreement, dy + sin * agreement
        dx, dy = dx / math.hypot(dx, dy), dy / math.hypot(dx, dy)
        points[at, 0], points[at, 1], points[at, 2] = x, y, here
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


@kernel
def draw_lines(ink: Array, seeds: Array, edges: Array, flow: Array, scale: float, width: float) -> None:
    """Draw a line into `ink` along the ridge of `edges` that is next to each seed, if there is one.

    `scale` is the size of the gestures, and `width` that of the point, in pixels.
    """
    points, step = np.empty((2 * _POINTS + 1, 3)), max(3.0 * scale, 1.5)
    for seed in seeds:
        cos, sin = _heading(edges, flow, seed.x, seed.y)
        x, y, strength = 0.0, 0.0, 0.0
        for offset in range(-6, 7):
            u, v = seed.x - sin * offset * scale, seed.y + cos * offset * scale
            here = _at(edges, u, v)
            if here > strength:
                x, y, strength = u, v, here
        if strength < _START + 0.3 * uniform(seed.key, 40):
            continue
        points[_POINTS, 0], points[_POINTS, 1], points[_POINTS, 2] = x, y, strength
        count = int(_POINTS * (0.35 + 0.65 * uniform(seed.key, 41)))
        first, last = (
            _trace(points, edges, flow, x, y, -1, count, step),
            _trace(points, edges, flow, x, y, 1, count, step),
        )
        if last - first < 4:
            continue
        for _ in range(3):
            for at in range(first + 1, last):
                for axis in range(3):
                    points[at, axis] = (points[at - 1, axis] + 2 * points[at, axis] + points[at + 1, axis]) / 4
        stray = 0.45 * scale * min(last - first, 24) * uniform(seed.key, 45)
        start, end = (uniform(seed.key, 42) - 0.5) * stray, (uniform(seed.key, 43) - 0.5) * stray
        weight = 0.35 + 0.95 * uniform(seed.key, 44) ** 2
        for at in range(first, last):
            share = (at + 0.5 - first) / (last - first)
            swell, aside = math.sqrt(4 * share * (1 - share)) * weight, start + (end - start) * share
            force = swell * min(1.25 * points[at, 2], 1.0)
            dx, dy = points[at + 1, 0] - points[at, 0], points[at + 1, 1] - points[at, 1]
            x, y = points[at, 0] - sin * aside, points[at, 1] + cos * aside
            _segment(ink, x, y, dx, dy, width * (0.15 + 0.45 * force), min(0.25 + force, 1.0))
