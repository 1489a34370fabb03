"""Laying a painted face into its picture: where, how softly, and what an open mouth shows."""

from collections.abc import Callable, Sequence

import cv2
import numpy as np

from ..common.color import Array, luma
from ..common.filters import blur, masked_blur, smoothstep
from .guides import filled, inset, outline, window_around
from .landmarks import JAW, MOUTH, fixed, width_of

#: Masks are worked out on a face of this width.
_WORKING = 96
#: In lengths of the nose: how high the forehead is taken to be.
_FOREHEAD = 1.3


def head_outline(face: Array) -> Array:
    """Return a polygon around the hair and ears too."""
    return inset(outline(face, 1.7), 1.25)


def bust_outline(face: Array) -> Array:
    """Return a polygon around the head and its shoulders."""
    across, down = face[16] - face[0], face[8] - face[27]
    shoulders = [face[8] + side * across + drop * down for side in (-1.1, 1.1) for drop in (0, 1.6)]
    return cv2.convexHull(np.concatenate([head_outline(face), shoulders]).astype(np.float32))[:, 0]


def face_outline(face: Array) -> Array:
    """Return a polygon around all that `face_mask` may cover."""
    polygon = outline(face, _FOREHEAD)
    # The temples are a little wider than the landmarks at the ears.
    polygon[JAW.stop :] = inset(polygon, 1.05)[JAW.stop :]
    return polygon


def _is_skin(rgb: Array, face: Array) -> Array:
    """Return from 0 to 1 how like the skin above the brows each pixel is. Hair is darker, or of another hue."""
    up = face[27] - face[33]
    strip = filled(rgb.shape, np.concatenate([face[18:26] + 0.2 * up, face[25:17:-1] + 0.45 * up])) > 0
    cheeks = filled(rgb.shape, face[[2, 3, 31, 35, 13, 14, 29]]) > 0
    if not (strip.any() and cheeks.any()):
        return np.ones(rgb.shape[:2], np.float32)
    # OpenCV, since numpy is slow over a short last axis.
    tone = luma(rgb)
    hue = rgb / cv2.transform(rgb, np.array([[1, 1, 1, 0.15]] * 3))
    # The light differs from one temple to the other. A fringe darkens the strip, and then the cheeks tell.
    cheek = max(float(np.median(tone[cheeks])), 0.01)
    fringe = 1 - float(smoothstep(0.7, 0.9, np.percentile(tone[strip], 70) / cheek))
    usual = np.maximum(masked_blur(tone, strip, width_of(face) / 4), (0.7 + 0.5 * fringe) * cheek)
    shift = np.column_stack([np.eye(3), -np.median(hue[cheeks | strip], axis=0)])
    off = cv2.transform(np.abs(cv2.transform(hue, shift)), np.ones((1, 3)))
    return smoothstep(0.55, 0.8, tone / np.maximum(usual, 0.01)) * (1 - smoothstep(0.16, 0.24, off))


def _up_to_hair(skin: Array, face: Array) -> Array:
    """Keep only the skin that has nothing but skin between it and the brows: lights in the hair look like it too."""
    up = face[27] - face[33]
    size = skin.shape[::-1]
    for share in 1.5 / 2.0 ** np.arange(1, 7):
        shift = np.column_stack([np.eye(2), share * up])
        skin = np.minimum(skin, cv2.warpAffine(skin, shift, size, borderMode=cv2.BORDER_REPLICATE))
    return skin


def _reduced(shape: tuple[int, ...], face: Array) -> tuple[tuple[int, int], Callable[[Array], Array]]:
    """Return the width and height at which a face's mask is worked out, and the function that takes points there."""
    height, width = shape[:2]
    scale = min(_WORKING / width_of(face), 1)
    size = max(round(width * scale), 1), max(round(height * scale), 1)
    return size, lambda points: (points + 0.5) * (size[0] / width, size[1] / height) - 0.5


def _area(size: tuple[int, int], polygon: Array) -> Array:
    return cv2.fillPoly(np.zeros(size[::-1], np.uint8), [fixed(polygon)], (255,), cv2.LINE_AA, 4) / np.float32(255)


def _faded(mask: Array, sigma: float, shape: tuple[int, ...]) -> Array:
    mask = cv2.GaussianBlur(mask, (0, 0), sigma, borderType=cv2.BORDER_REPLICATE)
    # The fade lies mostly inside the outline, so that no paint floats beside the jaw.
    return cv2.resize(smoothstep(0.2, 0.9, mask).astype(np.float32), (shape[1], shape[0]))


def face_mask(rgba: Array, face: Array, feather: float, hidden: Array | None = None) -> Array:
    """Return float32 HxW: how much of the paint shows. Above the brows it keeps to the skin, seen or `hidden`."""
    size, reduce = _reduced(rgba.shape, face)
    small = reduce(face)
    mask = _area(size, face_outline(small))
    rgb = cv2.GaussianBlur(cv2.resize(rgba, size)[..., :3], (0, 0), 0.7)
    lower = filled(mask.shape, np.concatenate([small[JAW], small[26:16:-1] + 0.2 * (small[27] - small[33])]))
    skin = np.maximum(_is_skin(rgb, small), np.maximum(lower, 1 - mask)).astype(np.float32)
    if hidden is not None:
        skin = np.maximum(skin, smoothstep(0.7, 1, cv2.dilate(cv2.resize(hidden, size), np.ones((3, 3), np.uint8))))
    mask *= np.maximum(_up_to_hair(blur(skin, 1.5), small), lower)
    return _faded(mask, (0.4 + 3 * feather) * width_of(small) / _WORKING, rgba.shape)


def bust_mask(shape: tuple[int, ...], face: Array, nearer: Sequence[Array], feather: float) -> Array:
    """Return float32 HxW: how much paint shows on a head and shoulders, behind the heads of some `nearer` faces."""
    size, reduce = _reduced(shape, face)
    mask = _area(size, bust_outline(reduce(face)))
    for other in nearer:
        mask *= 1 - _area(size, head_outline(reduce(other)))
    return _faded(mask, (0.4 + 10 * feather) * width_of(reduce(face)) / _WORKING, shape)


def _gap(face: Array) -> float:
    return float(np.linalg.norm(face[61:64] - face[67:64:-1], axis=1).mean()) / width_of(face)


def open_mouth(paint: Array, grey: Array, face: Array, painted_face: Array, palette: Array) -> None:
    """Where the subject's lips are further apart than the portrait's, show the teeth in the portrait's colours."""
    amount = float(smoothstep(0.008, 0.03, np.array(_gap(face) - 1.5 * _gap(painted_face))))
    sigma = max(width_of(face) / 300, 0.5)
    near = window_around(face[MOUTH], 4 * sigma, grey.shape)
    if not amount or near is None:
        return
    window, corner = near
    inside = filled(grey[window].shape, face[MOUTH] - corner).astype(np.float32)
    cheeks = grey[filled(grey.shape, face[[2, 31, 35, 14, 29]]) > 0]
    shade = grey[window] / max(float(np.median(cheeks)) if len(cheeks) else 0.5, 0.02)
    tones = luma(palette)
    # Teeth are shaded by the lips, and so are hardly lighter than a cheek. A painter makes them light and grey.
    lights = np.array([0, 0.45 * np.median(tones), min(tones[-4], 0.86 * tones[-1]), tones[-1]])
    tone = np.interp(shade, (0, 0.45, 1, 1.4), lights)
    colors = np.dstack([np.interp(tone, [0, *tones], [0, *channel]) for channel in palette.T])
    colors += (tone[..., None] - colors) * 0.55 * smoothstep(0.5, 0.9, shade)[..., None]
    share = amount * cv2.GaussianBlur(inside, (0, 0), sigma)[..., None]
    paint[window][..., :3] += (colors - paint[window][..., :3]) * share
