"""Veils. The frame is painted once more for each, as if that were solid, and the pictures dissolve into one another.

So a veil at full opacity is the solid surface's paint, with its outline and its edges, and at none it leaves no trace.
"""

import copy
import dataclasses
from collections.abc import Sequence

import cv2
import numpy as np

from ..common.color import Array, to_linear_premultiplied
from ..common.filters import blur, least_within, masked_blur, nearest_inside, smoothstep
from ..common.noise import dithered
from ..finish.layers import mixed_layers
from ..guides.guides import Guides, Veil
from ..guides.veils import SOLID
from .brushing import blend, brushed, marks_of

#: What a veil's guides take from the frame's own.
_SHARED = ("radiance", "fog", "lines", "rays", "shot", "drifting", "pivots")
#: In pixels, the blur that takes the stairs out of a share.
_SMOOTHING = 0.7
#: As shares of the frame's height: how far beside a veil its rim counts, its paint in full, and its paint at all.
_CLOSE, _NEAR, _REACH = 1 / 80, 1 / 20, 1 / 8
#: How far the marks of a veil's paint break up its share.
_BRUSHING = 0.35
#: The blur of a render's noisy alpha: as a share of the frame's height, and at least in pixels.
_NOISE_BLUR, _LEAST_NOISE_BLUR = 1 / 120, 2.5
#: So much alpha may be left of that noise.
_NOISE = 0.03
#: Within so many pixels of an edge, a render's alpha is that of both sides.
_SOFT_EDGE = 2
#: Between these opacities, the colours of a veil before nothing are smoothed, as few samples hit it.
_SMOOTHED = 0.9, 0.5
#: A veil that lets less than this through goes over to being a solid surface.
_NEARLY_WHOLE = 0.1
#: The render shows more on a catcher than its shadow if it hides this share of what the shadow leaves.
_BEYOND_SHADOW = 0.3


def _with_alpha(render: Array, alpha: Array) -> Array:
    return cv2.merge([*cv2.split(render)[:3], alpha.astype(np.float32)])


def _before_sky(alpha: Array, is_covered: Array, is_veiled: Array) -> Array:
    """Return the pixels with no surface that are opaque, and are joined to some where the sky alone makes them so."""
    is_opaque = (alpha >= SOLID) & ~is_covered
    is_sky = least_within((is_opaque & ~is_veiled).view(np.uint8), _SOFT_EDGE) > 0
    labels = cv2.connectedComponents(is_opaque.view(np.uint8))[1]
    return np.isin(labels, np.flatnonzero(np.bincount(labels[is_sky])))


def _renders(guides: Guides, *, shows_sky: bool) -> list[Array | None]:
    """Return the render of the solid surfaces and that of each veil. Dissolved, they have the alpha of the frame's.

    Even on a transparent film, a render has the sky in its glass. That is left out unless the frame `shows_sky`.
    """
    render = guides.render
    if render is None or (shows_sky and render[..., 3].min() == 1):
        return [render] * (1 + len(guides.veils))
    alpha = render[..., 3].clip(0, 1)
    total = np.sum([veil.share for veil in guides.veils], axis=0)
    is_covered = guides.alpha >= 0.5
    if guides.shadow is not None:
        is_covered &= guides.shadow < 0
    is_open = (total > 0) & ~is_covered
    has_world = alpha.min() == 1 and not (is_open | is_covered).all()
    # A holdout leaves a hole even in an opaque film.
    is_covered |= _before_sky(alpha, is_covered, total > 0)
    is_open &= ~is_covered
    if has_world or not is_open.any():
        return [render] * (1 + len(guides.veils))
    sigma = max(len(render) * _NOISE_BLUR, _LEAST_NOISE_BLUR)
    inner = least_within(is_open.view(np.uint8), _SOFT_EDGE).astype(np.float32)
    # What the shares do not account for, such as the sky in glass, or fog.
    excess = blur((alpha - total) * inner, sigma) / (blur(inner, sigma) + np.float32(1e-3))
    excess *= smoothstep(_NOISE, 2 * _NOISE, np.abs(excess))

    is_fringe = (least_within((~is_open).view(np.uint8), _SOFT_EDGE) == 0) & ~is_covered
    smoothed = masked_blur(render, alpha * is_open + np.float32(1e-9), sigma)
    noisiness = smoothstep(*_SMOOTHED, total + excess) * is_open
    # Paint runs over a veil's edge, where a pixel that no sample has hit is black. A whole veil is left as a solid is.
    is_missed = is_fringe & (alpha < 0.5)
    noisiness[is_missed] = smoothstep(0, _NEARLY_WHOLE, least_within(1 - total, _SOFT_EDGE)[is_missed])
    render = cv2.blendLinear(smoothed, render, noisiness, 1 - noisiness)

    unveiled = (excess / np.maximum(1 - total, 1e-3)).clip(0, 1) * shows_sky
    behind = np.select([is_open, is_fringe], [unveiled, unveiled * (alpha >= 0.5)], alpha)
    own = np.where(is_open, (1 + excess / np.maximum(total, 1e-3)).clip(0, 1), alpha)
    alphas = [behind, *(np.where(veil.share > 0, own, behind) for veil in guides.veils)]
    return [_with_alpha(render, each) for each in alphas]


def _with_catchers_in_glass(frame: Guides, veils: Sequence[Veil]) -> Guides:
    """Return guides that have sky in the place of a catcher where glass shows it as a surface, as Cycles' does."""
    if frame.shadow is None or frame.render is None or frame.render[..., 3].min() == 1:
        return frame
    is_veiled = np.any([veil.share > 0 for veil in veils], axis=0)
    least = np.minimum(frame.shadow + _BEYOND_SHADOW * (1 - frame.shadow), 1 - _NOISE)
    is_shown = is_veiled & (frame.shadow >= 0) & (frame.render[..., 3] > least)
    if not is_shown.any():
        return frame
    alpha = np.where(is_shown, np.float32(0), frame.alpha)
    return dataclasses.replace(frame, alpha=alpha, shadow=np.where(is_shown, np.float32(-1), frame.shadow))


def frames_of(guides: Guides, *, shows_sky: bool) -> list[Guides]:
    """Return the guides to paint: those of the solid surfaces, and then those of each veil.

    A frame `shows_sky` if it takes what lies beside its surfaces from the render, and not from a background.
    """
    frames = [copy.copy(each) for each in (guides, *(veil.guides for veil in guides.veils))]
    given = id(guides.render), shows_sky
    renders = guides.derived("renders of veils", lambda: _renders(guides, shows_sky=shows_sky), given)
    for frame, render in zip(frames, renders, strict=True):
        frame.render = render
        frame.veils = ()
        for name in _SHARED:
            setattr(frame, name, getattr(guides, name))
    for frame, veil in zip(frames[1:], guides.veils, strict=True):
        if guides.shadow is not None:
            frame.shadow = np.where(veil.share > 0, np.float32(-1), guides.shadow)
    return [_with_catchers_in_glass(frame, guides.veils) for frame in frames] if shows_sky else frames


def _spread(veils: Sequence[Veil]) -> list[Array]:
    """Return the shares, carried on beside their veils: outlines, rough edges and strokes all run over."""
    own = []
    beside = []
    closeness = []
    for _, share, _ in veils:
        is_veiled = share > 0
        distance, nearest = nearest_inside(is_veiled)
        smooth = masked_blur(share, is_veiled, _SMOOTHING)
        own.append(smooth * is_veiled)
        distance /= len(share)
        at_edge = smooth.take(nearest)
        # A rim that is more opaque than the rest counts only for what lies close by, such as its outline.
        within = np.minimum(masked_blur(share, is_veiled, _NEAR / 2 * len(share)).take(nearest), at_edge)
        carried = at_edge + (within - at_edge) * smoothstep(0, _CLOSE, distance)
        beside.append(carried * smoothstep(_REACH, _NEAR, distance) * ~is_veiled)
        closeness.append((_CLOSE / (_CLOSE + distance)) ** 4)
    # They take only from the solid surfaces, and the nearest veil goes first.
    left = (1 - np.sum(own, axis=0)).clip(0)
    closest = np.max([near * (share > 0) for near, share in zip(closeness, beside, strict=True)], axis=0)
    beside = [share * near / np.maximum(closest, 1e-12) for near, share in zip(closeness, beside, strict=True)]
    left /= np.maximum(np.sum(beside, axis=0), 1)
    return [inside + outside * left for inside, outside in zip(own, beside, strict=True)]


class Dissolve:
    """A painted frame of solid surfaces, into which the frames of its veils are mixed in their order."""

    def __init__(self, guides: Guides, diameter: int, block: int) -> None:
        """`diameter` is that of the frame's sphere, and `block` the size of its pixel art's blocks or 0."""
        self._diameter = diameter
        self._block = block
        self._shares = guides.derived("shares of veils", lambda: _spread(guides.veils))

    def add(self, number: int, frame: Array, layers: dict[str, Array], paint: Array, theirs: dict[str, Array]) -> None:
        """Mix one veil's paint and its layers into the frame and into its layers, in place."""
        later = sum(self._shares[number + 1 :], np.float32(0))
        share = (self._shares[number] / np.maximum(1 - later, np.float32(1e-6))).clip(0, 1)
        if self._block:
            share = dithered(share, self._block)
        else:
            share = brushed(share, -marks_of(paint, self._diameter), _BRUSHING)
        blend(frame, paint, share)
        if layers:
            layers.update(mixed_layers(to_linear_premultiplied(frame), layers, theirs, share))
