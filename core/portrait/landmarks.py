"""The 68 points of a face, in the order of iBUG 300-W: their parts, their files, and showing them."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from ..common.color import Array
from ..errors import StyleBlitError

COUNT = 68
JAW, NOSE, NOSTRILS, LIPS, MOUTH = slice(0, 17), slice(27, 31), slice(31, 36), slice(48, 60), slice(60, 68)
BROWS, EYES = (slice(17, 22), slice(22, 27)), (slice(36, 42), slice(42, 48))
#: In pixels, from ear to ear.
_SMALLEST, _LARGEST = 8, 100_000


def width_of(face: Array) -> float:
    """Return about a face's width from ear to ear. It goes by all points, and so changes little as the head turns."""
    offsets = (face - face.sum(axis=0) / len(face)).ravel()
    return 2.65 * math.sqrt(offsets @ offsets / len(face))


def checked(face: Array, name: object = "The landmarks") -> Array:
    """Return one face as float32 68x2, or say why it is none."""
    points = np.asarray(face)
    if points.shape != (COUNT, 2) or points.dtype.kind not in "iuf" or not (np.abs(points) < 1e6).all():
        raise StyleBlitError(f"{name} must be {COUNT} finite points of x and y, not an array of {points.shape}")
    spread = np.linalg.eigvalsh(np.cov(points.T))
    if not _SMALLEST <= width_of(points) <= _LARGEST or spread[0] < 0.01 * spread[1]:
        raise StyleBlitError(f"{name} span no face: the points coincide, or lie on one line")
    return np.ascontiguousarray(points, np.float32)


def similarity(source: Array, target: Array) -> tuple[complex, complex]:
    """Return the `turn` and `shift` for which `turn * z + shift` best takes points, as complex z, to others."""
    ours, theirs = (points[:, 0].astype(np.float64) + 1j * points[:, 1] for points in (source, target))
    centred = ours - ours.mean()
    turn = np.vdot(centred, theirs) / np.vdot(centred, centred)
    return complex(turn), complex(theirs.mean() - turn * ours.mean())


def moved(points: Array, turn: complex, shift: complex) -> Array:
    """Apply a `similarity`."""
    places = (points[..., 0] + 1j * points[..., 1]) * turn + shift
    return np.stack([places.real, places.imag], axis=-1).astype(np.float32)


def fixed(points: Array) -> Array:
    """Return points as OpenCV draws them with `shift=4`."""
    return np.rint(np.clip(points, -1e6, 1e6) * 16).astype(np.int32)


def draw_landmarks(picture: Array, faces: Sequence[Array], *, numbered: bool = True) -> Array:
    """Return RGBA with each face's points on it. Their numbers are their lines in the file."""
    canvas = np.ascontiguousarray(np.rint(np.clip(picture, 0, 1) * 255), np.uint8)
    green, white, black = (60, 255, 120, 255), (255, 255, 255, 255), (0, 0, 0, 255)
    for at, face in enumerate(faces):
        size = width_of(face) / 480
        for part in (JAW, *BROWS, NOSE, NOSTRILS, *EYES, LIPS, MOUTH):
            cv2.polylines(canvas, [fixed(face[part])], part.start >= 36, green, max(round(size), 1), cv2.LINE_AA, 4)
        for number, (x, y) in enumerate(fixed(face).tolist(), at * (COUNT + 1) + 1):
            for radius, color in ((4, black), (2.5, white)):
                cv2.circle(canvas, (x, y), round(16 * radius * max(size, 0.4)), color, -1, cv2.LINE_AA, 4)
            for color, thickness in ((black, 3), (white, 1)) if numbered and size > 0.7 else ():
                corner = (round(x / 16 + 4 * size), round(y / 16 - 4 * size))
                cv2.putText(canvas, str(number), corner, 0, 0.3 * size, color, thickness, cv2.LINE_AA)
    return canvas / np.float32(255)


def plain_face(width: int, height: int) -> Array:
    """Return the landmarks of a plain frontal face in the middle of a picture."""

    def arc(x: float, y: float, across: float, down: float, first: float, last: float, count: int) -> Array:
        angles = np.radians(np.linspace(first, last, count))
        return np.column_stack([x - across * np.cos(angles), y - down * np.sin(angles)])

    points = [
        arc(0, -0.2, 0.5, -0.76, 0, 180, 17),
        *(arc(side * 0.24, -0.3, 0.17, 0.07, 10, 170, 5) for side in (-1, 1)),
        np.column_stack([np.zeros(4), np.linspace(-0.22, 0.03, 4)]),
        arc(0, 0.08, 0.11, -0.04, 20, 160, 5),
        *(arc(side * 0.21, -0.2, 0.09, 0.035, 0, 300, 6) for side in (-1, 1)),
        arc(0, 0.27, 0.19, 0.06, 0, 330, 12),
        arc(0, 0.27, 0.16, 0.004, 0, 315, 8),
    ]
    return (np.concatenate(points) * max(min(width, height) / 2, 2 * _SMALLEST) + (width / 2, height / 2)).astype(
        np.float32
    )
