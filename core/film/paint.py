"""Paint that is carried along the motion, and painted over only where it no longer fits (Hertzmann and Perlin 2000)."""

import functools
from dataclasses import dataclass

import cv2
import numpy as np

from ...kernels.layout import SEED
from ...kernels.seeds.repaint import repaint
from ..common.color import Array
from ..common.filters import blur, nearest_inside, reduced
from ..common.timing import Clock
from .motion import Motion, difference, places, resized_offsets, sampled

#: Paint no longer fits once the picture under it has changed by the first, as far around as it has by the second.
_CHANGED = 0.09, 0.05
#: Likewise once it is stretched or squeezed by these shares.
_STRAINED = 0.6, 0.35
#: As shares of the picture's longer side: the patches that Flicker repaints, and the washes of colour that follow
#: the fresh paint.
_PATCH, _WASH = 1 / 30, 1 / 16
#: The share of their difference that those make up in a frame.
_FOLLOWING = 0.12


@dataclass
class _PaintLayer:
    """Paint as it was laid. It is resampled only to be shown, so that motion does not blur it."""

    paint: Array
    #: At the size of the `miniature`: right and down to each pixel's place in the paint, and how far it covers there.
    offsets: Array
    cover: Array
    #: The picture that it was painted from.
    subject: Array
    #: The frames whose paint has been merged into it.
    frames: int = 1

    def move(self, origins: Array, motion: Motion) -> None:
        self.offsets = sampled(self.offsets, origins) + motion.backward
        # Sharpened again, or its edge would spread with each frame and let two layers show at once.
        self.cover = np.clip((sampled(self.cover, origins) - 0.5) * 1.15 + 0.5, 0, 1)

    def shown(self, kind: int) -> Array:
        if not self.offsets.any():
            return self.paint
        return sampled(self.paint, places(resized_offsets(self.offsets, self.paint.shape)), kind)

    def strain(self) -> Array:
        """Return by what share each pixel's paint is drawn out or squeezed. A turn does not count."""
        smooth = cv2.GaussianBlur(self.offsets, (0, 0), 1.5)
        right, down = (cv2.Sobel(smooth, -1, *order, scale=1 / 8) for order in ((1, 0), (0, 1)))
        a, b, c, d = 1 + right[..., 0], down[..., 0], right[..., 1], 1 + down[..., 1]
        size, skew = np.hypot(a + d, c - b) / 2, np.hypot(a - d, c + b) / 2
        strain: Array = np.maximum(size + skew, 1 / np.maximum(size - skew, 1e-3)) - 1
        x, y = cv2.split(places(self.offsets))
        strain[(x < -1) | (y < -1) | (x > x.shape[1]) | (y > len(y))] = np.inf
        return strain


def _over(upper: Array, lower: Array, cover: Array) -> Array:
    cover = cv2.resize(cover, upper.shape[1::-1]) if cover.shape != upper.shape[:2] else cover
    return cv2.blendLinear(upper, lower, cover, 1 - cover)


def _spread(worst: Array, bad: Array) -> Array:
    """Return the patches of `bad` that hold some of the `worst`. Specks would be repainted in every frame."""
    count, patches = cv2.connectedComponents((bad | worst).view(np.uint8))
    return np.bincount(patches[worst], minlength=count).astype(bool)[patches]


@functools.lru_cache(1)
def _patches(shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Return seeds, and each pixel's nearest."""
    dice = np.random.default_rng(0)
    chosen = dice.random(shape) < min((_PATCH * max(shape)) ** -2, 0.5)
    chosen[0, 0] = True
    seeds = np.zeros(np.count_nonzero(chosen), SEED)
    seeds["key"] = dice.integers(0, 1 << 31, len(seeds))
    return seeds, np.searchsorted(np.flatnonzero(chosen), nearest_inside(chosen)[1])


def _due(shape: tuple[int, ...], before: Clock, now: Clock) -> Array:
    """Return the pixels that Flicker repaints between two moments."""
    seeds, nearest = _patches(shape)
    earlier, later = seeds.copy(), seeds.copy()
    repaint(earlier, *before)
    repaint(later, *now)
    due: Array = (earlier["key"] != later["key"])[nearest]
    return due


class AdvectedPaint:
    """The paint of one shot so far."""

    def __init__(self, paint: Array, subject: Array, clock: Clock) -> None:
        """Begin with a frame's RGB, and the `miniature` of the picture that it was painted from."""
        shape = subject.shape[:2]
        self._layers = [_PaintLayer(paint, np.zeros((*shape, 2), np.float32), np.ones(shape, np.float32), subject)]
        self._clock, self._wash = clock, np.zeros_like(subject)
        #: Whether it is still just one frame's own paint.
        self.is_fresh = True

    def _unfit(self, subject: Array) -> Array:
        was, strain = np.zeros_like(subject), np.zeros(subject.shape[:2], np.float32)
        for layer in self._layers:
            was = _over(sampled(layer.subject, places(layer.offsets)), was, layer.cover)
            np.copyto(strain, layer.strain(), where=layer.cover > 0.5)
        change = difference(was, subject, 1.5)
        return _spread(*((change > limit) | (strain > most) for limit, most in zip(_CHANGED, _STRAINED, strict=True)))

    def _merge(self) -> None:
        """Join the top layers as a binary counter carries. So there are few, and none is resampled often."""
        while self._layers[1:] and (upper := self._layers[-1]).frames >= (lower := self._layers[-2]).frames:
            cover = upper.cover + lower.cover * (1 - upper.cover)
            share = np.divide(upper.cover, cover, out=np.ones_like(cover), where=cover > 0)
            paint = _over(upper.shown(cv2.INTER_LANCZOS4), lower.shown(cv2.INTER_LANCZOS4), share)
            subjects = (sampled(layer.subject, places(layer.offsets), cv2.INTER_CUBIC) for layer in (upper, lower))
            merged = _over(next(subjects), next(subjects), share)
            self._layers[-2:] = [
                _PaintLayer(paint, np.zeros_like(upper.offsets), cover, merged, upper.frames + lower.frames)
            ]

    def paint_over(self, fresh: Array, subject: Array, motion: Motion, clock: Clock) -> Array:
        """Move on by a frame, whose own paint is `fresh`, and return the RGB."""
        origins = places(motion.backward)
        for layer in self._layers:
            layer.move(origins, motion)
        brush = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (5, 5))
        unfit = cv2.dilate(self._unfit(subject).view(np.uint8), brush) > 0
        anew = unfit | _due(subject.shape[:2], self._clock, clock)
        self._wash, self.is_fresh = sampled(self._wash, origins), bool(anew.all())
        if self.is_fresh:
            self._layers = []
        if anew.any():
            cover = cv2.GaussianBlur(anew.astype(np.float32), (0, 0), 0.7)
            self._layers.append(_PaintLayer(fresh, np.zeros_like(motion.backward), cover, subject))
            self._wash *= 1 - cover[..., None]
        self._merge()
        self._clock, paint = clock, self._layers[0].shown(cv2.INTER_CUBIC)
        for layer in self._layers[1:]:
            paint = _over(layer.shown(cv2.INTER_CUBIC), paint, layer.cover)
        # A slow change of light would otherwise be repainted in blotches.
        lacking = reduced(fresh - paint, (subject.shape[1], len(subject))) - self._wash
        self._wash += _FOLLOWING * blur(lacking, _WASH * max(subject.shape[:2]))
        return np.clip(paint + cv2.resize(self._wash, paint.shape[1::-1]), 0, 1)
