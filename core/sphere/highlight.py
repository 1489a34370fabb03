"""Telling a painting's highlight from its matte shading."""

import cv2
import numpy as np

from ..common.color import Array
from ..common.filters import disc_coordinates, fill_outside, masked_blur
from ..styles.finding.disc import RIM
from .scaling import scaled

_SIZE = 64
#: A bright patch that covers more of the disc than this is the lit side, not a highlight.
_LARGEST = 0.12


def without_highlight(tone: Array) -> Array:
    """Remove what is bright and small from a sphere's tones, by a morphological opening."""
    brush = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (len(tone) // 8 * 2 + 1,) * 2)
    return cv2.morphologyEx(tone, cv2.MORPH_OPEN, brush)


def highlight(paint: Array) -> Array:
    """Return a soft mask of the highlight and the halo that it leaves in the detail layer."""
    radius = np.hypot(*disc_coordinates(_SIZE))
    inside = radius < RIM
    # The plain mean of the channels tells a white highlight from the yellow around it.
    tone = fill_outside(masked_blur(scaled(paint, _SIZE)[..., :3].mean(axis=2), inside, 1.0), inside)
    peak = np.unravel_index(np.where(radius < 0.9, tone, -1).argmax(), tone.shape)
    rise = max(tone[peak] - without_highlight(tone)[peak], 0.05)
    patches = cv2.connectedComponents((tone > tone[peak] - 0.6 * rise).astype(np.uint8))[1]
    patch = (patches == patches[peak]) & inside
    if patch.sum() > _LARGEST * inside.sum():
        return np.zeros(paint.shape[:2], np.float32)
    distance = cv2.distanceTransform((~patch).astype(np.uint8), cv2.DIST_L2, 5)
    return cv2.resize(np.clip((4.5 - distance) / 3, 0, 1), paint.shape[:2])
