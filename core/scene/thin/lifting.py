"""Lifting the thin things off a render, so that broad strokes paint only what is behind them."""

from typing import NamedTuple

import cv2
import numpy as np

from ....kernels import pool
from ....kernels.strokes.analysis.thin import (
    Lifted,
    Morphology,
    Surroundings,
    lift_off,
    top_hats,
    weigh_against_clutter,
)
from ...common.color import Array, luma
from ...common.filters import coarse_blur, halved
from ..lab import to_lab

#: Half the width of the widest thin thing, as a share of the frame's height.
_RADIUS = 1 / 270
#: From this many rows, it is at least 2 pixels.
_ROWS_FOR_TWO = 240
#: In those radii, the blurs that tell whether a thing is alone, and what is all around it.
_CLOSE_BY, _ALL_AROUND = 1.2, 5.0
#: In those radii, the blur of the broad things' edges; and what the steps at those count for as clutter.
_BUSY_BLUR, _BUSY_WEIGHT = 7.5, 0.085
#: A pixel that its thing covers less than this is left as it is.
_LEAST_COVERAGE = 0.02
#: A thing counts as the lighter if that makes up this share of its contrast.
_LIGHTER = 0.3
#: So much of a thing's own colour stays where nothing is behind it, for whatever paint runs over that.
_TRACE = np.float32(1e-3)
_SQUARE = np.ones((3, 3), np.uint8)
_CROSS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))


class ThinThings(NamedTuple):
    """The pixels that thin things touch. Each array has a row for each."""

    #: Flat indices in the frame.
    pixels: Array
    #: From 0 beside a thing to 1 in its middle. It falls to 0 too as the thing is lost among others.
    coverage: Array
    #: Lab and opacity: of the thing's middle.
    colors: Array
    #: Of its middle against what is round it: from 0 to 1, and negative where the thing is the darker.
    contrast: Array

    def rows(self, chosen: Array) -> "ThinThings":
        """Return some of them, by a mask or by indices."""
        return ThinThings(*(values[chosen] for values in self))


class Lifting(NamedTuple):
    """A render's thin things, and what is left of it."""

    things: ThinThings
    #: For each of their pixels: the Lab without them, and the share of its alpha that is then left.
    behind: Array


_NO_VALUES, _NO_COLORS = np.empty(0, np.float32), np.empty((0, 4), np.float32)
NOTHING_LIFTED = Lifting(ThinThings(np.empty(0, np.intp), _NO_VALUES, _NO_COLORS, _NO_VALUES), _NO_COLORS)


def radius_for(height: int) -> int:
    """Return half the width in pixels of the widest thing that is thin in a frame."""
    return max(round(height * _RADIUS), 2 if height >= _ROWS_FOR_TWO else 1)


def _extreme(image: Array, operation: int, radius: int) -> Array:
    """Erode or dilate by an octagon, which finds the same widths in all directions and is quick at any size."""
    image = cv2.morphologyEx(image, operation, _CROSS, iterations=(radius + 1) // 2)
    return cv2.morphologyEx(image, operation, _SQUARE, image, iterations=radius // 2) if radius > 1 else image


def _morphology(render: Array, radius: int) -> Morphology:
    image = cv2.cvtColor(cv2.convertScaleAbs(np.maximum(render, 0), alpha=255), cv2.COLOR_RGBA2mRGBA)
    # The frame's edge cuts things off, which would else pass for thin.
    margin = 2 * radius
    padded = cv2.copyMakeBorder(image, margin, margin, margin, margin, cv2.BORDER_REPLICATE)
    inside = np.s_[margin:-margin, margin:-margin]
    opened, closed = (
        np.ascontiguousarray(_extreme(_extreme(padded, first, radius), second, radius)[inside])
        for first, second in ((cv2.MORPH_ERODE, cv2.MORPH_DILATE), (cv2.MORPH_DILATE, cv2.MORPH_ERODE))
    )
    return Morphology(image, opened, closed)


def _detached(images: Morphology, reach: int) -> Morphology:
    """Return what leaves a thin thing alone within reach of a broad one of its colour, as at a corner."""
    opened = cv2.min(images.render, _extreme(images.opened, cv2.MORPH_DILATE, reach))
    closed = cv2.max(images.render, _extreme(images.closed, cv2.MORPH_ERODE, reach))
    return Morphology(images.render, opened, closed)


def _busyness(behind: Array, radius: int) -> Array:
    """Return a grid of the clutter that broad things make. A painter lets a faint line go among many edges."""
    tones = halved(cv2.cvtColor(behind, cv2.COLOR_RGBA2GRAY))
    steps = cv2.morphologyEx(tones, cv2.MORPH_GRADIENT, _CROSS).astype(np.float32)
    return coarse_blur(steps, _BUSY_BLUR * radius / 2) * np.float32(_BUSY_WEIGHT * radius)


def _straight_lab(premultiplied: Array) -> Array:
    rgb = premultiplied[:, :3] / np.maximum(premultiplied[:, 3:], _TRACE)
    return to_lab(rgb.clip(0, 1)[None])[0]


def _surroundings(images: Morphology, radius: int) -> tuple[Surroundings, Array]:
    """Return what lies around each pixel, and a grid of the clutter that thin things make there."""
    dark, light = (pool.empty(images.render.shape[:2], np.float32) for _ in range(2))
    top_hats(dark, light, images)
    around = Surroundings(
        dark=coarse_blur(dark, _CLOSE_BY * radius),
        light=coarse_blur(light, _CLOSE_BY * radius),
        color=coarse_blur(halved(images.render).astype(np.float32), _ALL_AROUND * radius / 2),
    )
    # In foliage, gravel or noise, nearly every pixel is both darker and lighter than some near it. Among letters most
    # are level, which the mean of the roots tells.
    roots = (coarse_blur(np.sqrt(plane), _ALL_AROUND * radius) for plane in (dark, light))
    return around, np.minimum(*roots) ** 2


def _lifting(pixels: Array, render: Array, whole: Lifted, free: Lifted, peak: Array, strength: Array) -> Lifting:
    """Return the things at some flat indices, given planes of their `peak` contrast and of how far they stand out."""
    peak = peak.take(pixels)
    strength = strength.take(pixels)
    share = whole.contrast.take(pixels) / peak
    own, ground, rooted = (
        image.reshape(-1, 4).take(pixels, axis=0).astype(np.float32) for image in (render, whole.behind, free.behind)
    )
    middle = (ground + (own - ground) / share[:, None]).clip(0, 255)
    is_lighter = (ground[:, 3] > 0) & (luma(middle - ground) > _LIGHTER * peak)
    things = ThinThings(
        pixels=pixels,
        coverage=share * strength,
        colors=np.column_stack([_straight_lab(middle), middle[:, 3] / 255]),
        contrast=np.where(is_lighter, peak, -peak) / 255,
    )
    left = own + (rooted - own) * strength[:, None]
    alpha_left = np.minimum((left[:, 3] + 1) / (own[:, 3] + 1), 1)
    return Lifting(things, np.column_stack([_straight_lab(left + own * _TRACE), alpha_left]))


def lift(render: Array) -> Lifting:
    """Lift the thin things off sRGB-encoded RGBA with straight alpha."""
    radius = radius_for(len(render))
    images = _morphology(render, radius)
    around, clutter = _surroundings(images, radius)
    # The whole of a thin thing is drawn. Only its free part leaves the render, or broad strokes would cut off its root.
    whole, free = (Lifted(np.empty_like(images.render), pool.empty(render.shape[:2], np.float32)) for _ in range(2))
    lift_off(whole.contrast, (whole, free), (images, _detached(images, radius)), around)
    clutter += cv2.resize(_busyness(whole.behind, radius), clutter.shape[::-1])
    peak = _extreme(whole.contrast, cv2.MORPH_DILATE, radius // 2 + 1)
    strength = pool.empty(peak.shape, np.float32)
    weigh_against_clutter(strength, _extreme(free.contrast, cv2.MORPH_DILATE, 2 * radius), peak, clutter)
    pixels = np.flatnonzero(whole.contrast * strength > _LEAST_COVERAGE * peak)
    return _lifting(pixels, images.render, whole, free, peak, strength) if pixels.size else NOTHING_LIFTED
