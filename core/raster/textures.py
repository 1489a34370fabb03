"""Fields for Blender's textures and bump, by the formulas of Cycles."""

import math

import cv2
import numpy as np

from ...kernels.raster import sampling
from ...kernels.raster.noise import gradient_noise
from ..common.color import Array
from .shading_points import Field, ShadingPoints, cross, unit

#: A mask is taken to be 0 or 1 outside these values, which leaves room for the noise of compression.
_MASK_RANGE = 0.012, 0.97
#: The widest fringe of a mask: as a share of its side, and at least in texels.
_FRINGE, _LEAST_FRINGE = 1 / 200, 4


def is_mask(plane: Array) -> bool:
    """Whether the values of an image are 0 or 1, but for narrow fringes between the two."""
    is_between = (plane > _MASK_RANGE[0]) & (plane < _MASK_RANGE[1])
    side = max(round(min(plane.shape) * _FRINGE), _LEAST_FRINGE) + 1
    is_wide = cv2.erode(is_between.view(np.uint8), np.ones((side, side), np.uint8)).any()
    return not is_wide and bool(np.count_nonzero(is_between) <= 2 * np.count_nonzero(plane >= _MASK_RANGE[1]))


def image(pixels: Array, place: Array, *, extension: str, smooth: bool) -> Array:
    """Return RGBA from HxWx4 bytes or floats, bottom row first."""
    result = np.zeros((4, place.shape[1]), np.float32)
    sampling.sample_image(result, pixels, place[0].copy(), place[1].copy(), getattr(sampling, extension), smooth)
    if pixels.dtype == np.uint8:
        result /= np.float32(255)
    return result


def checker(place: Array) -> Array:
    """Return 1 on the first colour's squares."""
    cells = np.floor((place + np.float32(1e-6)) * np.float32(0.999999)).sum(axis=0, keepdims=True)
    odd: Array = cells % 2
    return odd


def signed_noise(place: Array) -> Array:
    """Return one octave."""
    result, (x, y, z) = np.empty((1, place.shape[1]), np.float32), np.ascontiguousarray(np.nan_to_num(place))
    gradient_noise(result[0], x, y, z)
    return result


def fractal_noise(place: Array, roughness: Array, lacunarity: Array, *, detail: float, normalized: bool) -> Array:
    """Return fractional Brownian motion. The last octave counts for the fraction of `detail`."""
    total, reach, sums = np.float32(0), np.float32(0), []
    for octave in range(math.ceil(detail) + 1):
        strength = np.maximum(roughness, 0) ** octave
        total, reach = total + signed_noise(place * lacunarity**octave) * strength, reach + strength
        sums.append(0.5 * total / reach + 0.5 if normalized else total)
    whole: Array = sums[int(detail)]
    return whole + (sums[-1] - whole) * np.float32(detail % 1)


def bump(height: Field, normal: Field, distance: Field, strength: Field, width: float) -> Field:
    """Return a normal that leans down the slope of a height, which is measured over `width` pixels."""

    def bent(points: ShadingPoints) -> Array:
        given, right, down = points(normal), points.beside(width, 0), points.beside(0, width)
        along_x, along_y = points.step_to(right), points.step_to(down)
        across_x, across_y = cross(along_y, given), cross(given, along_x)
        slope = (right(height) - points(height)) * across_x + (down(height) - points(height)) * across_y
        area = (along_x * across_x).sum(axis=0)
        slope = slope * (1 - 2 * points(ShadingPoints.backfacing))  # from behind, a hill is a hollow
        leaning = unit(given - points(distance) * slope / np.where(area == 0, np.float32(np.inf), area))
        return unit(given + (leaning - given) * np.maximum(points(strength), 0))

    return bent


def normal_map(color: Field, strength: Field, tangent: Field) -> Field:
    """Return the normal that a colour in tangent space stands for."""

    def bent(points: ShadingPoints) -> Array:
        (x, y, z), amount, given = 2 * points(color) - 1, points(strength), points(ShadingPoints.own_normal)
        along, sign = points(tangent)[:3], points(tangent)[3]
        sideways = (x * along + y * sign * cross(given, along)) * amount
        return points.facing(sideways + given * (1 + (z - 1) * amount.clip(0, 1)))

    return bent
