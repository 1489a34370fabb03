"""Finding the hands before a face. One of MediaPipe's networks finds palms, and another their joints."""

import contextlib
import math
import struct
import threading
from pathlib import Path

import cv2
import numpy as np

from ..common.color import Array
from ..common.filters import smoothstep
from ..common.work import Work, complete
from ..errors import StyleBlitError
from ..io.mediapipe import FACES, HANDS, fetch_missing, find_model, read_model
from ..io.models import chosen_folder
from .guides import filled, outline, tone_and_hue
from .landmarks import LIPS, NOSTRILS, fixed, width_of
from .networks import Mipmap, Occluder, Square, in_picture, run, upright

#: Palms are sought in a square of this many pixels and widths of the face. Their network was made for 192 pixels.
_PALMS, _AROUND = 128, 2.6
#: Where the palm network's file holds a height and a width, and how many of its input's pixels make one of those.
_SIZES = {1985236: 1, 1925360: 8, 1925328: 16}
_ANCHORS = np.concatenate(
    [
        np.repeat((np.indices((_PALMS // step,) * 2)[::-1].reshape(2, -1).T + 0.5) * step, count, axis=0)
        for step, count in ((8, 2), (16, 6))
    ]
) @ (1, 1j)
#: A palm of this score is worth a look. It is low, as the network of the joints is by far the better judge.
_LIKELY = 0.08
#: The joints that frame a hand however its fingers are bent, and those around its palm.
_FRAMING, _PALM = [0, 1, 2, 3, 5, 6, 9, 10, 13, 14, 17, 18], [0, 1, 2, 5, 9, 13, 17]
#: A hand's outline is worked out in a square of this many pixels, in which the hand's size is this.
_SIDE, _SIZE = 288, 64
#: By the folder that the user has named, if any: whether the networks are there.
_READY: dict[Path | None, bool] = {}
_FETCHING = threading.Lock()


def fetch_models() -> Work[None]:
    """Try to bring the two networks to hand, once. Whoever does without the face models is not sent online."""
    with contextlib.suppress(StyleBlitError):
        if (folder := chosen_folder()) not in _READY:
            _READY[folder] = False
            if all(map(find_model, HANDS)) or all(map(find_model, FACES)):
                yield from fetch_missing(HANDS)
                _READY[folder] = True


def has_models() -> bool:
    """Return whether hands can be found. Faces are painted all the same if not."""
    with _FETCHING, contextlib.suppress(StyleBlitError):
        complete(fetch_models())
        return _READY[chosen_folder()]
    return False


def _unrest(picture: Mipmap, face: Array) -> float:
    """Return the strength of the clearest edge on the cheeks, chin and forehead, which a hand would have to cross."""
    square = upright(face, face[29], 1.5)
    tone = cv2.GaussianBlur(tone_and_hue(picture.crop(square, 144))[..., 0], (0, 0), 0.7)
    face = square.inside(face, 144)
    bare = cv2.erode(filled(tone.shape, outline(face, 0.6)), np.ones((9, 9), np.uint8))
    for features, margin in ((face[17:48], 8), (face[np.r_[NOSTRILS, LIPS]], 14)):
        hull = [fixed(cv2.convexHull(features))]
        cv2.polylines(cv2.fillPoly(bare, hull, (0,), shift=4), hull, True, (0,), margin, shift=4)
    tone = tone - cv2.GaussianBlur(tone, (0, 0), 3)
    xs, ys = (cv2.Sobel(tone, -1, dx, 1 - dx, scale=1 / 8) * bare for dx in (1, 0))
    # Stubble and noise point every way, and so cancel.
    return math.sqrt(np.hypot(*(cv2.blur(each, (13, 13)) for each in (xs * xs - ys * ys, 2 * xs * ys))).max())


def _read_reduced(name: str) -> bytes:
    """Return the palm network for a smaller input, at under half the cost. It is all convolutions."""
    data = bytearray(read_model(name))
    for offset, step in _SIZES.items():
        struct.pack_into("<2i", data, offset, _PALMS // step, _PALMS // step)
    return bytes(data)


def _palms(picture: Mipmap, face: Array) -> list[Square]:
    """Return a square around each of the two likeliest hands, with the fingers up."""
    square = upright(face, face[[33, 57]].mean(axis=0), _AROUND)
    blob = cv2.dnn.blobFromImage(picture.crop(square, _PALMS, cv2.BORDER_CONSTANT), 1 / 255)
    boxes, logits = run("palm_detection_lite", blob, ["Identity", "Identity_1"], _read_reduced)
    boxes, scores = boxes.reshape(-1, 9, 2) @ (1, 1j), 1 / (1 + np.exp(-np.clip(logits.ravel(), -30, 30)))
    centres, found = boxes[:, 0] + _ANCHORS, list[Square]()
    while len(found) < 2 and scores[best := scores.argmax()] > _LIKELY:
        same = np.abs(centres - centres[best]) <= 0.5 * abs(boxes[best, 1].real)
        weights, scores = (scores * same) ** 3 / ((scores * same) ** 3).sum(), scores * ~same
        up = np.exp(1j * np.angle(weights @ (boxes[:, 4] - boxes[:, 2]))) * max(weights @ boxes[:, 1].real, 4)
        centre = complex(in_picture(weights @ centres + up / 2, square, _PALMS))
        found.append(Square(centre, 2.6j * up * square.across / _PALMS))
    return found


def _joints(picture: Mipmap, square: Square) -> tuple[float, Array, Square]:
    """Return the chance that a square holds a hand, its 21 joints, and the square that would frame it best."""
    blob = cv2.dnn.blobFromImage(picture.crop(square, 224, cv2.BORDER_CONSTANT), 1 / 255)
    places, chance = run("hand_landmark_lite", blob, ["Identity", "Identity_1"])
    joints = in_picture(places.reshape(-1, 3) @ (1, 1j, 0), square, 224)
    turn = 1j * np.exp(1j * np.angle(joints[[5, 9, 9, 13]].mean() - joints[0]))
    level = joints[_FRAMING] / turn
    low, high = (complex(end(level.real), end(level.imag)) for end in (np.min, np.max))
    span = high - low
    framed = Square(((low + high) / 2 - 0.1j * span.imag) * turn, 2 * max(span.real, span.imag, 1) * turn)
    return float(chance.item()), np.column_stack([joints.real, joints.imag]), framed


def _size(joints: Array) -> float:
    """Return about the length of the palm, from whichever part is least foreshortened."""
    palm, knuckles = np.linalg.norm(joints[[9, 17]] - joints[[0, 5]], axis=1)
    fingers = np.linalg.norm(np.diff(joints[5:].reshape(4, 4, 2), axis=1), axis=2).sum(axis=1)
    return float(max(palm, 1.45 * knuckles, 1.05 * fingers.max(), 1))


def _drawn(joints: Array, girth: float, arm: float) -> Array:
    """Return a hand whose fingers have a share of their usual `girth`, and an `arm` of so many times its size."""
    drawn = cv2.fillConvexPoly(np.zeros((_SIDE, _SIDE), np.uint8), cv2.convexHull(fixed(joints[_PALM])), (1,), shift=4)
    away = joints[0] - joints[[5, 9, 13, 17]].mean(axis=0)
    away *= _SIZE / max(float(np.linalg.norm(away)), 0.3 * _SIZE)
    lines = [(finger, 0.2) for finger in joints[1:].reshape(5, 4, 2)]
    lines += [
        (joints[[2, 1, 0, 17]], 0.3),
        (joints[[2, 5, 9, 13, 17]], 0.24),
        (joints[0] + np.outer((0, arm), away), 0.56),
    ]
    for points, width in lines:
        cv2.polylines(drawn, [fixed(points)], False, (1,), round(width * girth * _SIZE), shift=4)
    return drawn


def _distance(start: Array, costs: Array) -> Array:
    """Return the least sum of costs on a short way from some pixels to each."""
    total: Array = np.where(start, 0, 1e3).astype(np.float32)
    steps = [cv2.getStructuringElement(kind, (3, 3)) for kind in (cv2.MORPH_RECT, cv2.MORPH_CROSS)]
    for step in range(24):
        total = cv2.min(total, cv2.erode(total, steps[step % 2]) + costs)
    return total


def _outlined(picture: Mipmap, joints: Array, trust: float) -> Occluder:
    """Return a hand's shape. It ends at the strongest edge between its bones and what is surely no part of it."""
    square = Square(complex(*joints[[0, 0, 9]].mean(axis=0)), _size(joints) * _SIDE / _SIZE)
    logs = cv2.GaussianBlur(tone_and_hue(picture.crop(square, _SIDE)), (0, 0), 0.7)
    joints = square.inside(joints, _SIDE)
    bones = _drawn(joints, 0.4, 0.1)
    slopes = np.add(*(cv2.Sobel(logs, -1, dx, 1 - dx, scale=1 / 8) ** 2 for dx in (0, 1)))
    costs = 0.004 + np.sqrt(cv2.transform(slopes, np.array([[1, 4, 4]]))) ** 1.5 * 5
    usual, spread = (values.ravel() for values in cv2.meanStdDev(logs, mask=bones))
    off = cv2.transform(logs, np.column_stack([np.eye(3), -usual]) / (spread + np.array([0.1, 0.025, 0.025]))[:, None])
    unlike = cv2.transform(off * off, np.ones((1, 3)))
    # No joints tell where the arm goes, so its colour must.
    core = bones & (unlike < 7) | _drawn(joints, 0.4, 1.3) & (unlike < 4)
    beyond = (_drawn(joints, 2, 1.3) == 0) | (unlike > 16) & (_drawn(joints, 0.8, 0.1) == 0)
    inner, outer = _distance(core, costs), _distance(beyond, costs)
    cover = smoothstep(0.2, 0.55, cv2.GaussianBlur(outer / (inner + outer + 1e-6), (0, 0), 1))
    fade = 1 - smoothstep(0.2 * _SIZE, 1.2 * _SIZE, cv2.distanceTransform(1 - _drawn(joints, 1.5, 0.1), cv2.DIST_L2, 3))
    return Occluder.outlined(square, cover, trust * fade)


def find_hands(picture: Mipmap, face: Array) -> list[Occluder]:
    """Return the hands that reach into a face. A doubtful one is faint."""
    # The networks cost as much as the paint, and a smooth face needs neither.
    if not (crossed := float(smoothstep(0.025, 0.032, np.array(_unrest(picture, face))))) or not has_models():
        return []
    found = list[Occluder]()
    polygon, width = outline(face, 1.0).astype(np.float32), width_of(face)
    for square in _palms(picture, face):
        first, _, square = _joints(picture, square)
        if first < 0.2:
            continue
        second, joints, _ = _joints(picture, square)
        depth = max(cv2.pointPolygonTest(polygon, joint, measureDist=True) for joint in joints.tolist()) / width
        # A mouth or an ear may pass for a hand, but for a doubtful or a small one.
        signs = (0.5, 0.7, (first + second) / 2), (0.38, 0.47, _size(joints) / width), (-0.2, -0.04, depth)
        trust = crossed * math.prod(float(smoothstep(low, high, np.array(value))) for low, high, value in signs)
        # One hand is often found twice.
        for other in found:
            x, y = np.clip(other.square.inside(joints, _SIDE), 0, _SIDE - 1).astype(int).T
            trust *= float(smoothstep(0.6, 0.4, other.cover[y, x].mean()))
        if trust:
            found.append(_outlined(picture, joints, trust))
    return found
