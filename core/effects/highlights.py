"""The light of lamps beyond what paint can show. Spread by a lens or a shutter, it makes discs and streaks."""

import cv2
import numpy as np

from ..common.color import Array, luma, to_linear
from ..common.filters import reduced, smoothstep
from ..guides.guides import Guides

#: Every so many pixels tell the render's exposure, if their brightness is between these.
_STEP, _MIDDLE_TONES = 8, (0.08, 0.7)
#: Between these, in its brightest channel, a pixel of the render is taken to be burnt out.
_BURNT = 0.85, 0.95
#: In units of white, the light that a view transform may still show, and the most that one pixel counts for.
_SHOWN, _BRIGHTEST = 3.0, 2000.0
#: As a share of the frame's height.
_WIDEST_LAMP = 1 / 24


def _white_of(render: Array, radiance: Array) -> float:
    """Return the radiance that would be white, if a render's view treated all tones as it does the middle ones."""
    tones = luma(render[::_STEP, ::_STEP])
    is_middle = (tones > _MIDDLE_TONES[0]) & (tones < _MIDDLE_TONES[1])
    if not is_middle.any():
        return 1.0
    return max(float(np.median(luma(radiance[::_STEP, ::_STEP])[is_middle] / to_linear(tones[is_middle]))), 1e-6)


def small_lamps(guides: Guides, wanted: Array, is_colored: Array, size: tuple[int, int]) -> Array | None:
    """Return a grid of a width and height with their light in the `wanted` pixels, or None if there are none.

    It is linear RGB, and grey unless a pixel `is_colored`.
    """
    if guides.render is None or guides.radiance is None:
        return None
    red, green, blue, alpha = cv2.split(guides.render)
    brightest = np.maximum(np.maximum(red, green), blue)
    pixels = np.flatnonzero((brightest > _BURNT[0]) & wanted)
    light = guides.radiance.reshape(-1, 3).take(pixels, axis=0) / np.float32(_white_of(guides.render, guides.radiance))
    light = np.where(is_colored.take(pixels)[:, None], light, luma(light)[:, None])
    shares = smoothstep(*_BURNT, brightest.take(pixels)) * alpha.take(pixels)
    light = (light - _SHOWN).clip(0, _BRIGHTEST) * shares[:, None]
    if not light.any():
        return None
    image = np.zeros((*guides.shape, 3), np.float32)
    image.reshape(-1, 3)[pixels] = light
    # A bright sky or wall is as light as it should be already.
    side = round(size[1] * _WIDEST_LAMP) | 1
    return cv2.morphologyEx(reduced(image, size), cv2.MORPH_TOPHAT, np.ones((side, side), np.uint8))
