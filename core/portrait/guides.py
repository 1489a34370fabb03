"""The appearance and segmentation guides of a face. Each is made at one size of face, whatever the picture's."""

import cv2
import numpy as np

from ...kernels.portrait.grow import FULL_WEIGHT, STRICTNESS
from ..common.color import Array
from ..common.filters import masked_blur
from .landmarks import BROWS, EYES, JAW, LIPS, MOUTH, NOSTRILS, fixed, width_of

#: The thesis' faces are about this wide, and its position guide steps once in 3.5 of their pixels.
WIDTH, UNIT = 480, 3.5
#: In those pixels: the blur that leaves a face's appearance, and the grain that is no part of it.
BLUR, _GRAIN = 12.0, 1.6
#: Appearance is worked out on a face of this width.
_WORKING = 240
#: How many times more strictly the eyes and lips, and the brows and nostrils, keep their places.
_STRICT, _FIRM = 6, 2
#: In lengths of the nose: how far above the brows appearance counts.
_FOREHEAD = 1.1
#: Of each 8-bit level, raised so that the noise in black is no colour.
_LOGS = np.log(np.arange(256, dtype=np.float32) + 16)


def outline(face: Array, forehead: float) -> Array:
    """Return the polygon of the jaw, closed by an arc this many times as high as the nose is long."""
    ears = face[[0, 16]]
    brows = face[17:27].mean(axis=0)
    up = brows - face[NOSTRILS].mean(axis=0)
    middle = ears.mean(axis=0)
    angles = np.linspace(0, np.pi, 21)[1:-1, None]
    # Squarer than an ellipse, so that the temples are in it.
    across = np.sign(np.cos(angles)) * np.abs(np.cos(angles)) ** 0.8
    rise = np.sin(angles) ** 0.8
    arc = middle + across * (ears[1] - middle) + rise * (brows + forehead * up - middle)
    return np.concatenate([face[JAW], arc])


def inset(polygon: Array, scale: float) -> Array:
    """Scale a polygon about its middle."""
    middle = (polygon.min(axis=0) + polygon.max(axis=0)) / 2
    return middle + (polygon - middle) * scale


def window_around(polygon: Array, margin: float, shape: tuple[int, ...]) -> tuple[tuple[slice, slice], Array] | None:
    """Return the part of a picture that is near a polygon, and its corner's x and y. None if there is none."""
    (left, top), (right, bottom) = (
        np.clip(ends, 0, shape[1::-1]).astype(int)
        for ends in (polygon.min(axis=0) - margin, polygon.max(axis=0) + margin + 1)
    )
    if left >= right or top >= bottom:
        return None
    return np.s_[top:bottom, left:right], np.array([left, top], np.float32)


def filled(shape: tuple[int, ...], polygon: Array) -> Array:
    """Return a uint8 mask."""
    return cv2.fillPoly(np.zeros(shape[:2], np.uint8), [fixed(polygon)], (1,), shift=4)


def tone_and_hue(rgb: Array) -> Array:
    """Return of 8-bit RGB the logarithms of tone, red over green and blue over green. Light moves only the first."""
    return cv2.transform(cv2.LUT(rgb, _LOGS), np.array([[0.3, 0.6, 0.1], [1, -1, 0], [0, -1, 1]]))


def detail(grey: Array, face: Array, hidden: Array | None = None) -> tuple[Array, Array]:
    """Return a float picture's grey minus its blur, at the working size, and which of its pixels are the face."""
    height, width = grey.shape
    scale = min(_WORKING / width_of(face), 1)
    size = max(round(width * scale), 1), max(round(height * scale), 1)
    small = cv2.resize(grey, size, interpolation=cv2.INTER_AREA if scale < 0.45 else cv2.INTER_LINEAR)
    pixel = width_of(face) * scale / WIDTH
    mask = filled(small.shape, inset(outline(face, 0.4), 0.9) * scale) > 0
    if hidden is not None:
        # A little more than is hidden, as the edge of a thing is a part of it.
        hidden = cv2.dilate(cv2.resize(hidden, size), np.ones((3, 3), np.uint8))
        small = small + (masked_blur(small, 1.001 - hidden, BLUR * pixel) - small) * hidden
        seen = mask & (hidden < 0.5)
        mask = seen if seen.any() else mask
    band: Array = cv2.GaussianBlur(small, (0, 0), max(_GRAIN * pixel, 0.3))
    half = cv2.resize(band, (-(-size[0] // 2), -(-size[1] // 2)), interpolation=cv2.INTER_LINEAR)
    band -= cv2.resize(cv2.GaussianBlur(half, (0, 0), BLUR * pixel / 2), size)
    return band, mask if mask.any() else ~mask


def quantiles(band: Array, mask: Array) -> Array:
    """Return a histogram, as the values below which ever more of the face lies."""
    values = band[mask]
    values = np.sort(values[:: len(values) // 8000 + 1])
    return values[np.rint((len(values) - 1) * (1 - np.cos(np.linspace(0.1, np.pi - 0.1, 33))) / 2).astype(int)]


def appearance(band: Array, own: Array, wanted: Array, shape: tuple[int, ...]) -> Array:
    """Return the 8-bit guide of a picture's `detail`, with its `own` quantiles moved to the `wanted` levels."""
    reach = max(-own[0], own[-1], 1e-4)
    # Finer than 8 bits, as smooth skin is stretched a long way.
    steps: Array = cv2.addWeighted(band, 2047 / reach, band, 0, 2048, dtype=cv2.CV_16U)
    table = np.interp((np.arange(4096) - 2048) * reach / 2047, own + np.linspace(-1e-6, 1e-6, len(own)), wanted)
    return cv2.resize(np.rint(table).astype(np.uint8).take(steps, mode="clip"), (shape[1], shape[0]))


def _weights(shape: tuple[int, ...], face: Array) -> Array:
    """Appearance fades out towards the outline. Beyond it, it would print the subject's hair into the portrait's."""
    step = max(width_of(face) / 48, 1)
    size = max(round(shape[1] / step), 1), max(round(shape[0] / step), 1)
    inner = filled(size[::-1], inset(outline(face, _FOREHEAD), 0.94) * (size[0] / shape[1], size[1] / shape[0]) - 0.5)
    return cv2.resize(cv2.GaussianBlur(inner * np.uint8(FULL_WEIGHT), (0, 0), 1.3), (shape[1], shape[0]))


def pack(levels: Array, face: Array, calm: Array | None = None) -> Array:
    """Return the int32 guide that the kernel takes: appearance, segment, strictness, and weight or `calm`."""
    segments = np.zeros_like(levels)
    weights = _weights(levels.shape, face)
    # Where appearance has no say, nothing else would keep a chunk's detail on its base.
    strictness = 1 + (weights < FULL_WEIGHT // 2).view(np.uint8) * np.uint8(_FIRM - 1)
    pen = max(round(width_of(face) / 24), 1)
    for part in (*BROWS, NOSTRILS):
        cv2.polylines(strictness, [fixed(face[part])], False, (_FIRM,), pen, shift=4)
    for number, part in enumerate((*EYES, LIPS), 1):
        cv2.polylines(strictness, [fixed(face[part])], True, (_FIRM,), 2 * pen, shift=4)
        cv2.polylines(strictness, [fixed(face[part])], True, (_STRICT,), pen, shift=4)
        cv2.fillPoly(strictness, [fixed(face[part])], (_STRICT,), shift=4)
        cv2.fillPoly(segments, [fixed(face[part])], (number,), shift=4)
    cv2.fillPoly(segments, [fixed(face[MOUTH])], (3,), shift=4)
    return cv2.merge([levels, segments, strictness, weights if calm is None else calm]).view("<i4")[..., 0]


def write_target(guide: Array, grey: Array, face: Array, histogram: Array, hidden: Array | None = None) -> None:
    """Fill in the `pack`ed guide of a grey picture, with its appearance matched to a `histogram`.

    As far as the face is `hidden`, from 0 to 1, it has no appearance.
    """
    guide[:] = _FIRM << STRICTNESS
    near = window_around(outline(face, _FOREHEAD), 0.1 * width_of(face), grey.shape)
    if near:
        window, corner = near
        face = face - corner
        band, mask = detail(grey[window], face, None if hidden is None else hidden[window])
        guide[window] = pack(appearance(band, quantiles(band, mask), histogram, grey[window].shape), face)
