"""Media that cover: oil, gouache and pastel."""

import cv2
import numpy as np

from ..color import Array
from ..filters import blur, smoothstep
from .brush import paint_brush
from .easel import Easel, to_rgb
from .media import MEDIA
from .supports import raking, tooth, weave


def paint_opaque(easel: Easel, name: str, color: Array) -> Array:
    """Return RGBA."""
    medium, shape = MEDIA[name], easel.own.shape
    canvas = easel.block_in(medium, paint_brush(easel.style, name, easel.diameter), color)
    lightness, depth, alpha = canvas.loads[..., 0], canvas.marks[..., 3].copy(), canvas.loads[..., 3]
    # Darks take less of another hue before they stop being dark, and so do whites.
    room = np.minimum(0.45 + lightness * np.float32(0.016), 1) - smoothstep(88, 102, lightness) * np.float32(0.4)
    lab = canvas.loads + canvas.marks * cv2.merge([room] * 4)
    support = weave(shape) if name == "oil" else tooth(shape, 260)
    thin = smoothstep(1.25, 0.3, depth)
    height = blur(depth, max(0.8 * easel.scale, 0.4)) * np.float32(medium.relief * max(easel.scale, 0.5))
    light = np.tanh(raking(height + support * thin * np.float32(medium.grain)))
    lab[..., 0] += light * room * np.float32(9) + np.maximum(light - 0.25, 0) * np.float32(8)
    rgb = to_rgb(lab)
    if name == "pastel":
        skipped = smoothstep(0.0, 1.2, -support - 0.35 - 0.55 * depth)
        rgb += (np.array(easel.style.paper, np.float32) * 0.8 - rgb) * (0.6 * skipped)[..., None]
    if easel.settings.unfinished:
        alpha = np.clip(alpha + 0.9 * alpha * (1 - alpha) * support, 0, 1)
    return np.dstack([rgb, alpha])
