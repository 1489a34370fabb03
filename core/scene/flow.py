"""Which way strokes run: along an edge that is near, else round the form, else level."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from ...kernels.strokes.analysis.tensors import covered_normals, find_edges, steer
from ...kernels.strokes.records import Subject
from ..common.color import Array
from ..common.filters import blur, coarse_blur, reduced, smoothstep
from ..guides.guides import Guides

#: The most rows that directions are worked out at. The blurs below are in pixels of that size.
_ROWS = 540
_NEAR, _FAR = 1.6, 10.5
#: How much more the form counts on a curved surface.
_ROUNDING = 2.5
#: For a camera that looks a little downward.
_USUAL_UP = np.array([[[0, 0.95, 0.31]]], np.float32)


class Flows(NamedTuple):
    """Grids as `fit_strokes` takes them."""

    broad: Array
    fine: Array
    #: It keeps to the form and hardly minds an edge.
    calm: Array
    #: In radians.
    horizon: float


def _smooth(plane: Array, sigma: float) -> Array:
    return cv2.resize(coarse_blur(plane, sigma), plane.shape[::-1])


def _behind(inverse_depth: Array, strength: Array, sigma: float) -> Array:
    """Return 1 where the edges nearby belong to something well in front, whose shape is no guide here."""
    level = np.log(np.maximum(inverse_depth, np.float32(0.3) * inverse_depth[inverse_depth > 0].min(initial=1)))
    theirs = _smooth(cv2.dilate(level, np.ones((5, 5), np.uint8)) * strength, sigma) / _smooth(strength, sigma)
    return smoothstep(0.02, 0.2, theirs - level)


def _form(normals: Array, up: Array) -> list[Array]:
    """Return the direction of each surface's level lines, and on level ground that of the horizon."""
    nx, ny, nz, _ = cv2.split(normals)
    ux, uy, uz = (cv2.resize(part, nx.shape[::-1]) for part in cv2.split(up))
    x, y, z = ny * uz - nz * uy, nx * uz - nz * ux, nx * uy - ny * ux
    steep = smoothstep(0.25, 0.6, np.sqrt(x * x + y * y + z * z))
    weight = steep / (x * x + y * y + np.float32(0.02))
    return [(x * x - y * y) * weight + 1 - steep, 2 * x * y * weight]


def _steered(led: list[Array], gain: float, otherwise: list[Array], share: float) -> Array:
    steer(flow := np.empty((*led[0].shape, 4), np.float32), tuple(led), gain, tuple(otherwise), share)
    return flow


def _follow(flow: Array, drift: Array) -> None:
    drift = cv2.resize(drift.astype(np.float32), flow.shape[1::-1])
    flow[..., :3] *= 1 - np.linalg.norm(drift, axis=2, keepdims=True)
    flow[..., :2] += drift


def flows(subject: Subject, guides: Guides, drift: Array | None = None) -> Flows:
    """Return a frame's directions. Those of a `drift` go before them."""
    height, width = guides.shape
    rows = min(height, _ROWS)
    size, scale = (max(round(width * rows / height), 1), rows), rows / _ROWS
    normals, (*edges, folding) = np.empty((*size[::-1], 4), np.float32), np.empty((3, *size[::-1]), np.float32)
    covered_normals(normals, reduced(guides.normals, size), reduced(guides.alpha, size))
    find_edges(*edges, folding, blur(reduced(subject.color, size), 0.8), blur(normals, 0.8))
    half = max(size[0] // 2, 1), max(rows // 2, 1)
    small, up = [reduced(plane, half) for plane in edges], _USUAL_UP if guides.up is None else guides.up
    form = [blur(plane, 1.5 * scale) for plane in _form(reduced(normals, half), up)]
    inverse_depth = cv2.resize(subject.inverse_depth, half, interpolation=cv2.INTER_NEAREST)
    behind = _behind(inverse_depth, np.hypot(*small) + np.float32(1e-5), _FAR * scale / 2)
    near, far = 30 - 15 * behind, 30 - 24 * behind
    led = [blur(plane, _FAR * scale / 5) * near + _smooth(plane, _FAR * scale / 2) * far for plane in small]
    # The shading of a barrel runs along it, but strokes go round.
    gentle = cv2.dilate(folding, np.ones((9, 9), np.uint8)) < 2
    rounded = smoothstep(0.04, 0.12, _smooth(reduced(np.sqrt(folding) * gentle, half), 4 * scale) * scale)
    rounded, free = np.float32(0.3) + np.float32(_ROUNDING) * rounded, np.ones_like(behind)
    broad = _steered(led, 1.0, [*(rounded * plane for plane in form), free, behind], 1.0)
    calm = _steered(led, 0.12, [*(_smooth(plane, 3 * scale) for plane in form), free, behind], 1.0)
    calm[..., 2] = 0.3
    fine = _steered([blur(plane, _NEAR * scale) for plane in edges], 6.0, list(cv2.split(broad)), 0.3)
    if drift is not None and drift.any():
        for flow in (broad, fine, calm):
            _follow(flow, drift)
    right, upward, _ = up.mean(axis=(0, 1)).tolist()
    # Looking straight down, the frame's own level stands in for it.
    return Flows(broad, fine, calm, math.atan2(2 * right * upward, upward**2 - right**2 + 0.01) / 2)
