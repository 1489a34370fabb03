"""Colours in CIELAB. A frame of them has a fourth channel, its opacity."""

import cv2

from ..common.color import Array


def to_lab(rgb: Array) -> Array:
    """Convert an HxWx3 image of sRGB-encoded float32 to Lab."""
    return cv2.cvtColor(rgb, cv2.COLOR_RGB2Lab)


def to_rgb(lab: Array) -> Array:
    """Convert an HxWx3 image of float32 Lab to sRGB-encoded colours, clipped to 0..1."""
    return cv2.cvtColor(lab, cv2.COLOR_Lab2RGB)
