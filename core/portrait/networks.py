"""Turned squares of a picture, and MediaPipe's networks on them: one finds faces, another places a mesh on one."""

import cmath
import threading
from typing import Any, NamedTuple

import cv2
import numpy as np

from ..common.color import Array
from ..common.filters import smoothstep
from ..io.mediapipe import read_model
from .landmarks import EYES, moved, width_of

#: For each of the 68 landmarks, the mesh's vertex. The jaw is spaced anew along `_JAW`.
_FEATURES = [
    *(70, 63, 105, 66, 107, 336, 296, 334, 293, 300),
    *(168, 197, 5, 4, 240, 97, 2, 326, 460),
    *(33, 160, 158, 133, 153, 144, 362, 385, 387, 263, 373, 380),
    *(61, 39, 37, 0, 267, 269, 291, 405, 314, 17, 84, 181),
    *(78, 82, 13, 312, 308, 317, 14, 87),
]
#: The brows of `_FEATURES` are their upper edges, and these the lower.
_UNDER_BROWS = [46, 53, 52, 65, 55, 285, 295, 282, 283, 276]
_JAW = (
    [127, 234, 93, 132, 58, 172, 136, 150, 149, 176, 148, 152],
    [356, 454, 323, 361, 288, 397, 365, 379, 378, 400, 377, 152],
)
#: The detector's boxes are offsets from these: two for each cell of a 16x16 grid, then six for each of an 8x8 one.
_ANCHORS = np.concatenate(
    [
        np.repeat((np.indices((cells, cells))[::-1].reshape(2, -1).T + 0.5) * 128 / cells, count, axis=0)
        for cells, count in ((16, 2), (8, 6))
    ]
) @ (1, 1j)
#: A network is not to be shared between threads.
_LOADED = threading.local()


class Square(NamedTuple):
    """A turned square of a picture, in complex pixels."""

    centre: complex
    #: From its left side to its right.
    across: complex

    def matrix(self, size: int, level: int = 0) -> Array:
        """Return the affine map from the square as `size` pixels to the picture, once that is halved `level` times."""
        step = self.across / size
        corner = (self.centre - step * (size - 1) * (0.5 + 0.5j) + 0.5 + 0.5j) / 2**level - (0.5 + 0.5j)
        step /= 2**level
        return np.array([[step.real, -step.imag, corner.real], [step.imag, step.real, corner.imag]])

    def inside(self, points: Array, size: int) -> Array:
        """Return where points of the picture are in the square as `size` pixels."""
        turn = size / self.across
        return moved(points, turn, (size - 1) * (0.5 + 0.5j) - turn * self.centre)


def upright(face: Array, middle: Array, widths: float) -> Square:
    """Return a square of so many widths of a face, in which its eyes are level."""
    eyes = complex(*(face[EYES[1]] - face[EYES[0]]).mean(axis=0))
    return Square(complex(*middle), cmath.rect(widths * width_of(face), cmath.phase(eyes)))


class Occluder(NamedTuple):
    """Something that lies in front of a face."""

    square: Square
    #: Float32, over the square: how much it hides.
    cover: Array
    #: Over the square too: the lines that are to be drawn on it.
    ink: Array | None = None

    @classmethod
    def outlined(cls, square: Square, cover: Array, share: Array | float) -> "Occluder":
        """Return a `share` of a solid thing, with the line around it that tells it from a cheek or from bare paper."""
        rim = cv2.GaussianBlur(cover - cv2.erode(cover, np.ones((3, 3), np.uint8)), (0, 0), 0.5)
        return cls(square, cover * share, smoothstep(0.15, 0.6, rim) * share)

    def seen_in(self, square: Square, size: int) -> Array:
        """Return the occluder's cover over another square."""
        own = np.vstack([self.square.matrix(len(self.cover)), (0, 0, 1)])
        return cv2.warpAffine(self.cover, cv2.invertAffineTransform(square.matrix(size)) @ own, (size, size))


class Mipmap:
    """An 8-bit RGB picture, with the halvings that let a large square be read without aliasing."""

    def __init__(self, rgb: Array) -> None:
        self._levels = [rgb]
        self.height, self.width = rgb.shape[:2]

    def crop(self, square: Square, size: int, border: int = cv2.BORDER_REPLICATE) -> Array:
        """Return a square as `size` pixels."""
        level = min(max(int(np.log2(abs(square.across / size)) + 0.3), 0), int(np.log2(min(self.height, self.width))))
        while len(self._levels) <= level:
            last = self._levels[-1]
            even = last[: len(last) & ~1, : last.shape[1] & ~1]
            self._levels.append(cv2.resize(even, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA))
        matrix = square.matrix(size, level)
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(self._levels[level], matrix, (size, size), flags=flags, borderMode=border)


def run(name: str, blob: Array, outputs: list[str]) -> Any:
    """Return some outputs of a network, whose file is read once in each thread."""
    if not hasattr(_LOADED, name):
        # The network goes on reading its weights from this buffer.
        weights = np.frombuffer(read_model(f"{name}.tflite"), np.uint8)
        setattr(_LOADED, name, (cv2.dnn.readNetFromTFLite(weights), weights))
    network = getattr(_LOADED, name)[0]
    network.setInput(blob)
    # By name: OpenCV 4 and 5 list them in different orders.
    return network.forward(outputs)


def in_picture(places: Array, square: Square, size: int) -> Array:
    """Return where a network's places, in a square of `size` pixels, are in the picture. Both are complex."""
    return square.centre + (places - size * (0.5 + 0.5j)) * square.across / size


def detect(picture: Mipmap, square: Square, least: float = 0.5) -> list[tuple[float, Square]]:
    """Return the score of each face that fills a sixth of a square or more, and a square to `mesh` it in."""
    blob = cv2.dnn.blobFromImage(picture.crop(square, 128), 1 / 127.5, mean=(127.5,) * 3)
    boxes, logits = run("face_detection_short_range", blob, ["regressors", "classificators"])
    boxes = boxes.reshape(-1, 8, 2) @ (1, 1j)
    scores = 1 / (1 + np.exp(-np.clip(logits.ravel(), -30, 30)))
    centres = boxes[:, 0] + _ANCHORS
    found = []
    left = scores > least
    while left.any():
        best = int((scores * left).argmax())
        same = left & (np.abs(centres - centres[best]) <= 0.4 * abs(boxes[best, 1].real))
        weights = scores[same] / scores[same].sum()
        left = left & ~same
        eyes = weights @ (boxes[same, 3] - boxes[same, 2])
        size = weights @ boxes[same, 1].real
        if size > 4:
            across = cmath.rect(1.5 * size, cmath.phase(eyes)) * square.across / 128
            found.append(
                (float(scores[best]), Square(complex(in_picture(weights @ centres[same], square, 128)), across))
            )
    return found


def _half_jaw(line: Array) -> Array:
    along = np.cumsum(np.abs(np.diff(line, prepend=line[0])))
    return np.interp(np.linspace(0, along[-1], 9), along, line)


def mesh(picture: Mipmap, square: Square) -> tuple[float, Array, Square]:
    """Return the logit that a square holds a face, its 68 landmarks, and the square that would frame it best."""
    blob = cv2.dnn.blobFromImage(picture.crop(square, 192), 1 / 255)
    vertices, logit = run("face_landmark", blob, ["conv2d_21", "conv2d_31"])
    places = in_picture(vertices.reshape(-1, 3) @ (1, 1j, 0), square, 192)
    points = np.concatenate([_half_jaw(places[_JAW[0]]), _half_jaw(places[_JAW[1]])[-2::-1], places[_FEATURES]])
    points[17:27] += 0.4 * (places[_UNDER_BROWS] - points[17:27])
    turn = cmath.rect(1, cmath.phase(places[263] - places[33]))
    level = places / turn
    low, high = (complex(end(level.real), end(level.imag)) for end in (np.min, np.max))
    framed = Square((low + high) / 2 * turn, 1.5 * max((high - low).real, (high - low).imag, 1) * turn)
    return float(logit.item()), np.stack([points.real, points.imag], axis=1).astype(np.float32), framed
