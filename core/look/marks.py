"""The brushwork of a painted picture, apart from what it shows."""

import cv2
import numpy as np

from ..common.color import Array, luma
from ..common.filters import blur

#: As a share of the frame's height: the blurs that leave no stroke, no mark within a stroke, and no edge's noise.
_STROKE = 1 / 36
_MARK = 1 / 120
_EDGE = 1 / 400
#: In encoded values: a difference beyond this is an edge of the subject, and no mark.
_STRONGEST = 0.07
#: The share that is kept of how marks differ in hue. With all of it a grey haze would be motley.
_HUE = 0.5


def marks_in(picture: Array, render: Array | None) -> Array:
    """Return in encoded RGB how far each pixel's paint is from the strokes around it.

    Given the `render` whose colours it has, that is taken away first, and the subject with it.
    """
    paint = cv2.cvtColor(picture, cv2.COLOR_RGBA2RGB)
    hand = paint if render is None else paint - render[..., :3]
    sigma = max(len(picture) * (_MARK if render is None else _STROKE), 1)
    around = blur(hand, sigma)
    marks = hand - around
    tone = luma(marks)
    energy = blur(tone * tone, max(len(picture) * _EDGE, 0.5))
    if render is None:
        # Beside an edge, the blur has the other side in it. That would be a halo.
        slope = cv2.morphologyEx(luma(around), cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
        energy += (slope * np.float32(sigma)) ** 2
    else:
        # Along its edges, paint and render never quite agree.
        energy += cv2.morphologyEx(luma(render), cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)) ** 2
    weight = picture[..., 3] / (1 + energy / np.float32(_STRONGEST**2))
    marks = marks * np.float32(_HUE) + cv2.merge([tone * np.float32(1 - _HUE)] * 3)
    return marks * cv2.merge([weight] * 3)


def as_factors(marks: Array, contrast: float) -> Array:
    """Return the RGBA by which light is multiplied to show some marks, under a view of that `InverseView.contrast`."""
    return cv2.cvtColor(cv2.exp(marks / np.float32(contrast)), cv2.COLOR_RGB2RGBA)
