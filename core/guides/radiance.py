"""Small steps on a render in linear light."""

import cv2
import numpy as np

from ..common.color import Array

#: The bilateral filter that stands in for a denoiser: its width in pixels, and its range in the root of the light.
_FILTER_WIDTH, _FILTER_RANGE = 7, 0.2


def smooth_noise_away(picture: Array) -> None:
    """Filter the colours of RGBA in place, and keep their edges."""
    roots = np.sqrt(picture[..., :3].clip(0))
    picture[..., :3] = cv2.bilateralFilter(roots, _FILTER_WIDTH, _FILTER_RANGE, _FILTER_WIDTH / 2) ** 2


def unpremultiply(picture: Array) -> None:
    """Give RGBA straight alpha, in place."""
    alpha = cv2.extractChannel(picture, 3)
    is_partial = (alpha > 0) & (alpha < 1)
    if is_partial.any():
        picture[is_partial, :3] /= alpha[is_partial][:, None]


def radiance_of(picture: Array, shape: tuple[int, int]) -> Array:
    """Return the RGB of some RGBA, with so many rows and columns."""
    rgb = cv2.cvtColor(picture, cv2.COLOR_RGBA2RGB)
    return rgb if rgb.shape[:2] == shape else cv2.resize(rgb, shape[::-1])
