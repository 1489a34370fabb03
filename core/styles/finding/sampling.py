"""Reading a picture in the coordinates of a circle."""

import cv2
import numpy as np

from ...common.color import Array
from .ellipse import Circle


def stretch_of(circle: Circle) -> Array:
    """Return the matrix that takes the unit circle to this one."""
    xx, xy, yy = circle.stretch()
    return np.array([[xx, xy], [xy, yy]])


def square_to_picture(circle: Circle, size: int) -> Array:
    """Return the affine map from the pixel indices of a square that the circle fills to those of the picture."""
    linear = stretch_of(circle) * 2 / size
    return np.column_stack([linear, (circle.x - 0.5, circle.y - 0.5) - linear.sum(axis=1) * (size - 1) / 2])


def turns(count: int) -> Array:
    """Return evenly spaced angles in radians."""
    return (np.arange(count) + 0.5) * (2 * np.pi / count)


def to_picture(circle: Circle, angles: Array, radii: Array) -> tuple[Array, Array]:
    """Return x and y of points at these angles and shares of the radius."""
    xx, xy, yy = circle.stretch()
    u, v = np.cos(angles), np.sin(angles)
    return circle.x + radii * (xx * u + xy * v), circle.y + radii * (xy * u + yy * v)


def to_radii(circle: Circle, x: Array, y: Array) -> Array:
    """Return how far points are from the centre, where the outline is at 1."""
    (xx, xy), (_, yy) = np.linalg.inv(stretch_of(circle))
    x, y = x - circle.x, y - circle.y
    return np.hypot(xx * x + xy * y, xy * x + yy * y)


def unroll(image: Array, circle: Circle, rays: int, radii: Array, samples: int = 4) -> tuple[Array, Array]:
    """Return colours by ray and radius, each the mean of samples across its ray, and which lie in the image."""
    height, width = image.shape[:2]
    x, y = (values.astype(np.float32) for values in to_picture(circle, turns(rays * samples)[:, None], radii))
    fine = cv2.remap(image, x - 0.5, y - 0.5, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    seen = (x >= 0) & (x <= width) & (y >= 0) & (y <= height)
    colors = cv2.resize(fine, (len(radii), rays), interpolation=cv2.INTER_AREA)
    return np.atleast_3d(colors), seen[samples // 2 :: samples]


def length(colors: Array) -> Array:
    """Return the size of colour differences."""
    return np.sqrt(np.einsum("...c,...c->...", colors, colors))
