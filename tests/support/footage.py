"""Generated footage, and how much paint changes along its motion."""

import itertools

import cv2
import numpy as np


def flows_of(pictures):
    """For each picture but the first, the x and y at which each pixel was in the one before."""
    greys = [cv2.convertScaleAbs(cv2.cvtColor(each, cv2.COLOR_RGBA2GRAY), alpha=255) for each in pictures]
    grid = np.dstack(np.indices(greys[0].shape, np.float32)[::-1])
    return [
        grid + cv2.calcOpticalFlowFarneback(now, before, None, 0.5, 4, 25, 4, 7, 1.5, cv2.OPTFLOW_FARNEBACK_GAUSSIAN)
        for before, now in itertools.pairwise(greys)
    ]


def change_along(frames, flows):
    """In 8-bit levels, the mean change from one frame to the next, away from the frame's sides."""
    changes = [
        np.abs(cv2.remap(before, flow, None, cv2.INTER_CUBIC) - now)[8:-8, 8:-8, :3].mean()
        for before, now, flow in zip(frames, frames[1:], flows, strict=False)
    ]
    return 255 * float(np.mean(changes))


def landscape(height, width, seed=0):
    """RGBA blobs of colour at several sizes, with enough grain to follow."""
    rng = np.random.default_rng(seed)
    layers = [
        share
        * cv2.resize(rng.random((height // side + 2, width // side + 2, 3), np.float32), (width, height), None, 0, 0, 2)
        for side, share in ((40, 0.65), (12, 0.25), (3, 0.1))
    ]
    return np.dstack([sum(layers).clip(0, 1), np.ones((height, width), np.float32)])


def pan(count, shape=(96, 128), step=(1.7, -0.6), noise=0.004):
    """Frames of a noisy camera that slides over a landscape, and the true `flows_of` them."""
    rng, world = np.random.default_rng(1), landscape(shape[0] + 200, shape[1] + 200)
    grid = np.dstack(np.indices(shape, np.float32)[::-1])
    frames = [cv2.remap(world, grid + np.float32(step) * n + 100, None, cv2.INTER_CUBIC, None, 2) for n in range(count)]
    for frame in frames:
        frame[..., :3] = (frame[..., :3] + rng.normal(0, noise, (*shape, 3))).clip(0, 1)
        frame[..., 3] = 1
    return frames, [grid + np.float32(step)] * (count - 1)
