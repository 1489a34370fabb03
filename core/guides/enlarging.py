"""From a small render to the frame's colours, with the edges and small features of the full-size guides."""

import cv2
import numpy as np

from ...kernels import pool
from ...kernels.upsampling import render
from ..common.color import Array
from ..common.filters import coarse_blur, reduced
from .guides import Guides


def _planes(shape: tuple[int, int]) -> tuple[Array, ...]:
    return tuple(pool.empty(shape, np.float32) for _ in range(4))


def enlarge(small: Array, guides: Guides) -> Array:
    """Return a render, which has straight alpha, at the size of its guides."""
    if small.shape[:2] == guides.shape:
        return small
    (height, width), planes = guides.shape, _planes(guides.shape)
    size = min(small.shape[1], width), min(len(small), height)
    # Both sources of guides have these. One row stands for a plane that is missing.
    ids = np.zeros((1, width), np.int32) if guides.ids is None else guides.ids
    depth = np.ones((1, width), np.float32) if guides.depth is None else guides.depth
    render.find_features(guides.alpha, planes, guides.normals, ids, depth)
    *rgb, alpha = cv2.split(small)
    premultiplied = [reduced(plane, size) for plane in (*(part * alpha for part in rgb), alpha)]
    render.enlarge(planes, premultiplied, planes, [reduced(plane, size) for plane in planes])
    # The guides have one sample a pixel, and in a film the stairs of their edges would crawl.
    soft, scale = tuple(coarse_blur(plane, 0.7) for plane in planes), height / len(small)
    around = np.ones((2 * round(0.7 * scale) + 1,) * 2, np.uint8)
    lowest, highest = (
        tuple(extreme(plane, around, spare) for plane, spare in zip(soft, spares, strict=True))
        for extreme, spares in ((cv2.erode, planes), (cv2.dilate, _planes(guides.shape)))
    )
    blurred, result = (
        tuple(coarse_blur(plane, 0.6 * scale) for plane in soft),
        pool.empty((height, width, 4), np.float32),
    )
    render.steepen(result, soft, blurred, lowest, highest)
    return result
