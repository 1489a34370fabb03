"""Lettering for contact sheets."""

import cv2
import numpy as np

from .color import Array


def caption(text: str, width: int, height: int, indent: int) -> Array:
    """Return a white RGB strip with a line of dark text on it."""
    strip = np.full((height, width, 3), 255, np.uint8)
    cv2.putText(strip, text, (indent, height // 2 + 8), cv2.FONT_HERSHEY_DUPLEX, 0.7, (50, 45, 45), 1, cv2.LINE_AA)
    return strip / np.float32(255)
