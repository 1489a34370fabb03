"""How a picture has moved since the one before."""

import functools

import cv2
import numpy as np

from ..common.color import Array
from ..common.filters import blur, masked_blur, reduced, smoothstep

#: The longer side of the pictures that are compared, at most. Optical flow needs a shorter side of the second.
_LONGEST, _LEAST = 640, 32
#: In their pixels: a motion below the first is the noise of a still camera, and one above the second counts fully.
_STILL = 0.02, 0.06
#: A place has a motion of its own if that misses the picture so many times less than the camera's does, over the
#: noise.
_BETTER, _NOISE = (1.4, 2.5), 0.6 / 255
#: The widest bare patch within a thing that moves, as a share of the longer side.
_BARE = 1 / 5
#: A frame whose colours the motion misses by this much, over this share of it, begins another shot.
_MISSED, _CUT = 0.08, 0.45


def miniature(rgba: Array) -> Array:
    """Return a picture as it is compared: small, and with what is transparent made one plain colour."""
    scale = min(_LONGEST / max(rgba.shape[:2]), 1)
    small = reduced(rgba, (max(round(rgba.shape[1] * scale), 1), max(round(len(rgba) * scale), 1))).clip(0, 1)
    return np.ascontiguousarray(0.5 + (small[..., :3] - np.float32(0.5)) * small[..., 3:])


def places(offsets: Array) -> Array:
    """Return each pixel's x and y plus its offset."""
    result = offsets.copy()
    result[..., 0] += np.arange(offsets.shape[1], dtype=np.float32)
    result[..., 1] += np.arange(len(offsets), dtype=np.float32)[:, None]
    return result


def sampled(image: Array, at: Array, kind: int = cv2.INTER_LINEAR) -> Array:
    """Return an image at some `places`. Beyond its sides, it has the values that are there."""
    return cv2.remap(image, at, None, kind, borderMode=cv2.BORDER_REPLICATE)  # type: ignore[call-overload]


def resized_offsets(offsets: Array, shape: tuple[int, ...]) -> Array:
    """Return offsets for, and in the pixels of, the same picture at another size."""
    scale = np.diag(np.divide(shape[1::-1], offsets.shape[1::-1]))
    return cv2.resize(cv2.transform(offsets, scale), (shape[1], shape[0]))


def difference(first: Array, second: Array, sigma: float) -> Array:
    """Return by how much the channel that differs most does so, once noise is blurred away."""
    return functools.reduce(np.maximum, cv2.split(np.abs(cv2.GaussianBlur(first - second, (0, 0), sigma))))


def _length(offsets: Array) -> Array:
    return np.hypot(*cv2.split(offsets))


def _camera_motion(flow: Array, grey: Array) -> Array:
    """Return the affine motion that most of a picture's texture shares."""
    step = max(max(grey.shape) // 48, 1)
    corners = cv2.cornerMinEigenVal(grey, 7)[::step, ::step]
    grid, firm = places(np.zeros_like(flow)), corners >= np.percentile(corners, 70)
    starts, ends = (each[::step, ::step][firm] for each in (grid, grid + flow))
    if np.median(np.linalg.norm(ends - starts, axis=1)) < _STILL[1]:
        return np.zeros_like(flow)  # a fit would turn the noise into a drift, far from the texture
    matrix = cv2.estimateAffine2D(starts, ends, ransacReprojThreshold=0.25)[0]
    return flow if matrix is None else cv2.transform(grid, matrix) - grid


def _optical_flow(start: Array, end: Array) -> Array:
    """By Dense Inverse Search (Kroeger, Timofte, Dai and Van Gool 2016), wherever the pictures bear that out.

    On a bare wall it finds the motion of the noise, and strokes would swim. There the camera's stands in.
    """
    size = max(start.shape[1], _LEAST), max(len(start), _LEAST)
    first, second = (cv2.resize(cv2.cvtColor(each, cv2.COLOR_RGB2GRAY), size) for each in (start, end))
    search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    search.setFinestScale(int(max(size) > _LONGEST / 2))
    flow = search.calc(*(cv2.convertScaleAbs(each, alpha=255) for each in (first, second)), None)  # type: ignore[call-overload]
    camera = _camera_motion(flow, first)
    ours, theirs = (
        blur(np.square(cv2.GaussianBlur(sampled(second, places(each)) - first, (0, 0), 1)), 5) + _NOISE**2
        for each in (flow, camera)
    )
    own, side = cv2.dilate(smoothstep(*_BETTER, theirs / ours), np.ones((7, 7), np.uint8)), int(_BARE * max(size)) | 1
    # What is bare between places that move by themselves, such as a cheek, goes with those.
    apart, between = flow - camera, cv2.morphologyEx(own, cv2.MORPH_CLOSE, np.ones((side, side), np.uint8))
    filled = masked_blur(apart, own + np.float32(1e-6), side / 4)
    apart = blur(own[..., None] * apart + (between - own)[..., None] * filled, 2)
    flow = resized_offsets(camera + apart, start.shape)
    return flow * smoothstep(*_STILL, _length(flow))[..., None]


class Motion:
    """Between two `miniature`s, and in their pixels."""

    def __init__(self, before: Array, now: Array, vectors: Array | None = None) -> None:
        """`vectors` are the offsets to where each point was, at any size. Left out, they are estimated."""
        self._before, self._now = before, now
        #: For each pixel, right and down to where it was.
        self.backward = _optical_flow(now, before) if vectors is None else resized_offsets(vectors, now.shape)

    @functools.cached_property
    def forward(self) -> Array:
        """For each pixel of the picture before, right and down to where it is now."""
        return _optical_flow(self._before, self._now)

    @property
    def is_cut(self) -> bool:
        """Whether the two have too little in common to be of one shot."""
        missed = difference(sampled(self._before, places(self.backward)), self._now, 1.0) > _MISSED
        return bool(missed.mean() > _CUT)
