"""The subject that every medium depicts: a ball lit from the upper right, as a map of tones."""

import numpy as np

from .fields import SIZE, Field, sample, smoothstep

RADIUS = SIZE / 2
CENTER = (SIZE - 1) / 2


def unit(x: float, y: float, z: float) -> Field:
    vector = np.array([x, y, z])
    return np.asarray(vector / np.linalg.norm(vector))


# View space: x right, y up, z to the viewer.
LIGHT = unit(0.45, 0.6, 0.66)
# Strokes circle this axis. It lies beyond the light, so that they do not curl into a whirl around it.
POLE = unit(0.5, 0.76, 0.4)
BOUNCE = unit(-0.5, -0.85, -0.2)
# Painters put the highlight nearer to the light than the half vector, which keeps it off frontal walls.
GLINT = unit(0.37, 0.5, 0.78)
GLINT_POINT = (CENTER + RADIUS * float(GLINT[0]), CENTER - RADIUS * float(GLINT[1]))


def radii(size: int = SIZE) -> Field:
    """Distance of each pixel from the centre; 1 on the rim."""
    axis = (np.arange(size) + 0.5) / size * 2 - 1
    return np.asarray(np.hypot(axis[None], axis[:, None]))


def normals(size: int = SIZE) -> Field:
    """Unit normals, continued past the rim so that strokes may run off the disc."""
    axis = (np.arange(size) + 0.5) / size * 2 - 1
    x, y = np.meshgrid(axis, -axis) / np.maximum(radii(size), 1.0)
    return np.dstack([x, y, np.sqrt(np.maximum(1 - x * x - y * y, 0.0))])


def inset(field: Field, radius: float) -> Field:
    """`field` with its values at `radius` carried outwards."""
    y, x = (np.mgrid[:SIZE, :SIZE] - CENTER) / np.maximum(radii() / radius, 1.0) + CENTER
    return sample(field, x, y)


def bounce(size: int = SIZE) -> Field:
    """Light reflected from the table into the shadow, 0..1."""
    return smoothstep(0.45, 0.98, normals(size) @ BOUNCE)


def glint(spread: float, size: int = SIZE) -> Field:
    """The highlight: 1 at its centre and 1/e at `spread` radians from it."""
    return np.asarray(np.exp((normals(size) @ GLINT - 1) * 2 / spread**2))


def tones(size: int = SIZE) -> Field:
    """The value study: near 0 in the core shadow, near 0.9 in full light, without the highlight."""
    facing = normals(size) @ LIGHT
    lit = np.interp(facing, [-0.7, -0.05, 0.15, 0.35, 0.66, 0.88, 1.0], [0.12, 0.07, 0.16, 0.37, 0.61, 0.79, 0.92])
    rim = 1 - 0.2 * smoothstep(0.9, 1.0, radii(size))
    return np.asarray((lit + 0.19 * bounce(size)) * rim, np.float32)
