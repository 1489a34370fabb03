"""Generated faces, whose landmarks are known. They are nobody's likeness, and may be shipped."""

import functools

import cv2
import numpy as np

from styleblit.core.portrait.guides import outline
from styleblit.core.portrait.landmarks import BROWS, EYES, LIPS, MOUTH, fixed, plain_face

_SIDE = 640


def _smooth(points, *, closed=True):
    for _ in range(3):
        first, second = (points, np.roll(points, -1, 0)) if closed else (points[:-1], points[1:])
        points = np.stack([0.75 * first + 0.25 * second, 0.25 * first + 0.75 * second], 1).reshape(-1, 2)
    return points


def _area(points, soft=1.0):
    return cv2.GaussianBlur(cv2.fillPoly(np.zeros((_SIDE, _SIDE), "f"), [fixed(points)], 1, shift=4), (0, 0), soft)


def _line(points, width, soft=1.0):
    drawn = cv2.polylines(np.zeros((_SIDE, _SIDE), "f"), [fixed(points)], False, 1, width, shift=4)
    return cv2.GaussianBlur(drawn, (0, 0), soft)


def _dot(at, radius, soft=1.0):
    return _line(np.array([at, at]), round(2 * radius), soft)


@functools.cache
def head(*, skin=(0.87, 0.66, 0.55), hair=(0.25, 0.15, 0.1), width=1.0, smile=0.0, gap=0.0):
    """Return 640x640 normals, colours and coverage, and the landmarks."""
    face = plain_face(_SIDE, _SIDE)
    face[48:, 1] -= smile * ((face[48:, 0] - 320) / 60) ** 2
    face[[*range(55, 60), 65, 66, 67], 1] += gap
    face = (face - 320) * (width, 1) + (320, 350)
    skull = _smooth(outline(face, 1.5))
    crown = (skull - (320, 330)) * (1.14, 1.08) + (320, 300)
    neck = _smooth(
        np.array([(235, 440), (405, 440), (395, 560), (700, 600), (700, 800), (-60, 800), (-60, 600), (245, 560)])
    )
    ears = sum(
        _line(np.array([face[end] + (0, -8), face[end + step] + (0, 12)]), 34) for end, step in ((0, 1), (16, -1))
    )
    locks = _area(crown) * np.clip((330 - np.indices((_SIDE, _SIDE))[0]) / 8, 0, 1)
    bare = _area(_smooth(outline(face, 0.95)), 1.5)
    height, color, alpha = (
        np.zeros((_SIDE, _SIDE), "f"),
        np.zeros((_SIDE, _SIDE, 3), "f"),
        np.zeros((_SIDE, _SIDE), "f"),
    )

    def lay(mask, paint):
        color[:] += (np.array(paint) - color) * mask[..., None]

    for mask, paint, rise in ((_area(neck), skin, 7), (ears, skin, 5), (locks, hair, 14), (bare, skin, 14)):
        depth = cv2.GaussianBlur(cv2.distanceTransform((mask > 0.5).view("u1"), cv2.DIST_L2, 5), (0, 0), 2)
        dome = rise * np.sqrt(np.where(depth < 25, depth, 0.5 * depth + 0.5 * cv2.GaussianBlur(depth, (0, 0), 14)))
        height += (dome + 3 * rise - height) * mask
        lay(mask, paint)
        alpha = np.maximum(alpha, mask)
    lay(_area(neck) * (1 - _dot((320, 510), 100)) * (np.indices(alpha.shape)[0] > 560), (0.2, 0.33, 0.5))
    height += 34 * _line(face[28:31], 22, 9) + 14 * _line(face[31:36] - (0, 12), 24, 4) + 8 * _area(face[LIPS], 4)
    height += 14 * _dot(face[8] - (0, 40), 24, 14)
    for eye, brow in zip(EYES, BROWS, strict=True):
        middle = face[eye].mean(axis=0)
        white = _area(_smooth((face[eye] - middle) * 1.12 + middle))
        height += 8 * _line(face[brow], 20, 8) - 22 * _dot(middle, 30, 13) + 9 * _area(face[eye], 6)
        height += 12 * _dot(np.add(middle, (0, 66)), 26, 20)
        lay(0.9 * _line(_smooth(face[brow], closed=False), 10, 2), hair)
        lay(white, (0.93, 0.9, 0.88))
        lay(white * _dot(middle - (0, 1), 11), (0.25, 0.35, 0.3))
        lay(white * _dot(middle - (0, 1), 5), (0.03, 0.03, 0.03))
        lay(_line(_smooth(face[eye][[0, 0, 1, 2, 3, 3]], closed=False), 3), (0.15, 0.08, 0.07))
    lay(_area(_smooth(face[LIPS]), 1.5), (0.72, 0.36, 0.36))
    lay(_area(face[MOUTH]), (0.9, 0.88, 0.84) if gap else (0.3, 0.1, 0.1))
    lay(_line(face[60:65], 2), (0.3, 0.1, 0.1))
    lay(0.7 * (_dot(face[32] - (3, 4), 5, 2) + _dot(face[34] + (3, -4), 5, 2)), (0.25, 0.1, 0.08))
    down, across = np.gradient(cv2.GaussianBlur(height, (0, 0), 1.2))
    normals = np.dstack([-across, down, np.ones_like(height)])
    return normals / np.linalg.norm(normals, axis=2, keepdims=True), color, alpha, face.astype("f")


def photo(size=_SIDE, **features):
    """Return a lit head on grey, as RGB, and its landmarks."""
    normals, color, alpha, face = head(**features)
    lit = color * (0.45 + 0.6 * np.clip(normals @ (-0.35, 0.45, 0.82), 0, 1))[..., None]
    rgb = np.clip(0.6 + (lit - 0.6) * alpha[..., None], 0, 1).astype("f")
    return cv2.resize(rgb, (size, size), interpolation=cv2.INTER_AREA), (face + 0.5) * (size / _SIDE) - 0.5


def painted(size=_SIDE):
    """Return another head in green, with a grain all over, and its landmarks."""
    rgb, face = photo(size, skin=(0.4, 0.8, 0.45), width=0.9)
    grain = cv2.GaussianBlur(np.random.default_rng(0).normal(size=rgb.shape[:2]).astype("f"), (0, 0), 0.7)
    return np.clip(rgb + 0.1 * grain[..., None], 0, 1), face


def placed(rgb, face, shape, at, scale=1.0, degrees=0.0, onto=None):
    """Return a picture with a head put on it, and the head's landmarks."""
    matrix = cv2.getRotationMatrix2D(face.mean(axis=0).tolist(), degrees, scale)
    matrix[:, 2] += at - face.mean(axis=0)
    canvas = np.full((*shape, 3), 0.6, "f") if onto is None else onto.copy()
    cv2.warpAffine(rgb, matrix, shape[::-1], canvas, cv2.INTER_LINEAR, cv2.BORDER_TRANSPARENT)
    return canvas, cv2.transform(face[None], matrix)[0]
