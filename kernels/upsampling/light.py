"""Cleaning a small, noisy light pass and enlarging it, without crossing the edges of surfaces.

An a-trous filter (Dammertz et al. 2010), then joint bilateral upsampling (Kopf et al. 2007).
"""

from typing import Any, NamedTuple

import numpy as np

from ..layout import Array
from ..runtime.traced.control import Variable, loop
from ..runtime.traced.maths import clip, sqrt, total
from ..runtime.traced.memory import Memory
from ..runtime.traced.tasks import each_task
from ..runtime.traced.values import LANES, Value, maximum, minimum, where

#: (spacing of the taps, difference in root light that halves a tap's weight)
_PASSES = ((1, 0.5), (2, 0.07), (4, 0.03))
#: In taps, where a tap's weight falls to nothing.
_SMOOTHING, _ENLARGING = 2.5, 1.55
#: The taps to each side that smoothing takes.
_RADIUS = 2
#: It halves a weight at about 12 degrees between two normals.
_CREASE_SHARPNESS = 19
#: What a pixel's own light counts for in any case.
_LEAST = 1e-7
#: Rows are padded on the left by the furthest tap, and on the right by a vector more.
_PAD = 8


class _PaddedGuides(NamedTuple):
    """A small pass's guides with padded rows, so that neighbours are read several at a time."""

    #: Three planes.
    normal: Any
    ids: Any
    #: One row: 1 in the pass, and 0 in the padding.
    within: Any

    @classmethod
    def of(cls, normals: Array, ids: Array) -> "_PaddedGuides":
        within = np.ones((1, ids.shape[1]), np.float32)
        return cls(tuple(map(_padded, normals.transpose(2, 0, 1))), _padded(ids), _padded(within))


def _padded(plane: Array) -> Array:
    return np.ascontiguousarray(np.pad(plane, ((0, 0), (_PAD, _PAD + LANES))))


def _crease(guides: _PaddedGuides, taps: Value, lanes: int, normal: list[Value]) -> Value:
    """Return what divides the weights of some taps in a row, for how far their normals are from a pixel's."""
    cosine = total(plane.vector(taps, lanes) * own for plane, own in zip(guides.normal, normal, strict=True))
    return (maximum(1 - cosine, 0) * _CREASE_SHARPNESS + 1) ** 2


@each_task
def _smooth(y: Value, result: Memory, light: Memory, guides: _PaddedGuides, spacing: Value, tolerance: Value) -> None:
    rows, stride = light.shape
    for column in loop(_PAD, stride - _PAD - LANES, LANES):
        at = y * stride + column
        normal = [plane.run(at) for plane in guides.normal]
        own = light.run(at)
        lights, weights = Variable(own * _LEAST), Variable(own.constant(_LEAST).broadcast())
        for dy in loop(maximum(-(y // spacing), -_RADIUS), minimum((rows - 1 - y) // spacing, _RADIUS) + 1):
            for dx in range(-_RADIUS, _RADIUS + 1):
                taps = at + (dy * stride + dx) * spacing
                tent = guides.within.run(column + dx * spacing) * ((_SMOOTHING - abs(dy)) * (_SMOOTHING - abs(dx)))
                step = (sqrt(light.run(taps)) - sqrt(own)) * (1 / tolerance)
                weight = where(guides.ids.run(taps).equals(guides.ids.run(at)), tent, 0)
                weight /= _crease(guides, taps, LANES, normal) * (step**2 + 1)
                lights.value += weight * light.run(taps)
                weights.value += weight
        result.put_run(lights.value / weights.value, at)


def denoise(light: Array, normals: Array, ids: Array) -> Array:
    """Smooth a light pass in which 1 is about full light. Shadow edges and creases stay."""
    guides = _PaddedGuides.of(normals, ids)
    noisy = _padded(light)
    smoother = np.zeros_like(noisy)
    for spacing, tolerance in _PASSES:
        _smooth(len(light), smoother, noisy, guides, spacing, tolerance)
        noisy, smoother = smoother, noisy
    return noisy[:, _PAD : _PAD + light.shape[1]].copy()


class _Taps(NamedTuple):
    """For each row or column of a frame: the nearest of the small pass, and four weights from the one before that."""

    nearest: Any
    weights: Any


def _taps(small: int, large: int) -> _Taps:
    centres = (np.arange(large) + 0.5) * small / large - 0.5
    nearest = (centres + 0.5).astype(np.int32)
    taps = nearest[:, None] + np.arange(-1, 3)
    weights = (_ENLARGING - np.abs(taps - centres[:, None])) * ((taps >= 0) & (taps < small)) * (1, 1, 1, 0)
    return _Taps(nearest, weights.astype(np.float32))


@each_task
def _enlarge(
    y: Value, result: Memory, normals: Memory, ids: Memory, light: Memory, guides: _PaddedGuides, taps: list[_Taps]
) -> None:
    """Fill a row. The four lanes are a pixel's taps in one row of the small pass."""
    rows, stride = light.shape
    down, across = taps
    row = down.nearest[y]
    starts = [clip(row + step, 0, rows - 1) * stride - 1 for step in (-1, 0, 1)]
    for x in loop(0, ids.shape[1]):
        pixel = y * ids.shape[1] + x
        column = across.nearest[x] + _PAD
        normal = [normals[3 * pixel + axis] for axis in range(3)]
        lights, weights = [], []
        for tap, start in enumerate(starts):
            tent = across.weights.vector(4 * x, 4) * down.weights[4 * y + tap]
            weight = where(guides.ids.vector(start + column, 4).equals(ids[pixel]), tent, 0)
            weights.append(weight / _crease(guides, start + column, 4, normal))
            lights.append(weights[-1] * light.vector(start + column, 4))
        own = light[row * stride + column]
        result[pixel] = (total(lights).sum() + _LEAST * own) / (total(weights).sum() + _LEAST)


def enlarge(light: Array, light_normals: Array, light_ids: Array, normals: Array, ids: Array) -> Array:
    """Resample a pass to the size of `ids`, taking each pixel from its own surface."""
    result = np.empty(ids.shape, np.float32)
    taps = tuple(map(_taps, light.shape, ids.shape))
    _enlarge(len(ids), result, normals, ids, _padded(light), _PaddedGuides.of(light_normals, light_ids), taps)
    return result
