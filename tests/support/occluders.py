"""Generated things to put before any upright face. Each returns the picture, and how much of each pixel it hides."""

import cv2
import numpy as np

from styleblit.core.portrait.landmarks import EYES, fixed, width_of

_FINE = 3


def _drawn(rgb, face, lines, *, closed=False):
    """Draw lines, each as its points and its thickness in widths of the face. With none, it is filled."""
    drawn = np.zeros(np.multiply(rgb.shape[:2], _FINE), np.uint8)
    for points, width in lines:
        points = [fixed((np.asarray(points) + 0.5) * _FINE)]
        if width:
            cv2.polylines(drawn, points, closed, 255, max(round(width * width_of(face) * _FINE), 1), shift=4)
        else:
            cv2.fillPoly(drawn, points, 255, shift=4)
    return cv2.resize(drawn, rgb.shape[1::-1], interpolation=cv2.INTER_AREA) / np.float32(255)


def _over(rgb, cover, color):
    return np.clip(rgb + (color - rgb) * cover[..., None], 0, 1).astype("f"), cover


def _near(face, number, *offsets):
    return face[number] + np.array(offsets) * width_of(face)


def spectacles(rgb, face, thickness=0.012, color=(0.08, 0.06, 0.06), *, dark=False):
    angles, width = np.linspace(0, 2 * np.pi, 48, endpoint=False), width_of(face)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    ring = np.sign(ring) * np.abs(ring) ** 0.75 * (0.165, 0.115) + (0, 0.025)
    left, right = (face[eye].mean(axis=0) + ring * width for eye in EYES)
    bars = [left[45], right[27]], [left[27], face[0]], [right[45], face[16]]
    lines = [(points, thickness) for points in (left, right, *bars)] + [(left, 0), (right, 0)] * dark
    return _over(rgb, _drawn(rgb, face, lines, closed=True), color)


def fringe(rgb, face, color=(0.25, 0.15, 0.1)):
    """Strands that sweep over the left of the forehead and its brow."""
    rng, along, cover = np.random.default_rng(0), np.linspace(0, 1, 12)[:, None], 0
    for shade in (0.5, 1.5, 0.8, 1.2):
        ends = rng.uniform((-0.45, -0.16), (0.05, -0.02), (22, 2))
        paths = [(x + 0.2, -0.55) + along**2 * (-0.2, 0) + along * (0, 0.55 + y - 0.3 * (x + 0.3)) for x, y in ends]
        rgb, own = _over(
            rgb, _drawn(rgb, face, [(_near(face, 27, *path), 0.012) for path in paths]), np.multiply(color, shade)
        )
        cover = np.maximum(cover, own)
    return rgb, cover


def strands(rgb, face, color=(0.12, 0.08, 0.06)):
    """Two thin locks that hang past the right eye."""
    along = np.linspace(0, 1, 16)[:, None]
    paths = [(x, -0.6) + along * (0.45, 0.95) - along**2 * (0.22, 0) for x in (0, 0.1)]
    return _over(rgb, _drawn(rgb, face, [(_near(face, 27, *path), 0.014) for path in paths]), color)


def cup(rgb, face, color=(0.2, 0.4, 0.75)):
    corners = _near(face, 62, (-0.08, -0.02), (0.15, -0.04), (0.38, -0.02), (0.33, 0.52), (-0.03, 0.52))
    across = (np.arange(rgb.shape[1]) - corners[0, 0]) / (0.46 * width_of(face))
    return _over(rgb, _drawn(rgb, face, [(corners, 0)]), np.outer(1.05 - 1.2 * (across.clip(0, 1) - 0.35) ** 2, color))


def microphone(rgb, face):
    lines = (_near(face, 57, (-0.12, 0.04), (-0.13, 0.06)), 0.24), (_near(face, 57, (-0.13, 0.06), (-0.4, 0.7)), 0.12)
    return _over(rgb, _drawn(rgb, face, lines), (0.07, 0.07, 0.08))


def hand(rgb, face, shift=(0, 0)):
    """The back of a hand in the face's own colour, with its fingers over the right cheek."""
    x, y = np.rint(face[[2, 31]].mean(axis=0)).astype(int)
    skin, width = rgb[y - 2 : y + 3, x - 2 : x + 3].mean(axis=(0, 1)), width_of(face)
    fingers = [
        [(0.13, 0.62), (-0.03, 0.5), (-0.12, 0.38), (-0.2, 0.3)],
        [(0.08, 0.3), (0.02, 0.1), (-0.01, -0.02), (-0.03, -0.11)],
        [(0.19, 0.27), (0.17, 0.04), (0.16, -0.09), (0.15, -0.19)],
        [(0.29, 0.29), (0.31, 0.08), (0.32, -0.04), (0.32, -0.13)],
        [(0.38, 0.34), (0.44, 0.19), (0.47, 0.1), (0.49, 0.03)],
    ]
    palm = [(0.06, 0.3), (0.19, 0.26), (0.39, 0.33), (0.37, 0.7), (0.14, 0.7)]
    fingers = [_near(face, 62, *np.add(finger, shift)) for finger in fingers]
    palm, arm = (_near(face, 62, *np.add(points, shift)) for points in (palm, [(0.26, 0.7), (0.3, 1.6)]))
    cover = _drawn(rgb, face, [*((finger, 0.092) for finger in fingers), (palm, 0), (palm, 0.08), (arm, 0.29)])
    depth = cv2.distanceTransform((cover > 0.5).view("u1"), cv2.DIST_L2, 5) / width
    down, across = np.gradient(cv2.GaussianBlur(np.sqrt(depth) * 0.22 * width, (0, 0), width / 120))
    light = 0.45 + 0.68 * np.clip((0.35 * across + 0.45 * down + 0.82) / np.sqrt(1 + across**2 + down**2), 0, 1)
    creases = [
        (joint + np.array([(-0.02, 0), (0.02, 0)]) * width, 0.006) for finger in fingers for joint in finger[1:3]
    ]
    nails = [([finger[3], 0.75 * finger[3] + 0.25 * finger[2]], 0.05) for finger in fingers]
    light *= 1 - 0.15 * _drawn(rgb, face, creases) + 0.13 * _drawn(rgb, face, nails)
    shaded = rgb * (1 - 0.3 * cv2.GaussianBlur(cover, (0, 0), width / 50))[..., None]
    return _over(shaded, cover, light[..., None] * skin)


def shadow(rgb, face):
    """No thing at all: a hard shadow across one side."""
    side = _drawn(rgb, face, [(_near(face, 29, (0.2, -1), (0.02, 0), (0.15, 1), (1, 1), (1, -1)), 0)])
    return rgb * (1 - 0.5 * side[..., None]), 0 * side


def wrinkles(rgb, face):
    """No thing either: lines on the forehead, under the eyes and beside the mouth."""
    lines = [_near(face, 27, (-0.28, y + 0.02), (0, y), (0.28, y + 0.02)) for y in (-0.2, -0.25, -0.3)]
    lines += [face[eye][[0, 5, 4, 3]] + (0, 0.05 * width_of(face)) for eye in EYES]
    lines += [
        _near(face, at, (0.04 * side, -0.02), (0.13 * side, 0.08), (0.16 * side, 0.2))
        for at, side in ((31, -1), (35, 1))
    ]
    drawn = cv2.GaussianBlur(_drawn(rgb, face, [(line, 0.01) for line in lines]), (0, 0), width_of(face) / 200)
    return rgb * (1 - 0.35 * drawn[..., None]), 0 * drawn
