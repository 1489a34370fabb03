"""Colour conversions. Inside the engine paint is sRGB-encoded, with straight alpha."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_LUMA = np.array([0.2126, 0.7152, 0.0722], np.float32)
#: Less alpha than this is none.
CLEAR = 1e-5
#: The most that white paper falls short in any channel.
_TONED = 0.1


def to_linear(encoded: Array) -> Array:
    """Decode sRGB values."""
    curve = ((np.maximum(encoded, 0) + np.float32(0.055)) / np.float32(1.055)) ** np.float32(2.4)
    return np.where(encoded <= 0.04045, encoded / np.float32(12.92), curve)


def to_srgb(linear: Array) -> Array:
    """Encode linear values as sRGB, clipped to 0..1."""
    linear = np.clip(linear, 0, 1)
    curve = np.float32(1.055) * linear ** np.float32(1 / 2.4) - np.float32(0.055)
    return np.minimum(np.where(linear <= 0.0031308, linear * np.float32(12.92), curve), 1)


def luma(rgb: Array) -> Array:
    """Return the brightness of the first three channels."""
    brightness: Array = rgb[..., 0] * _LUMA[0] + rgb[..., 1] * _LUMA[1] + rgb[..., 2] * _LUMA[2]
    return brightness


def paled(paper: tuple[float, ...]) -> tuple[float, ...]:
    """Return a paper's colour, paled to a white if it is a toned ground."""
    tone = 1 - np.array(paper, np.float32)
    return tuple((1 - tone * min(_TONED / max(float(tone.max()), 1e-6), 1)).tolist())


def premultiplied(rgba: Array) -> Array:
    """Return RGBA with its colours times its alpha."""
    result: Array = rgba * rgba[..., 3:]
    result[..., 3] = rgba[..., 3]
    return result


def straight(rgba: Array) -> Array:
    """Return premultiplied RGBA with straight alpha. As in Blender, colours with no alpha stay as they are."""
    alpha = rgba[..., 3].copy()
    is_partial = (alpha > CLEAR) & (alpha < 1)
    result = rgba.copy()
    if is_partial.any():
        result[is_partial, :3] /= alpha[is_partial][:, None]
    return result


def to_linear_premultiplied(paint: Array) -> Array:
    """Convert the engine's RGBA to what Blender and EXR files hold."""
    linear = to_linear(paint) * paint[..., 3:]
    linear[..., 3] = paint[..., 3]
    result: Array = linear.astype(np.float32, copy=False)
    return result


def from_linear_premultiplied(linear: Array) -> Array:
    """Convert what Blender and EXR files hold to the engine's RGBA."""
    linear = np.nan_to_num(linear, posinf=1e6, neginf=0)
    alpha = np.clip(linear[..., 3:], 0, 1)
    paint = to_srgb(linear / np.maximum(alpha, np.float32(1e-6)))
    paint[..., 3:] = alpha
    return paint


def lay_over(top: Array, under: Array) -> None:
    """Put `under` beneath `top`, in place. Both have straight alpha."""
    open_ = top[..., 3] < 1
    above, below = top[open_], under[open_]
    showing = below[:, 3:] * (1 - above[:, 3:])
    alpha = above[:, 3:] + showing
    mixed = above + (below - above) * (showing / np.maximum(alpha, np.float32(1e-12)))
    mixed = np.where(above[:, 3:] > 0, mixed, below)
    mixed[:, 3:] = np.where(below[:, 3:] == 1, 1, alpha)
    top[open_] = mixed
