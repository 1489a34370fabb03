"""Rough circles that may be the sphere, from the edges that run around them."""

import functools
import math

import cv2
import numpy as np

from ...common.color import Array
from .ellipse import Circle

#: The least and the greatest radius, as shares of the picture's short side.
SMALLEST, _LARGEST = 0.095, 0.53
_SIZES = 22
#: The picture is scaled until the radius sought is this many pixels: few enough that a rough ellipse is a circle.
_RING = 13
_FAINT = 0.02
_PER_SIZE = 3


def features(rgb: Array) -> Array:
    """Return lightness, two axes of colour, and how busy the marks are, which sets hatching apart from paper."""
    axes = np.array([[0.3, 0.55, 0.15], [0.9, -0.9, 0], [0.35, 0.35, -0.7], [0, 0, 0]], np.float32)
    result = cv2.transform(rgb, axes)
    lightness = cv2.extractChannel(result, 0)
    detail = cv2.absdiff(lightness, cv2.blur(lightness, (5, 5)))
    result[..., 3] = 1.5 * cv2.blur(detail, (3, 3))
    return result


@functools.cache
def _ring() -> tuple[Array, Array]:
    """Return the two kernels that match edges along a ring, in twice their angle so that their sign is lost."""
    y, x = np.mgrid[-_RING - 2 : _RING + 3, -_RING - 2 : _RING + 3]
    band = np.exp(-0.5 * ((np.hypot(x, y) - _RING) / 0.8) ** 2)
    kernel = band * np.exp(2j * np.arctan2(y, x)) / band.sum()
    return kernel.real.astype(np.float32), kernel.imag.astype(np.float32)


def _roundness(image: Array) -> Array:
    """Return, for each centre, how much of the ring around it lies along an edge."""
    across, down = (cv2.Sobel(image, -1, dx, 1 - dx, scale=0.25, borderType=cv2.BORDER_REPLICATE) for dx in (1, 0))
    xx, yy, xy = (np.einsum("ijc,ijc->ij", a, b) for a, b in ((across, across), (down, down), (across, down)))
    energy = xx + yy
    # An edge counts by how it stands out from its neighbours, so a faint rim weighs as much as a bold one.
    usual = cv2.blur(np.sqrt(energy), (7, 7)) + _FAINT
    weight = 1 / (energy + usual * usual)
    real, imaginary = _ring()
    return cv2.filter2D((xx - yy) * weight, -1, real, borderType=cv2.BORDER_CONSTANT) + cv2.filter2D(
        2 * xy * weight, -1, imaginary, borderType=cv2.BORDER_CONSTANT
    )


def candidates(image: Array, count: int) -> list[Circle]:
    """Return the likeliest circles in an image of features, no two alike."""
    height, width = image.shape[:2]
    peaks = []
    for radius in np.geomspace(SMALLEST, _LARGEST, _SIZES) * min(height, width):
        columns, rows = round(width * _RING / radius), round(height * _RING / radius)
        while len(image) >= 4 * rows:
            image = cv2.resize(image, (image.shape[1] // 2, len(image) // 2), interpolation=cv2.INTER_AREA)
        scores = _roundness(cv2.resize(image, (columns, rows), interpolation=cv2.INTER_AREA))
        for _ in range(_PER_SIZE):
            _, score, _, (x, y) = cv2.minMaxLoc(scores)
            peaks.append((score, Circle((x + 0.5) * width / columns, (y + 0.5) * height / rows, radius)))
            cv2.circle(scores, (x, y), _RING // 3, (-1,), cv2.FILLED)
    chosen: list[Circle] = []
    for score, circle in sorted(peaks, key=lambda peak: -peak[0]):
        apart = (math.hypot(circle.x - c.x, circle.y - c.y) + abs(circle.radius - c.radius) for c in chosen)
        if score > 0.02 and len(chosen) < count and min(apart, default=math.inf) > 0.22 * circle.radius:
            chosen.append(circle)
    return chosen
