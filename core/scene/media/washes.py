"""Watercolour, as the density of pigment on paper (Bousseau et al. 2006)."""

import cv2
import numpy as np

from ...common.color import Array
from ...common.filters import blur, smoothstep
from ..brush import paint_brush
from ..easel import Easel
from ..handling import MEDIA
from ..lab import diluted
from ..rounds import paint_rounds
from .dabs import add_dabs
from .supports import raking, tooth

#: The densities at which another glaze goes over those that have dried.
_GLAZES = (0.035, 0.1, 0.22, 0.48, 0.85, 1.4)


def _three(plane: Array) -> Array:
    return cv2.merge([plane] * 3)


def paint_washes(easel: Easel, name: str, color: Array) -> Array:
    """Return RGBA."""
    scale, paper = easel.scale, easel.support(tooth(easel.own.shape, 230))
    # Transparent paint is paler than what it shows, and its darks are mixed from blues, not from black.
    color = diluted(color)
    color[..., 1:3] += smoothstep(55, 15, color[..., 0])[..., None] * np.array([3, -7], np.float32)
    canvas, medium = easel.canvas(color, paper), MEDIA[name]
    easel.lay(
        canvas, color, paint_brush(easel.style, name, easel.diameter), medium.handling, paint_rounds(medium, scale)
    )
    marks, glazes, alpha = canvas.marks[..., 0].copy(), canvas.marks[..., 3].copy(), canvas.loads[..., 3].copy()

    # The strokes' own differences, run together, are the unevenness of the wet paper.
    flow = blur(canvas.marks, 14 * scale)
    flow[..., :3] *= (1.4 / np.maximum(flow[..., :3][easel.own].std(axis=0), 1.4)).astype(np.float32)
    damp = smoothstep(0.0, 1.3, flow[..., 1] - flow[..., 2] * 0.5)
    room = 0.3 + np.float32(0.7) * smoothstep(20, 55, canvas.loads[..., 0]) * smoothstep(100, 88, canvas.loads[..., 0])
    lab = canvas.loads + flow * np.array([0.0, 2.4, 2.4, 0], np.float32) * room[..., None]
    add_dabs(lab, easel)
    dry, wet = easel.density(lab), easel.density(blur(lab, 6 * scale))
    calm = smoothstep(0.1, 0.03, blur(np.abs(dry - wet).max(axis=2), 3 * scale))
    density = dry + (wet - dry) * _three(np.maximum(calm * 0.9, damp * 0.3))

    mean = density.mean(axis=2) + np.float32(1e-4)
    level = (0.5 * mean + 0.5 * dry.mean(axis=2)) * (1 - 0.012 * blur(marks, 3 * scale) + 0.004 * paper)
    stepped, below = np.zeros_like(mean), 0.0
    for limit, above in zip(_GLAZES, (*_GLAZES[1:], 2.2), strict=True):
        reached = np.sqrt(limit * above)
        soft = limit * (0.03 + 0.5 * damp)
        stepped += np.clip((level - limit) / soft + 0.5, 0, 1) * np.float32(reached - below)
        below = reached
    laid = mean + (stepped - mean) * np.float32(0.55)
    laid *= np.exp(np.float32(-0.1) * flow[..., 0]) * (
        1 - np.float32(0.25) * easel.motif.recession * easel.motif.guides.alpha
    )
    # Water that runs back into a drying wash pushes its pigment out to a frilled front.
    front = blur(marks, 30 * scale) + flow[..., 2] * 0.2
    front = (
        front / (front[easel.own].std() + np.float32(0.3))
        + blur(paper, 3 * scale) * 0.45
        + blur(marks, 5 * scale) * 0.04
    )
    roomy = smoothstep(0.07, 0.03, blur(easel.motif.edges, 22 * scale))
    laid *= 1 - np.float32(0.3) * smoothstep(0.8, 0.87, front) * np.clip(front - 0.2, 0, 1) * roomy
    # In a deep dark, such a share of the pigment would outweigh the scene's own differences.
    laid = mean + (laid - mean) / (1 + mean**3)
    # A brush that is dragged fast leaves the peaks of the paper white.
    dragged = smoothstep(2.0, 3.6, paper * 0.7 + marks * 0.16 + canvas.bare * 2) * smoothstep(0.9, 0.3, mean)
    laid *= 1 - np.float32(0.85) * dragged * (1 - damp)
    laid *= smoothstep(0.028, 0.038, np.maximum(level, np.float32(0.6) * dry.max(axis=2)))
    # Strokes that are laid together run into one shape. In the darks, one more glaze makes little difference.
    glazed = smoothstep(0.0, 0.5, glazes) + np.float32(0.7) * smoothstep(1.5, 1.9, glazes)
    glazed += (blur(glazed, 9 * scale) - glazed) * smoothstep(0.0, 0.6, damp)
    laid *= 1 + (glazed - 0.55) * (np.float32(0.46) / (1 + mean + mean**3))
    # Where two wet washes must not touch, a sliver of paper stays between them.
    sliver = easel.contours(3.6, sparseness=2.0, draw=1) * smoothstep(
        0.02, 0.05, blur(np.abs(dry - wet).max(axis=2), scale)
    )
    sliver *= smoothstep(1.1, 0.5, blur(mean, 3 * scale)) * smoothstep(0.9, 1, blur(alpha, 4 * scale))
    laid *= 1 - smoothstep(0.5, 0.7, sliver * (1 + 0.12 * paper + 0.08 * marks)) * (1 - damp) * np.float32(0.9)
    laid *= alpha
    rim = np.maximum(laid - blur(laid, 2.2 * scale), 0)
    laid += np.minimum(2.8 * rim, 0.55 * laid) * (1 - 0.8 * damp)
    laid *= np.exp((-0.018 * marks - paper * (0.05 + 0.07 * damp)) / (1 + 0.6 * mean))
    density *= _three(laid / mean)
    density += _three(easel.contours(1.1, sparseness=1.3) * (0.3 + 0.08 * paper))
    sheet = _three(1 + np.float32(0.016) * raking(paper)) * easel.paper
    return np.dstack([np.minimum(sheet * np.exp(-density), 1), smoothstep(0, 0.3, alpha)])
