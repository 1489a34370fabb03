"""The plain directions that an object or a material can have. Each is a complex number of twice its angle."""

import cv2
import numpy as np

from ..common.color import Array
from ..common.filters import masked_blur, smoothstep
from .cells import FrameCells
from .sight import unit

#: As a share of the frame's height, the blur under which a form's curvature is measured.
_FORM_BLUR = 1 / 60
#: What level lines count for against the form's own way round: as a share of its curvature, and on a plane as the
#: turn in radians over a frame's height.
_LEVEL_SHARE, _LEAST_TURN = 0.25, 0.5
#: The sines of the slopes between which level ground comes to have level lines.
_SLOPES = 0.05, 0.25
#: For guides that do not know the world's up.
_UPRIGHT = np.array([[[0, 1, 0]]], np.float32)


def _doubled(right: Array, down: Array) -> Array:
    """Return twice the angle of some directions at a length of 1, or 0 where there is none."""
    directions = right + 1j * down
    doubled: Array = np.exp(2j * np.angle(directions)) * (directions != 0)
    return doubled


def _up(cells: FrameCells, chosen: Array) -> Array:
    grid = _UPRIGHT if cells.guides.up is None else cells.guides.up
    return cv2.resize(grid, cells.shape[::-1]).reshape(-1, 3)[chosen]


def along_horizon(cells: FrameCells) -> complex:
    """Return the direction of the horizon. Looking straight down, the frame's own level stands in for it."""
    right, upward, _ = (_UPRIGHT if cells.guides.up is None else cells.guides.up).mean(axis=(0, 1)).tolist()
    return complex(np.exp(1j * np.arctan2(2 * right * upward, upward**2 - right**2 + 0.01)))


def along_u(steps: Array, angle: float) -> Array:
    """Return the direction that has some angle to U in the UV map, given Nx2x2 steps of the UVs for a pixel."""
    u, v = np.cos(angle), np.sin(angle)
    (u_right, v_right), (u_down, v_down) = np.moveaxis(steps, 0, 2)
    return _doubled(v_down * u - u_down * v, u_right * v - v_right * u)


def round_the_form(cells: FrameCells, chosen: Array) -> Array:
    """Return the direction in which some cells' surface curves most. On a plane or a ball, that of its level lines."""
    is_chosen = np.zeros(cells.size, bool)
    is_chosen[chosen] = True
    sigma = max(_FORM_BLUR * cells.shape[0], 1)
    grid = np.nan_to_num(cells.at(cells.guides.normals)).reshape(*cells.shape, 3)
    smooth = masked_blur(grid, is_chosen.reshape(cells.shape), sigma)
    right, down = (
        cv2.Sobel(smooth, cv2.CV_32F, *order, scale=cells.shape[0] / 8).reshape(-1, 3)[chosen]
        for order in ((1, 0), (0, 1))
    )
    normals = unit(smooth.reshape(-1, 3)[chosen])
    # On level ground, the horizon stands in for the level lines.
    up = _up(cells, chosen)
    level = np.cross(up, normals)
    steep = smoothstep(*_SLOPES, np.linalg.norm(level, axis=1, keepdims=True))
    horizon = unit(np.cross(up, (0, 0, 1)) + np.array([1e-3, 0, 0]))
    level = unit(
        unit(level) * steep
        + np.where((level * horizon).sum(axis=1, keepdims=True) < 0, -horizon, horizon) * (1 - steep)
    )
    rising = np.cross(normals, level)
    # How the normal turns along each, of which the shape operator's square follows.
    first, second = (right * axis[:, :1] - down * axis[:, 1:2] for axis in (level, rising))
    along, both, across = (np.einsum("nc,nc->n", *pair) for pair in ((first, first), (first, second), (second, second)))
    angles = np.arctan2(2 * both, along - across + _LEVEL_SHARE * (along + across) + _LEAST_TURN**2) / 2
    ring = level * np.cos(angles)[:, None] + rising * np.sin(angles)[:, None]
    return _doubled(ring[:, 0], -ring[:, 1])
