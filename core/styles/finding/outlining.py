"""Showing where a sphere was found."""

import cv2
import numpy as np

from ...common.color import Array
from ...io.images import as_levels
from .ellipse import Circle


def outlined(picture: Array, circle: Circle) -> Array:
    """Return a picture as 8-bit RGB with a circle on it, light over dark so that it shows on any paint."""
    levels, width = as_levels(picture).copy(), max(round(min(picture.shape[:2]) / 400), 1)
    points = np.rint((np.array(circle.points(256)) - 0.5) * 16).astype(np.int32)
    for color, thickness in (((0, 0, 0), 3 * width), ((255, 190, 50), width)):
        cv2.polylines(levels, [points], True, color, thickness, cv2.LINE_AA, shift=4)
    return levels
