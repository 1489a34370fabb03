"""Measuring what direction does to a picture."""

import cv2
import numpy as np


def grain_of(picture, mask):
    """Return in degrees which way the marks in a mask run, clockwise from level, and from 0 to 1 how alike they do."""
    tone = np.ascontiguousarray(picture[..., :3].mean(axis=2), np.float32)
    marks = cv2.GaussianBlur(tone, (0, 0), 0.7) - cv2.GaussianBlur(tone, (0, 0), 4)
    slopes = (cv2.Scharr(marks, cv2.CV_32F, 1, 0) + 1j * cv2.Scharr(marks, cv2.CV_32F, 0, 1))[mask]
    doubled = -(slopes**2).sum() / (np.abs(slopes) ** 2).sum()
    return np.degrees(np.angle(doubled)) / 2, abs(doubled)


def off_by(first, second):
    """Return in degrees how far apart two directions are, whose ends count alike."""
    return np.abs((np.asarray(first) - second + 90) % 180 - 90)


def runs_at(picture, mask, degrees, within=12):
    angle, alike = grain_of(picture, mask)
    return off_by(angle, degrees) < within and alike > 0.2


def changed(first, second):
    return np.abs(first - second).max(axis=2) > 1.5 / 255


def grown(mask, pixels):
    """Return a mask with all that is within so many pixels of it, or for a negative number without its rim."""
    distances = cv2.distanceTransform((mask if pixels < 0 else ~mask).astype(np.uint8), cv2.DIST_L2, 5)
    return distances > -pixels if pixels < 0 else distances <= pixels


def disc(shape, x, y, radius):
    rows, columns = np.indices(shape[:2])
    return np.hypot(columns - x, rows - y) <= radius


def middle_of(mask):
    """Return the x and y of the middle of some pixels."""
    return np.argwhere(mask).mean(axis=0)[::-1]


def is_magenta(picture):
    return (picture[..., 0] > 0.6) & (picture[..., 2] > 0.6) & (picture[..., 1] < 0.4)
