"""Splitting a painting into what belongs to the model, and the strokes that may move."""

import cv2
import numpy as np

from ..common.color import Array
from ..common.filters import blur, fill_outside, masked_blur, smoothstep

#: Marks this many times as strong as a surface's usual strokes are features, fully so from the second.
_OUTLIER = (2.0, 3.0)
#: Steps in the smooth layer of this many usual strokes are features too. A stroke counts as the last, at least.
_STEP, _FAINTEST_STEP = (3.0, 5.0), 0.03
#: Paint with no mark over this many times the usual is plain enough to fill other surfaces with.
_CALM = 1.6
#: The usual strokes: this percentile of their strength, but no less than paper's grain.
_USUAL, _FAINTEST = 60, 0.006


def _smooth(rgb: Array, mask: Array, sigma: float) -> Array:
    """Return a painting without its strokes. Unlike a blur, a median keeps the borders between colours."""
    height, width = mask.shape
    step = max(sigma / 3, 1)
    size = max(round(width / step), 1), max(round(height / step), 1)
    weighted = np.dstack([rgb, np.ones(mask.shape, np.float32)]) * mask[..., None]
    small = cv2.GaussianBlur(cv2.resize(weighted, size, interpolation=cv2.INTER_AREA), (0, 0), 0.5)
    known = small[..., 3] > 0.1 * small[..., 3].max()
    small = fill_outside(small[..., :3] / np.maximum(small[..., 3:], np.float32(1e-9)), known)
    levels = cv2.medianBlur(np.rint(small * 255).astype(np.uint8), 2 * max(round(1.7 * sigma / step), 1) + 1)
    return cv2.resize(cv2.GaussianBlur(levels / np.float32(255), (0, 0), 0.6), (width, height))


def split_features(rgb: Array, mask: Array, rim: Array, sigma: float, usual: float = 0) -> tuple[Array, Array, Array]:
    """Return the base layer of one surface's paint, how far each pixel is part of a feature, and where it is calm.

    A feature, such as an eye or an outline, would fall to pieces if chunks carried it. It goes into
    the base whole, which is placed exactly. Whatever lies on the `rim` counts as one. The strength of
    the `usual` strokes is measured, unless it is given.
    """
    smooth = _smooth(rgb, mask, sigma)
    reach = max(sigma / 4, 2.5)
    marks = masked_blur(rgb - smooth, mask, max(sigma / 10, 0.6))
    strength = np.sqrt(masked_blur((marks * marks).mean(axis=2), mask, reach))
    usual = usual or max(float(np.percentile(strength[mask], _USUAL)), _FAINTEST)
    brush = np.ones((2 * round(0.85 * reach) + 1,) * 2, np.uint8)
    step = cv2.morphologyEx(smooth, cv2.MORPH_GRADIENT, brush).mean(axis=2)
    feature = np.maximum(smoothstep(*_OUTLIER, strength / usual), smoothstep(*_STEP, step / max(usual, _FAINTEST_STEP)))
    feature = blur(np.maximum(cv2.dilate(feature * mask, brush), rim * mask), reach / 2).clip(0, 1)
    calm = (feature < 0.1) & (blur(strength, reach) < _CALM * usual)
    return smooth + (rgb - smooth) * feature[..., None], feature, calm
