"""Directions as doubled angles, in which opposite ones are equal and so can be averaged."""

import cv2
import numpy as np

from ..common.color import Array


def edge_tensor(image: Array) -> tuple[Array, Array]:
    """Return the structure tensor as HxWx2, pointing along the edges, and the squared gradient that is its length."""
    dx, dy = (np.atleast_3d(cv2.Scharr(image, cv2.CV_32F, x, 1 - x, scale=1 / 32)) for x in (1, 0))
    xx, yy, xy = (np.einsum("yxc,yxc->yx", *pair) for pair in ((dx, dx), (dy, dy), (dx, dy)))
    return np.dstack([yy - xx, -2 * xy]), xx + yy


def length(vectors: Array) -> Array:
    """Return the length of HxWx2 vectors."""
    lengths: Array = np.hypot(vectors[..., 0], vectors[..., 1])
    return lengths


def angle(vectors: Array) -> Array:
    """Return the direction in radians, clockwise from the right as the rows go down."""
    angles: Array = np.arctan2(vectors[..., 1], vectors[..., 0]) / 2
    return angles
