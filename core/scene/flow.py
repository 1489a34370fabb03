"""Which way strokes run: along an edge that is near, else round the form, else level."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from ...kernels.strokes.records import Subject
from ..common.color import Array
from ..common.filters import blur, smoothstep
from ..guides.guides import Guides
from .tensors import edge_tensor, length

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


def _behind(nearness: Array, strength: Array, sigma: float) -> Array:
    """Return 1 where the edges nearby belong to something well in front, whose shape is no guide here."""
    level = np.log(np.maximum(nearness, np.float32(0.3) * nearness[nearness > 0].min(initial=1)))
    theirs = blur(cv2.dilate(level, np.ones((5, 5), np.uint8)) * strength, sigma) / blur(strength, sigma)
    return smoothstep(0.02, 0.2, theirs - level)


def _form(normals: Array, up: Array) -> Array:
    """Return the direction of each surface's level lines, and on level ground that of the horizon."""
    level = np.cross(normals, cv2.resize(up, normals.shape[1::-1]))
    x, y = level[..., 0], -level[..., 1]
    steep = smoothstep(0.25, 0.6, np.linalg.norm(level, axis=2))
    weight = steep / (x * x + y * y + np.float32(0.02))
    return np.dstack([(x * x - y * y) * weight + 1 - steep, 2 * x * y * weight])


def _grid(vectors: Array, free: Array, behind: Array) -> Array:
    return np.dstack([vectors / np.maximum(length(vectors), np.float32(1e-9))[..., None], free, behind])


def flows(subject: Subject, guides: Guides) -> Flows:
    """Return a frame's directions."""
    height, width = guides.shape
    rows = min(height, _ROWS)
    size, scale = (max(round(width * rows / height), 1), rows), rows / _ROWS
    color, normals, covered = (
        cv2.resize(values, size, interpolation=cv2.INTER_AREA)
        for values in (subject.color, guides.normals, guides.alpha)
    )
    normals = np.nan_to_num(normals).clip(-1, 1) * covered[..., None]
    tensor, energy = edge_tensor(blur(color, 0.8) * np.array([1, 1, 1, 30], np.float32))
    creases, folding = edge_tensor(blur(normals, 0.8) * np.float32(14))
    tensor, energy = tensor + creases, energy + folding
    # Every clear edge counts alike, and gentle shading for little.
    edges = tensor * (smoothstep(0.3, 4.5, np.sqrt(energy)) / (energy + np.float32(1e-6)))[..., None]
    half = max(size[0] // 2, 1), max(rows // 2, 1)
    small, normals = (cv2.resize(values, half, interpolation=cv2.INTER_AREA) for values in (edges, normals))
    up = _USUAL_UP if guides.up is None else guides.up
    form = blur(_form(normals, up), 1.5 * scale)
    near, far = blur(small, _FAR * scale / 5), blur(small, _FAR * scale / 2)
    nearness = cv2.resize(subject.nearness, half, interpolation=cv2.INTER_NEAREST)
    behind = _behind(nearness, length(small) + np.float32(1e-5), _FAR * scale / 2)[..., None]
    led = 30 * near * (1 - np.float32(0.5) * behind) + 30 * far * (1 - np.float32(0.8) * behind)
    # The shading of a barrel runs along it, but strokes go round.
    gentle = cv2.dilate(folding, np.ones((9, 9), np.uint8)) < 2
    turning = cv2.resize(np.sqrt(folding) * gentle, half, interpolation=cv2.INTER_AREA)
    rounded = smoothstep(0.04, 0.12, blur(turning, 4 * scale) * scale)[..., None]
    broad = _grid(led + (0.3 + _ROUNDING * rounded) * form, 1 / (1 + length(led)), behind)
    calm = _grid(blur(form, 3 * scale) + np.float32(0.12) * led, np.full(half[::-1], 0.3, np.float32), behind)
    led, broader = 6 * blur(edges, _NEAR * scale), cv2.resize(broad, size)
    fine = _grid(led + np.float32(0.3) * broader[..., :2], broader[..., 2] / (1 + length(led)), broader[..., 3])
    right, upward, _ = up.mean(axis=(0, 1)).tolist()
    # Looking straight down, the frame's own level stands in for it.
    return Flows(broad, fine, calm, math.atan2(2 * right * upward, upward**2 - right**2 + 0.01) / 2)
