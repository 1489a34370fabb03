"""Colours in CIELAB. A frame of them has a fourth channel, its opacity."""

import cv2
import numpy as np

from ..common.color import Array
from ..common.filters import smoothstep
from .tensors import length

#: The lightness of a colour, and of the transparent paint that stands for it.
_HIGH_KEY = (0, 30, 60, 80, 100), (12, 43, 77, 90, 100)


def to_lab(rgb: Array) -> Array:
    """Convert sRGB-encoded floats."""
    return cv2.cvtColor(rgb, cv2.COLOR_RGB2Lab)


def graded(lab: Array, contrast: float, vividness: float, shift: tuple[float, float, float] = (0, 0, 0)) -> Array:
    """Return four-channel Lab with its lightness and its chroma multiplied, and then shifted."""
    return cv2.transform(lab, np.column_stack([np.diag([contrast, vividness, vividness, 1]), (*shift, 0)]))


def to_rgb(lab: Array) -> Array:
    """Return sRGB-encoded colours for the first three channels."""
    return cv2.cvtColor(cv2.cvtColor(lab, cv2.COLOR_RGBA2RGB), cv2.COLOR_Lab2RGB)


def diluted(lab: Array) -> Array:
    """Return paler colours of the same hues. Raising their lightness alone would clip a blue sky to turquoise."""
    lightness, rgb = np.maximum(lab[..., 0], 1), to_rgb(lab)
    wanted = np.interp(lightness, *_HIGH_KEY).astype(np.float32)
    gain = np.minimum(np.minimum(wanted / lightness, 1.25), 1 / np.maximum(rgb.max(axis=2), np.float32(0.01)))
    water = ((wanted - gain * lightness) / np.maximum(100 - gain * lightness, 8)).clip(0, 1) * np.float32(0.7)
    rgb *= gain[..., None]
    pale = to_lab(rgb + (1 - rgb) * water[..., None])
    # No pigment is as pure as a screen's brightest green.
    pale[..., 1:] /= np.sqrt(1 + (length(pale[..., 1:]) * smoothstep(55, 85, pale[..., 0]) / 85) ** 2)[..., None]
    return np.dstack([pale, lab[..., 3]])
