"""From a small render to the frame's colours, with the edges and small features of the full-size guides."""

import cv2
import numpy as np

from ...kernels.upsampling.render import enlarge as enlarge_by
from ..common.color import Array
from ..common.filters import smoothstep
from .guides import Guides

#: An edge is sharpened from the first of these steps in colour, and fully from the second. A fainter one may be noise.
_CLEAR = 0.05, 0.2


def _features(guides: Guides) -> Array:
    """Return four channels that change wherever the colour is likely to. Both sources of guides have them."""
    features = np.zeros((*guides.shape, 4), np.float32)
    features[..., :2] = np.nan_to_num(guides.normals[..., :2]) * np.float32(3)
    if guides.ids is not None:
        features[..., 2] = (guides.ids.view(np.uint32) * np.uint32(0x9E3779B1) >> 24) * np.float32(0.03)
    if guides.depth is not None:
        features[..., 3] = np.log(np.nan_to_num(guides.depth).clip(1e-6, 1e9)) * np.float32(7)
    features[guides.alpha < 0.5] = -5
    return features


def _steepened(rgba: Array, scale: float) -> Array:
    """Sharpen the edges that no guide has, as a texture's. Strokes would follow their blur as a grey fringe."""
    around = np.ones((2 * round(0.7 * scale) + 1,) * 2, np.uint8)
    sharp = cv2.addWeighted(rgba, 3, cv2.GaussianBlur(rgba, (0, 0), 0.6 * scale), -2, 0)
    low, high = cv2.erode(rgba, around), cv2.dilate(rgba, around)
    clear = smoothstep(*_CLEAR, cv2.transform(high - low, np.full((1, 4), 1 / 3)))
    return cv2.blendLinear(cv2.min(cv2.max(sharp, low), high), rgba, clear, 1 - clear)


def enlarge(small: Array, guides: Guides) -> Array:
    """Return a render, which has straight alpha, at the size of its guides."""
    if small.shape[:2] == guides.shape:
        return small
    features, result = _features(guides), np.empty((*guides.shape, 4), np.float32)
    means = cv2.resize(features, small.shape[1::-1], interpolation=cv2.INTER_AREA)
    premultiplied = np.dstack([small[..., :3] * small[..., 3:], small[..., 3]])
    enlarge_by(result, premultiplied, features, means)
    # The guides have one sample a pixel, and in a film the stairs of their edges would crawl.
    result = _steepened(cv2.GaussianBlur(result, (0, 0), 0.7), len(result) / len(small))
    result[..., :3] /= np.maximum(result[..., 3:], np.float32(1e-6))
    # Rounding must not make an opaque render translucent.
    result[..., 3] = np.round(result[..., 3], 3)
    return result.clip(0, 1, out=result)
