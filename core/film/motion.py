"""How a picture has moved since the one before."""

import functools

import cv2
import numpy as np

from ..common.color import Array
from ..common.filters import reduced, smoothstep

#: The longer side of the pictures that are compared, at most. Optical flow needs a shorter side of the second.
_LONGEST, _LEAST = 640, 32
#: In their pixels: a motion below the first is the noise of a still camera, and one above the second counts fully.
_STILL = 0.02, 0.06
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


def _optical_flow(start: Array, end: Array) -> Array:
    """By Dense Inverse Search (Kroeger, Timofte, Dai and Van Gool 2016)."""
    size = max(start.shape[1], _LEAST), max(len(start), _LEAST)
    greys = (
        cv2.convertScaleAbs(cv2.resize(cv2.cvtColor(each, cv2.COLOR_RGB2GRAY), size), alpha=255)
        for each in (start, end)
    )
    search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    search.setFinestScale(0)
    search.setPatchSize(12)
    search.setPatchStride(5)
    flow = resized_offsets(search.calc(*greys, None), start.shape)  # type: ignore[call-overload]
    return flow * smoothstep(*_STILL, np.hypot(flow[..., 0], flow[..., 1]))[..., None]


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
