"""Dividing out the light that a painting on plain paper was photographed in."""

import cv2
import numpy as np

from ...common.color import Array, luma
from ...common.filters import disc_coordinates, smoothstep
from .cutting import RIM
from .ellipse import Circle
from .paper import Paper, paper_around
from .sampling import stretch_of

_GRID = 32
#: A backdrop with less grain than this is digital, and one whose tones differ by less is evenly lit.
_NO_GRAIN, _EVEN = 0.004, 0.01
#: Between these, paper goes from grey, which keeps its tone, to white in poor light.
_GREY, _WHITE = 0.62, 0.76
#: Between these saturations, it goes from white or cream under a lamp to coloured.
_TINTED, _COLORED = 0.22, 0.32
#: Anything more saturated is taken to be a coat of paint.
_PAINTED = 0.45
#: Darker paper says too little about the light.
_BLACK = 0.06
_MOST_GAIN = 2.0


def _whiteness(paper: Paper, brightest: Array) -> float | None:
    """Return how sure it is that the paper is white, or None where the surround says nothing of the light."""
    level = luma(brightest)
    if level < _BLACK or np.ptp(brightest) > _PAINTED * max(brightest.max(), 0.3):
        return None
    if paper.grain < _NO_GRAIN and (level < _GREY or np.ptp(luma(paper.tones)) < _EVEN):
        return None
    saturation = np.ptp(brightest) / brightest.max()
    return float(smoothstep(_GREY, _WHITE, level) * (1 - smoothstep(_TINTED, _COLORED, saturation)))


def even_out(painting: Array, picture: Array, circle: Circle) -> Array:
    """Return a cut-out as it would look in even light, with near-white paper as white as the paint allows."""
    paper = paper_around(picture, circle)
    if paper is None:
        return painting
    levels = luma(paper.tones)
    brightest = paper.tones[levels >= np.percentile(levels, 95)].mean(axis=0)
    whiteness = _whiteness(paper, brightest)
    if whiteness is None:
        return painting
    right, up = disc_coordinates(_GRID)
    radii = np.hypot(right, up)
    # The corners hold the rim's paint, so they take the rim's light.
    x, y = np.tensordot(stretch_of(circle), np.stack([right, -up]) / np.maximum(radii / RIM, 1), 1)
    under = np.maximum(paper.at(circle.x + x, circle.y + y), _BLACK / 2)
    shade = (luma(brightest) / luma(under))[..., None]
    gain = np.clip(shade + whiteness * (brightest / under - shade), 1 / _MOST_GAIN, _MOST_GAIN)
    # Paint that is lighter than the paper shows that the paper was not white, and must not burn out.
    size = 3 * _GRID
    evened = cv2.resize(painting, (size, size)) * cv2.resize(gain, (size, size))
    lightest = np.maximum(np.percentile(evened.reshape(-1, 3), 99, axis=0), brightest)
    gain *= 1 + whiteness * (np.maximum(1 / np.maximum(lightest, _BLACK), 1) - 1)
    painting *= cv2.resize(gain.astype(np.float32), painting.shape[:2])
    return np.minimum(painting, 1, out=painting)
