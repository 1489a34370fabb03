"""Cleaning a small, noisy light pass and enlarging it, without crossing the edges of surfaces.

An a-trous filter (Dammertz et al. 2010), then joint bilateral upsampling (Kopf et al. 2007).
"""

from typing import Any, NamedTuple

import numpy as np

from ..layout import Array
from ..runtime.jit import helper, threaded
from ..runtime.lanes import element, maximum, minimum, sum_lanes
from ..runtime.runs import RUN, as_floats, load_four, load_run, root, store_run
from ..runtime.threads import for_each

_F: Any = np.float32
#: (spacing of the taps, difference in root light that halves a tap's weight)
_PASSES = ((1, 0.5), (2, 0.07), (4, 0.03))
#: In taps, where a tap's weight falls to nothing.
_SMOOTHING, _ENLARGING = 2.5, 1.55
#: What a pixel's own light counts for in any case.
_LEAST = _F(1e-7)
#: Rows are padded on the left by the furthest tap, and on the right by a run more.
_PAD = 8


class _Planes(NamedTuple):
    """A small pass's guides with padded rows, so that neighbours are read several at a time."""

    x: Array
    y: Array
    z: Array
    ids: Array
    #: One row: 1 in the pass, and 0 in the padding.
    within: Array


def _padded(plane: Array) -> Array:
    return np.ascontiguousarray(np.pad(plane, ((0, 0), (_PAD, _PAD + RUN))))


def _planes(normals: Array, ids: Array) -> _Planes:
    return _Planes._make(map(_padded, (*normals.transpose(2, 0, 1), ids, np.ones((1, ids.shape[1]), np.float32))))


@helper
def _unlike(cosine: Any) -> Any:
    """Return what divides a weight, which is 2 at about 12 degrees between two normals."""
    turn = maximum(cosine * -1 + 1, 0) * 19 + 1
    return turn * turn


@helper
def _is_zero(integers: Any) -> Any:
    apart = as_floats(integers)
    return minimum(apart * apart, 1) * -1 + 1


@helper
def _smooth_row(y: int, result: Array, light: Array, planes: _Planes, spacing: int, tolerance: float) -> None:
    rows, stride = light.shape
    for column in range(_PAD, stride - _PAD - RUN, RUN):
        at = y * stride + column
        nx, ny, nz, ids = (
            load_run(planes.x, at),
            load_run(planes.y, at),
            load_run(planes.z, at),
            load_run(planes.ids, at),
        )
        own = load_run(light, at)
        total, weights, own = own * _LEAST, own * 0 + _LEAST, root(own)
        for dy in range(max(-2, -(y // spacing)), min(2, (rows - 1 - y) // spacing) + 1):
            for dx in range(-2, 3):
                there = at + (dy * stride + dx) * spacing
                cosine = (
                    load_run(planes.x, there) * nx + load_run(planes.y, there) * ny + load_run(planes.z, there) * nz
                )
                near = load_run(planes.within, column + dx * spacing) * (
                    (_SMOOTHING - abs(dy)) * (_SMOOTHING - abs(dx))
                )
                step = (root(load_run(light, there)) - own) * (1 / tolerance)
                weight = near * _is_zero(load_run(planes.ids, there) - ids) / (_unlike(cosine) * (step * step + 1))
                total, weights = total + weight * load_run(light, there), weights + weight
        store_run(result, at, total / weights)


@threaded
def _smooth(result: Array, light: Array, planes: _Planes, spacing: int, tolerance: float) -> None:
    for_each(_smooth_row, len(light), (result, light, planes, spacing, tolerance))


def denoise(light: Array, normals: Array, ids: Array) -> Array:
    """Smooth a light pass in which 1 is about full light. Shadow edges and creases stay."""
    planes, noisy = _planes(normals, ids), _padded(light)
    smoother = np.zeros_like(noisy)
    for spacing, tolerance in _PASSES:
        _smooth(smoother, noisy, planes, spacing, tolerance)
        noisy, smoother = smoother, noisy
    return noisy[:, _PAD : _PAD + light.shape[1]].copy()


class _Taps(NamedTuple):
    """For each row or column of a frame: the nearest of the small pass, and four weights from the one before that."""

    nearest: Array
    weights: Array


def _taps(small: int, large: int) -> _Taps:
    centres = (np.arange(large) + 0.5) * small / large - 0.5
    nearest = (centres + 0.5).astype(np.int64)
    taps = nearest[:, None] + np.arange(-1, 3)
    weights = (_ENLARGING - np.abs(taps - centres[:, None])) * ((taps >= 0) & (taps < small)) * (1, 1, 1, 0)
    return _Taps(nearest, weights.astype(np.float32))


@helper
def _enlarge_row(
    y: int, result: Array, normals: Array, ids: Array, light: Array, planes: _Planes, down: _Taps, across: _Taps
) -> None:
    (rows, stride), row = light.shape, down.nearest[y]
    for x in range(ids.shape[1]):
        pixel, column, near = y * ids.shape[1] + x, element(across.nearest, x) + _PAD, load_four(across.weights, 4 * x)
        nx, ny, nz = element(normals, 3 * pixel), element(normals, 3 * pixel + 1), element(normals, 3 * pixel + 2)
        total = weights = near * 0
        for tap in range(3):
            at = min(max(row + tap - 1, 0), rows - 1) * stride + column - 1
            cosine = load_four(planes.x, at) * nx + load_four(planes.y, at) * ny + load_four(planes.z, at) * nz
            same = _is_zero(load_four(planes.ids, at) - element(ids, pixel))
            weight = near * element(down.weights, 4 * y + tap) * same / _unlike(cosine)
            total, weights = total + weight * load_four(light, at), weights + weight
        own = element(light, row * stride + column)
        result[y, np.uint64(x)] = (sum_lanes(total) + _LEAST * own) / (sum_lanes(weights) + _LEAST)


@threaded
def _enlarge(
    result: Array, normals: Array, ids: Array, light: Array, planes: _Planes, down: _Taps, across: _Taps
) -> None:
    for_each(_enlarge_row, len(ids), (result, normals, ids, light, planes, down, across))


def enlarge(light: Array, light_normals: Array, light_ids: Array, normals: Array, ids: Array) -> Array:
    """Resample a pass to the size of `ids`, taking each pixel from its own surface."""
    result, taps = np.empty(ids.shape, np.float32), map(_taps, light.shape, ids.shape)
    _enlarge(result, normals, ids, _padded(light), _planes(light_normals, light_ids), *taps)
    return result
