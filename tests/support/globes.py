"""Guides with texture coordinates, made to order, and measures of what a guided style makes of them."""

import cv2
import numpy as np
from scipy import ndimage
from scipy.spatial.distance import cdist

from pictures import disc
from styleblit import Guides


def globe(size=192, yaw=0, roll=0, *, zoom=0.9, mirrored=False, surface=False, **more):
    """A ball with a latitude and longitude map, turned about the vertical and then rolled in the picture."""
    x, y, _ = disc(size)
    x, y = x / zoom, y / zoom
    normals = np.dstack([x, y, np.sqrt(np.maximum(1 - x * x - y * y, 0))])
    turn = cv2.Rodrigues(np.radians([0, 0, roll]))[0] @ cv2.Rodrigues(np.radians([0, yaw, 0]))[0]
    rest, inside = normals @ turn, np.hypot(x, y) < 1
    across = np.arctan2(rest[..., 0], rest[..., 2]) / np.pi
    uv = np.dstack(
        [np.abs(across) if mirrored else across / 2 + 0.5, np.arcsin(rest[..., 1].clip(-1, 1)) / np.pi + 0.5]
    )
    return Guides(normals, inside, uv=uv * inside[..., None], surface=rest / 2 + 0.5 if surface else None, **more)


def plane_uv(shape, scale=1.0, offset=(0, 0)):
    """The UVs of a plane that fills the frame."""
    u, v = np.meshgrid((np.arange(shape[1]) + 0.5) / shape[1], 1 - (np.arange(shape[0]) + 0.5) / shape[0])
    return np.dstack([u, v]) * scale + offset


def grain(shape, color=(0.5, 0.5, 0.5), seed=0, amount=0.3):
    """Paint whose marks are round, so that any stretching shows."""
    noise = cv2.GaussianBlur(np.random.default_rng(seed).normal(size=shape), (0, 0), 1.1)
    return np.clip(np.asarray(color) + amount * noise[..., None], 0, 1).astype(np.float32)


def psnr(frame, painting, mask):
    return -10 * np.log10(((frame[..., :3] - painting[..., :3])[mask > 0] ** 2).mean() + 1e-12)


def interior(mask, radius):
    return cv2.erode((mask > 0).astype(np.uint8), np.ones((2 * radius + 1,) * 2, np.uint8), borderValue=0) > 0


def detail(picture):
    tone = picture[..., :3].mean(axis=2).astype(np.float32)
    return tone - cv2.GaussianBlur(tone, (0, 0), 3)


def strokes(frame, mask, painting, painted):
    """The mean correlation of the frame's 7x7 patches of detail with their best match in the painting."""

    def patches(picture, where, count):
        centres = np.random.default_rng(0).permutation(np.argwhere(interior(where, 5)))[:count] - 3
        return np.lib.stride_tricks.sliding_window_view(detail(picture), (7, 7))[*centres.T].reshape(-1, 49)

    distance = cdist(patches(frame, mask, 300), patches(painting, painted, None), "correlation")
    return 1 - np.nan_to_num(distance, nan=1).min(axis=1).mean()


def texture_mapped(painting, painted, guides):
    """Plain projective texture mapping, and where the painted view really shows the surface.

    The camera is fitted to that view's surface coordinates, so the engine has no part in this.
    """
    y, x = np.nonzero(painted.alpha)
    points = np.column_stack([painted.surface[y, x], np.ones(len(x))])
    pixels = np.column_stack([x, y])
    rows = [
        np.hstack([points * (axis == 0), points * (axis == 1), -points[:, :3] * pixels[:, axis, None]])
        for axis in (0, 1)
    ]
    camera = np.append(np.linalg.lstsq(np.vstack(rows), pixels.T.ravel(), rcond=None)[0], 1).reshape(3, 4)
    seen = np.nan_to_num(guides.surface) @ camera[:, :3].T + camera[:, 3]
    places = (seen[..., :2] / seen[..., 2:]).astype(np.float32)
    there = cv2.remap(painted.surface, places, None, cv2.INTER_NEAREST)
    shown = (np.abs(there - guides.surface).sum(axis=2) < 0.04) & (guides.alpha > 0)
    return cv2.remap(np.ascontiguousarray(painting[..., :3]), places, None, cv2.INTER_CUBIC).clip(0, 1), shown


def mean_chunk_size(sources):
    """Of the areas in which the source moves rigidly, by one pixel for a pixel. For quarter turns."""
    right, down = sources[:-1, 1:] - sources[:-1, :-1], sources[1:, :-1] - sources[:-1, :-1]
    rigid = (np.abs(right).sum(axis=2) == 1) & (np.abs(down).sum(axis=2) == 1) & ((right * down).sum(axis=2) == 0)
    painted = sources[:-1, :-1, 0] >= 0
    sizes = np.bincount(ndimage.label(rigid & painted)[0].ravel())[1:]
    return (sizes**2).sum() / painted.sum()
