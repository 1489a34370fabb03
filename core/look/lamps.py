"""Telling lamps from surfaces that are merely well lit.

A sunlit wall is often above white. Paint in colours of its own must not take on the colour of that light.
"""

from typing import NamedTuple

import cv2
import numpy as np

from ..common.color import Array
from ..common.filters import smoothstep

#: Between these shares of its light that a surface emits itself, it becomes a lamp.
_EMITTING = 0.3, 0.7
#: In units of white: between these an emitter becomes a lamp, and between those anything does, as a glint or a mirrored
#: lamp. White under a sun of 10 stays below them.
_BRIGHT = 1.0, 1.25
_DAZZLING = 4.0, 8.0
#: Less light than this is none.
_DARK = 1e-4


class Radiance(NamedTuple):
    """A render's light before its view transform."""

    #: HxWx3 linear Rec.709.
    light: Array
    #: `Guides.emitted`, if that is known.
    emitted: Array | None = None


def emitted_share(emission: Array, whole: Array) -> Array:
    """Return `Guides.emitted`, from the brightness of a render's Emission pass and that of its picture.

    Each cell goes by the brightest around it, since the render may be small, and a lamp's rim may lie in the next.
    """
    window = np.ones((3, 3), np.uint8)
    share: Array = cv2.dilate(emission, window) / np.maximum(cv2.dilate(whole, window), np.float32(_DARK))
    return share


def lamp_light(radiance: Radiance, white: float, painted: Array | None = None) -> Array:
    """Return the HxWx3 light of the lamps alone. Given what is `painted`, the rest of the frame keeps all its light."""
    light = radiance.light
    red, green, blue = cv2.split(light)
    level = np.maximum(np.maximum(red, green), blue) / np.float32(white)
    share = smoothstep(*_DAZZLING, level)
    if radiance.emitted is not None:
        emits = smoothstep(*_EMITTING, radiance.emitted)
        share = np.maximum(share, cv2.resize(emits, level.shape[::-1]) * smoothstep(*_BRIGHT, level))
    if painted is not None:
        share = np.maximum(share, 1 - painted)
    return light * cv2.merge([share] * 3)
