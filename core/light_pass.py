"""From a small render with few samples to the frame's light guide."""

import numpy as np

from ..kernels.bilateral import denoise, enlarge
from .color import Array
from .guides import Guides
from .lighting import full_light

#: Times full light. Anything brighter is a firefly, or at any rate paints no differently.
_BRIGHTEST = 6


def refine_light(small: Guides, frame: Guides) -> Array:
    """Return `small.light`, denoised and at the size of `frame`. Both need ids, and the same ones."""
    assert small.light is not None and small.ids is not None and frame.ids is not None
    full = full_light(small.light, small.alpha) or 1.0
    light = np.clip(np.nan_to_num(small.light / np.float32(full)), 0, _BRIGHTEST)
    light = denoise(light, small.normals, small.ids)
    return enlarge(light, small.normals, small.ids, frame.normals, frame.ids) * np.float32(full)
