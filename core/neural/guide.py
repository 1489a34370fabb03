"""The guide of the fast decoding: the colours that the matches ask for, on the picture's own edges and tones."""

import numpy as np

from ..common.color import Array, luma
from ..common.filters import blur, resize
from .matching import Matched
from .pyramid import ZOOM, Pyramid

#: In matching pixels: how far a colour moves to reach an edge, and the blur that lets strokes cross it.
_REACH, _SOFTNESS = 3.0, 0.5
#: The variance of tone from which on there is an edge.
_EDGE = 0.002
#: No contrast is raised by more than this.
_STEEPEST = 3.0
_TONES = 32


def _on_edges(colors: Array, tone: Array) -> Array:
    """Apply the guided filter of He, Sun and Tang (2010), which OpenCV has only in its contrib build."""
    tone = np.dstack([tone] * 3)
    reach = _REACH * ZOOM
    mean_tone, mean = blur(tone, reach), blur(colors, reach)
    square, product = blur(tone * tone, reach), blur(tone * colors, reach)
    slope = np.divide(product - mean_tone * mean, square - mean_tone * mean_tone + _EDGE)
    filtered: Array = blur(slope, reach) * tone + blur(mean - slope * mean_tone, reach)
    return filtered


class Palette:
    """A painting's range of tones, and its usual colour at each."""

    def __init__(self, painting: Pyramid) -> None:
        colors = painting.plain[painting.mask_at(ZOOM)]
        self._painting = painting
        bins = (luma(colors).clip(0, 1) * (_TONES - 1)).astype(np.intp)
        counts, *sums = (np.bincount(bins, weights) for weights in (None, *colors.T))
        common = counts >= counts.max() / 4000
        self._ramp = np.column_stack(sums)[common] / counts[common, None]
        self._small = resize(painting.plain, *painting.size)

    def _colors_at(self, tone: Array) -> Array:
        table = [np.interp(np.linspace(0, 1, 1024), luma(self._ramp), channel) for channel in self._ramp.T]
        return np.column_stack(table).astype(np.float32).take(np.rint(tone.clip(0, 1) * 1023).astype(np.intp), axis=0)

    def _tone_of(self, pyramid: Pyramid) -> Array:
        """Match a picture's histogram to the painting's."""
        wanted = self._painting.tones
        theirs = pyramid.tones
        ours = np.cumsum([0, *np.minimum(np.diff(wanted), _STEEPEST * np.diff(theirs))])
        ours += (wanted - ours).mean()
        tone: Array = np.interp(luma(pyramid.plain), theirs, ours).astype(np.float32)
        return tone

    def guide(self, structure: float, picture: Pyramid | None = None, matched: Matched | None = None) -> Array:
        """Return the guide of a matched picture, or else of the painting, which is its own match."""
        pyramid = picture or self._painting
        voted = matched.warp(self._small, 0, soft=True) if matched else self._small
        tone = self._tone_of(pyramid)
        colors = _on_edges(resize(voted, *tone.shape[::-1]), tone)
        voted_tone = luma(colors)
        colors += self._colors_at(voted_tone + structure * (tone - voted_tone)) - self._colors_at(voted_tone)
        return pyramid.full(blur(colors, _SOFTNESS * ZOOM).clip(0, 1))
