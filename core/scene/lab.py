"""Colours in CIELAB. A frame of them has a fourth channel, its opacity."""

import cv2

from ..common.color import Array


def to_lab(rgb: Array) -> Array:
    """Convert a painting's sRGB-encoded floats."""
    return cv2.cvtColor(rgb, cv2.COLOR_RGB2Lab)
