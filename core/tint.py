"""Recolouring the paint by the materials' base colour."""

import numpy as np

from .color import Array, luma


def tint(frame: Array, albedo: Array, amount: Array) -> None:
    """Repaint a frame in place with the albedo as its pigment, by a share for each pixel.

    A multiplication would colour the paper and leave the strokes black. Here the paint's darkness
    is read as a thickness of pigment, so that paper stays pale and strokes take the colour.
    """
    where = (amount > 0) & (frame[..., 3] > 0)
    paint, color = frame[where][:, :3], np.clip(np.nan_to_num(albedo[where]), 0.02, 1)
    tone, value = luma(paint)[:, None], color.max(axis=1, keepdims=True)
    thickness = np.float32(0.3) + np.float32(1.9) * (1 - tone)
    # The strongest channel absorbs nothing, so a grey material keeps the strokes that the paint has.
    hue = (color / value) ** thickness
    lift = np.float32(0.25) * (1 - (color / value).min(axis=1, keepdims=True))
    shade = (tone + (1 - tone) * lift) * np.minimum(np.float32(0.3) + np.float32(0.8) * value, 1)
    frame[where, :3] = paint + (hue * shade - paint) * amount[where][:, None]
