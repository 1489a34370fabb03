"""Fitting a fine brush's stroke to the thin thing that is next to each anchor.

Each step is a weighted mean or a sum of the things' coverage, so a stroke follows its thing with no jump.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...hashing import mix
from ...layout import Array
from ...runtime.traced.control import Variable, if_any, loop, only_if
from ...runtime.traced.maths import atan2, cos_sin, length, saturate
from ...runtime.traced.memory import Memory, Record
from ...runtime.traced.pixels import Pixels, bilinear
from ...runtime.traced.tasks import each_item, each_pixel
from ...runtime.traced.values import Value, maximum, minimum
from ..records import STROKE, Image
from ..streams import RandomStream, random, within
from .anchoring import put_on_anchor
from .headings import oriented

#: A window has this many samples to each side of its middle.
_SAMPLES = 4
#: In radii, the windows in which an anchor closes in on a thing, and the one that gives the thing's direction.
_SEARCHES, _TURNING = (1.5, 0.9), 1.7
#: In radii, the farthest that a stroke's middle goes from its anchor, and over how much of that it shrinks away.
_FARTHEST, _SHRINKING = 1.3, 0.4
#: The steps by which a thing is measured to each side, in radii: across it, and along it.
_ACROSS, _ALONG = (5, 0.3), (14, 0.5)
#: The range of the share of those along it that a stroke wants. Most are short.
_LENGTHS = 0.3, 1.0
#: A stroke needs this coverage in its middle, and is fully grown at twice that. It goes on while there is as much.
_COVERED = 0.25


class ThinTarget(NamedTuple):
    """A frame's thin things."""

    #: HxWx4: their Lab times their coverage, and that.
    image: Image
    #: A grid that is 1 near them, and else 0.
    near: Image
    #: Half the width of the widest, in pixels.
    radius: Any


@each_pixel
def sway(at: Pixels, image: Memory, true: Memory, near: Memory, right: Memory, down: Memory) -> None:
    """Fill four channels with others that are moved by two grids. They are 0 wherever the grid `near` is."""

    def moved() -> list[Value]:
        return bilinear(true, at.x - at.enlarged(right), at.y - at.enlarged(down))

    at[image] = if_any(at.enlarged(near) > 0, moved, [0.0] * 4)


def _window(target: ThinTarget, x: Value, y: Value, radius: Value) -> Iterator[tuple[Value, Value, Value]]:
    """Loop over a round window, and yield each sample's dx, dy and weight, which goes by its coverage."""
    side = 2 * _SAMPLES + 1
    for sample in loop(0, x.constant(side * side)):
        u = sample % side * (1 / (_SAMPLES + 0.5)) - _SAMPLES / (_SAMPLES + 0.5)
        v = sample // side * (1 / (_SAMPLES + 0.5)) - _SAMPLES / (_SAMPLES + 0.5)
        with only_if(u * u + v * v < 1):
            coverage = bilinear(target.image, x + u * radius, y + v * radius)[3]
            yield u * radius, v * radius, coverage * coverage * (1 - u * u - v * v)


def _sums(like: Value, count: int) -> list[Variable]:
    return [Variable(like.constant(0.0).broadcast()) for _ in range(count)]


def _closer(target: ThinTarget, x: Value, y: Value, radius: Value) -> tuple[Value, Value]:
    """Return the centre of the coverage around a place: one step of a mean shift."""
    right, down, weights = _sums(x, 3)
    for dx, dy, weight in _window(target, x, y, radius):
        right.value += dx * weight
        down.value += dy * weight
        weights.value += weight
    return x + right.value / (weights.value + 1e-3), y + down.value / (weights.value + 1e-3)


def _direction(target: ThinTarget, x: Value, y: Value) -> Value:
    """Return the angle of the principal axis of the coverage around a place."""
    cos, sin = _sums(x, 2)
    for dx, dy, weight in _window(target, x, y, _TURNING * target.radius):
        cos.value += (dx * dx - dy * dy) * weight
        sin.value += 2 * dx * dy * weight
    return 0.5 * atan2(sin.value, cos.value)


def _extent(target: ThinTarget, x: Value, y: Value, dx: Value, dy: Value, steps: int) -> Value:
    """Return for how many steps of dx and dy a thing goes on unbroken."""
    (count,) = _sums(x, 1)
    unbroken = Variable(x.constant(1.0).broadcast())
    for step in loop(0, x.constant(steps)):
        coverage = bilinear(target.image, x + dx * (step + 0.5), y + dy * (step + 0.5))[3]
        unbroken.value = minimum(unbroken.value, coverage / (3 * _COVERED))
        count.value += unbroken.value
    return count.value


@each_item
def _find(number: Value, strokes: Memory, anchors: Memory, target: ThinTarget) -> None:
    """Put a stroke's middle on the thing beside its anchor, and give it the growth that the thing is worth."""
    anchor = Record(anchors, number)
    x, y = anchor.x, anchor.y
    for search in _SEARCHES:
        x, y = _closer(target, x, y, search * target.radius)
    *premultiplied, coverage = bilinear(target.image, x, y)
    away = length(x - anchor.x, y - anchor.y) / target.radius

    stroke = Record(strokes, number)
    put_on_anchor(stroke, anchor)
    stroke.x, stroke.y = x, y
    stroke.lightness, stroke.a, stroke.b = (part / maximum(coverage, 1e-6) for part in premultiplied)
    stroke.growth = anchor.weight * saturate(coverage / _COVERED - 1) * saturate((_FARTHEST - away) / _SHRINKING)


@each_item
def _fit(number: Value, strokes: Memory, found: Memory, anchors: Memory, target: ThinTarget) -> None:
    """Give a stroke its thing's direction and width, and as much of its length as it wants."""
    anchor = Record(anchors, number)
    middle = Record(found, number)
    x, y, key = middle.x, middle.y, anchor.key
    angle, growth = oriented(anchor, _direction(target, x, y))
    cos, sin = cos_sin(angle)
    steps, step = _ACROSS[0], _ACROSS[1] * target.radius
    left, right = (step * _extent(target, x, y, -sin * step * sign, cos * step * sign, steps) for sign in (-1, 1))
    steps, step = _ALONG[0], _ALONG[1] * target.radius
    wanted = steps * within(_LENGTHS, random(key, RandomStream.LENGTH) ** 2)
    back, ahead = (
        step * minimum(_extent(target, x, y, cos * step * sign, sin * step * sign, steps), wanted) for sign in (-1, 1)
    )

    stroke = Record(strokes, number)
    stroke.x = x + (cos * (ahead - back) - sin * (right - left)) / 2
    stroke.y = y + (sin * (ahead - back) + cos * (right - left)) / 2
    stroke.angle = angle
    stroke.length = back + ahead
    stroke.width = left + right
    stroke.growth = middle.growth * growth
    stroke.opacity = x.constant(1.0)
    stroke.mark = mix(key, RandomStream.MARK.value) >> 1


def fit_thin_strokes(anchors: Array, target: ThinTarget) -> Array:
    """Return a `STROKE` for each anchor that has a thin thing next to it, from the bottom up."""
    found: Array = np.zeros(len(anchors), STROKE)
    _find(found, anchors, target)
    grown = np.flatnonzero(found["growth"] > 0)
    grown = grown[np.argsort(found["key"][grown], kind="stable")]
    found = found.take(grown)
    strokes: Array = found.view(np.uint8).copy().view(STROKE)
    _fit(strokes, found, anchors.take(grown), target)
    return strokes.compress((strokes["growth"] > 0) & (strokes["length"] > 0))
