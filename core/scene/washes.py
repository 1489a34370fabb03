"""Watercolour, as the density of pigment on paper (Bousseau et al. 2006)."""

import cv2
import numpy as np

from ..color import Array
from ..filters import blur, smoothstep
from .brush import paint_brush
from .easel import Easel, to_rgb
from .media import MEDIA
from .supports import raking, tooth

#: The densities at which another glaze goes over those that have dried.
_GLAZES = (0.07, 0.24, 0.48, 0.85, 1.4)


def _density(lab: Array) -> Array:
    return -np.log(to_rgb(lab) * np.float32(0.96) + np.float32(0.04))


def _three(plane: Array) -> Array:
    return cv2.merge([plane] * 3)


def paint_washes(easel: Easel, name: str, color: Array) -> Array:
    """Return RGBA."""
    scale, paper = easel.scale, tooth(easel.own.shape, 170)
    color = color.copy()
    color[..., 0] = np.interp(color[..., 0], (0, 30, 60, 88, 100), (16, 42, 70, 94, 100))
    canvas = easel.block_in(MEDIA[name], paint_brush(easel.style, name, easel.diameter), color)
    marks, glazes, alpha = canvas.marks[..., 0].copy(), canvas.marks[..., 3].copy(), canvas.loads[..., 3].copy()

    # The strokes' own differences, run together, are the unevenness of the wet paper.
    flow = blur(canvas.marks, 14 * scale)
    damp = smoothstep(0.0, 1.3, flow[..., 1] - flow[..., 2] * 0.5)
    lab = canvas.loads + flow * np.array([0.6, 2.0, 2.0, 0], np.float32)
    dry, wet = _density(lab), _density(blur(lab, 6 * scale))
    calm = smoothstep(0.1, 0.03, blur(np.abs(dry - wet).max(axis=2), 3 * scale))
    density = dry + (wet - dry) * _three(np.maximum(calm * 0.9, damp * 0.3))

    mean = density.mean(axis=2) + np.float32(1e-4)
    level = (0.5 * mean + 0.5 * dry.mean(axis=2)) * (1 - 0.012 * marks + 0.012 * paper)
    stepped, below = np.zeros_like(mean), 0.0
    for limit, above in zip(_GLAZES, (*_GLAZES[1:], 2.2), strict=True):
        reached = np.sqrt(limit * above)
        soft = limit * (0.03 + 0.5 * damp)
        stepped += np.clip((level - limit) / soft + 0.5, 0, 1) * np.float32(reached - below)
        below = reached
    laid = mean + (stepped - mean) * np.float32(0.45)
    laid *= smoothstep(0.035, 0.05, level)
    laid *= 0.93 + 0.17 * glazes * (1 - 0.7 * damp)
    laid *= 1 - smoothstep(0.35, 0.6, easel.contours(3.4, sparseness=2.0, draw=1) + 0.1 * paper) * (1 - damp) * 0.9
    laid *= alpha
    rim = np.maximum(laid - blur(laid, 2.2 * scale), 0)
    laid += np.minimum(2.2 * rim, 0.45 * laid) * (1 - 0.8 * damp)
    laid *= np.exp(-0.022 * marks - paper * (0.045 + 0.05 * damp))
    density *= _three(laid / mean)
    density += _three(easel.contours(1.1, sparseness=1.3) * (0.3 + 0.08 * paper))
    sheet = _three(1 + np.float32(0.016) * raking(paper)) * np.array(easel.style.paper, np.float32)
    return np.dstack([np.minimum(sheet * np.exp(-density), 1), smoothstep(0, 0.3, alpha)])
