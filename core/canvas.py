"""Pictures for an artist to paint over."""

import dataclasses

import numpy as np

from .color import Array, to_srgb
from .filters import disc_coordinates
from .guides import Guides
from .settings import Settings
from .style import Style

_LAMP = np.array([-0.48, 0.6, 0.64], np.float32)


def sphere_normals(size: int) -> tuple[Array, Array]:
    """Return the normals of a sphere that fills a square, and its smooth coverage."""
    x, y = disc_coordinates(size)
    radius = np.hypot(x, y)
    normals = np.dstack([x, y, np.sqrt(np.maximum(1 - radius**2, 0))]) / np.maximum(radius, 1)[..., None]
    return normals, np.clip((1 - radius) * size / 2 + 0.5, 0, 1)


def shaded_sphere(size: int) -> Array:
    """Return a grey study of a sphere as RGBA: lit side, core shadow, reflected light and highlight."""
    normals, coverage = sphere_normals(size)
    facing, half = normals @ _LAMP, _LAMP + np.array([0, 0, 1], np.float32)
    gloss = np.maximum(normals @ (half / np.linalg.norm(half)), 0) ** 70
    light = 0.07 + 0.68 * np.maximum(facing, 0) + 0.11 * np.maximum(-facing, 0) + 0.3 * gloss
    return np.dstack([*[to_srgb(light)] * 3, coverage])


def clay(guides: Guides) -> Array:
    """Return a frame in plain clay on white, with its lamps and its materials' colours."""
    from .pipeline import stylize

    settings = Settings(method="lit_sphere", tint=0.6, background="color")
    return stylize(Style(shaded_sphere(256)), dataclasses.replace(guides, surface=None), settings)
