"""Media that cover: oil, gouache and pastel."""

import cv2
import numpy as np

from ...common.color import Array
from ...common.filters import blur, smoothstep
from ..brush import paint_brush
from ..easel import Easel
from ..handling import MEDIA
from ..lab import graded, to_rgb
from ..rounds import paint_rounds
from .dabs import add_dabs
from .supports import raking, tooth, weave


def paint_opaque(easel: Easel, name: str, color: Array) -> Array:
    """Return RGBA."""
    medium, shape = MEDIA[name], easel.own.shape
    sheet = weave(shape) if name == "oil" else tooth(shape, 500 if name == "pastel" else 380)
    support, under = easel.support(sheet), color
    if name == "pastel":
        # Chalk is paler and purer than paint, and lies on a rubbed-in tone that is duller.
        color = graded(color, 0.92, 1.15, (12, 0, 0))
        under = graded(color, 0.74, 0.55, (11, 3, 2))
    canvas = easel.canvas(under, support)
    brush = paint_brush(easel.style, name, easel.diameter)
    easel.lay(canvas, color, brush, medium.handling, paint_rounds(medium, easel.scale))
    lightness, depth, alpha = canvas.loads[..., 0], canvas.marks[..., 3].copy(), canvas.loads[..., 3]
    # Darks take less of another hue before they stop being dark, and so do whites.
    room = np.minimum(0.45 + lightness * np.float32(0.016), 1) - smoothstep(84, 98, lightness) * np.float32(0.5)
    lab = canvas.loads + canvas.marks * cv2.merge([room] * 4)
    add_dabs(lab, easel)
    thin = smoothstep(0.85, 0.3, depth)
    height = blur(depth, max(0.8 * easel.scale, 0.4)) * np.float32(medium.relief * max(easel.scale, 0.5))
    light = np.tanh(raking(height + support * thin * np.float32(medium.grain)))
    lab[..., 0] += light * room * np.float32(9) + np.maximum(light - 0.25, 0) * np.float32(8)
    if name == "pastel":
        accents = easel.contours(2.6, sparseness=1.7) * (0.75 + 0.3 * support).clip(0, 1)
        lab[..., 0] += support * np.float32(2.4) - accents * lightness * np.float32(0.36)
    rgb = to_rgb(lab)
    if easel.settings.unfinished:
        alpha = np.clip(alpha + 0.9 * alpha * (1 - alpha) * support, 0, 1)
    return np.dstack([rgb, alpha])
