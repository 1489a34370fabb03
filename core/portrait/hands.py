"""Finding the hands before a face. One of MediaPipe's networks finds palms, and another their joints."""

import contextlib
import math
import threading
from pathlib import Path

import cv2
import numpy as np

from ..common.color import Array
from ..common.filters import smoothstep
from ..common.work import Work, complete
from ..errors import StyleBlitError
from ..io.mediapipe import FACES, HANDS, fetch_missing, find_model
from ..io.models import chosen_folder
from .guides import filled, outline, tone_and_hue
from .landmarks import LIPS, NOSTRILS, fixed, width_of
from .networks import Mipmap, Occluder, Square, in_picture, run, upright

#: The sides of the two networks' inputs, in pixels.
_PALM_INPUT = 192
_JOINT_INPUT = 224
#: Palms are sought in a square of so many widths of the face.
_SEARCH_WIDTHS = 2.6
#: The palm network's boxes are offsets from these: two for each cell of 8 pixels, then six for each of 16.
_ANCHORS = np.concatenate(
    [
        np.repeat((np.indices((_PALM_INPUT // step,) * 2)[::-1].reshape(2, -1).T + 0.5) * step, count, axis=0)
        for step, count in ((8, 2), (16, 6))
    ]
) @ (1, 1j)
#: A palm of this score is worth a look. It is low, as the network of the joints is by far the better judge, but above
#: the 0.2 that spectacles or a fringe reach, since each look costs a run of that network.
_LEAST_PALM_SCORE = 0.25
#: A square that the network of the joints gives less than this chance holds no hand.
_LEAST_HAND_CHANCE = 0.2
#: Of MediaPipe's 21 joints, those that frame a hand however its fingers are bent.
_FRAMING_JOINTS = [0, 1, 2, 3, 5, 6, 9, 10, 13, 14, 17, 18]
#: The joints around the palm.
_PALM_JOINTS = [0, 1, 2, 5, 9, 13, 17]
#: A hand's outline is worked out in a square of this many pixels.
_MASK_SIDE = 288
#: The length of the palm in that square.
_PALM_LENGTH = 64
#: By the folder that the user has named, if any: whether the networks are there.
_READY: dict[Path | None, bool] = {}
_FETCHING = threading.Lock()


def fetch_models() -> Work[None]:
    """Try to find or download the two networks, once. Whoever does without the face models is not sent online."""
    with contextlib.suppress(StyleBlitError):
        folder = chosen_folder()
        if folder not in _READY:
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


def _strongest_skin_edge(picture: Mipmap, face: Array) -> float:
    """Return the strength of the clearest edge on the cheeks, chin and forehead, which a hand would have to cross."""
    side = 144
    square = upright(face, face[29], 1.5)
    tone = cv2.GaussianBlur(tone_and_hue(picture.crop(square, side))[..., 0], (0, 0), 0.7)
    face = square.inside(face, side)
    skin = cv2.erode(filled(tone.shape, outline(face, 0.6)), np.ones((9, 9), np.uint8))
    for features, margin in ((face[17:48], 8), (face[np.r_[NOSTRILS, LIPS]], 14)):
        hull = [fixed(cv2.convexHull(features))]
        cv2.fillPoly(skin, hull, (0,), shift=4)
        cv2.polylines(skin, hull, True, (0,), margin, shift=4)
    detail = tone - cv2.GaussianBlur(tone, (0, 0), 3)
    dx = cv2.Sobel(detail, -1, 1, 0, scale=1 / 8) * skin
    dy = cv2.Sobel(detail, -1, 0, 1, scale=1 / 8) * skin
    # The anisotropy of the structure tensor. Stubble and noise point every way, and so cancel in it.
    anisotropy = np.hypot(cv2.blur(dx * dx - dy * dy, (13, 13)), cv2.blur(2 * dx * dy, (13, 13)))
    return math.sqrt(anisotropy.max())


def _find_palms(picture: Mipmap, face: Array) -> list[Square]:
    """Return a square around each of the two likeliest hands, with the fingers up."""
    square = upright(face, face[[33, 57]].mean(axis=0), _SEARCH_WIDTHS)
    blob = cv2.dnn.blobFromImage(picture.crop(square, _PALM_INPUT, cv2.BORDER_CONSTANT), 1 / 255)
    boxes, logits = run("palm_detection_lite", blob, ["Identity", "Identity_1"])
    # Each box is nine complex numbers: its centre, its size, and seven points from the wrist on.
    boxes = boxes.reshape(-1, 9, 2) @ (1, 1j)
    centres = boxes[:, 0] + _ANCHORS
    sizes = boxes[:, 1].real
    wrists_to_knuckles = boxes[:, 4] - boxes[:, 2]
    scores = 1 / (1 + np.exp(-np.clip(logits.ravel(), -30, 30)))
    found: list[Square] = []
    while len(found) < 2 and scores.max() > _LEAST_PALM_SCORE:
        # Non-maximum suppression, in which the boxes on one palm are averaged.
        best = scores.argmax()
        is_same_palm = np.abs(centres - centres[best]) <= 0.5 * abs(sizes[best])
        weights = (scores * is_same_palm) ** 3
        weights /= weights.sum()
        scores = scores * ~is_same_palm
        up = np.exp(1j * np.angle(weights @ wrists_to_knuckles)) * max(weights @ sizes, 4)
        centre = complex(in_picture(weights @ centres + up / 2, square, _PALM_INPUT))
        found.append(Square(centre, 2.6j * up * square.across / _PALM_INPUT))  # MediaPipe's ratio of hand to palm
    return found


def _find_joints(picture: Mipmap, square: Square) -> tuple[float, Array, Square]:
    """Return the chance that a square holds a hand, its 21 joints, and the square that would frame it best."""
    blob = cv2.dnn.blobFromImage(picture.crop(square, _JOINT_INPUT, cv2.BORDER_CONSTANT), 1 / 255)
    places, chance = run("hand_landmark_lite", blob, ["Identity", "Identity_1"])
    joints = in_picture(places.reshape(-1, 3) @ (1, 1j, 0), square, _JOINT_INPUT)
    rotation = 1j * np.exp(1j * np.angle(joints[[5, 9, 9, 13]].mean() - joints[0]))
    unrotated = joints[_FRAMING_JOINTS] / rotation
    low = complex(unrotated.real.min(), unrotated.imag.min())
    high = complex(unrotated.real.max(), unrotated.imag.max())
    extent = high - low
    centre = (low + high) / 2 - 0.1j * extent.imag
    framed = Square(centre * rotation, 2 * max(extent.real, extent.imag, 1) * rotation)
    return float(chance.item()), np.column_stack([joints.real, joints.imag]), framed


def _palm_length(joints: Array) -> float:
    """Return about the length of the palm, from whichever part is least foreshortened."""
    palm, knuckles = np.linalg.norm(joints[[9, 17]] - joints[[0, 5]], axis=1)
    fingers = np.linalg.norm(np.diff(joints[5:].reshape(4, 4, 2), axis=1), axis=2).sum(axis=1)
    return float(max(palm, 1.45 * knuckles, 1.05 * fingers.max(), 1))


def _hand_mask(joints: Array, *, girth: float, arm: float) -> Array:
    """Draw a hand whose fingers have a share of their usual `girth`, with an `arm` of so many lengths of the palm."""
    mask = np.zeros((_MASK_SIDE, _MASK_SIDE), np.uint8)
    cv2.fillConvexPoly(mask, cv2.convexHull(fixed(joints[_PALM_JOINTS])), (1,), shift=4)
    toward_elbow = joints[0] - joints[[5, 9, 13, 17]].mean(axis=0)
    toward_elbow *= _PALM_LENGTH / max(float(np.linalg.norm(toward_elbow)), 0.3 * _PALM_LENGTH)
    # Each line with its usual width, in lengths of the palm.
    lines = [(finger, 0.2) for finger in joints[1:].reshape(5, 4, 2)]
    lines += [
        (joints[[2, 1, 0, 17]], 0.3),  # the heel
        (joints[[2, 5, 9, 13, 17]], 0.24),  # the knuckles
        (joints[0] + np.outer((0, arm), toward_elbow), 0.56),
    ]
    for points, width in lines:
        cv2.polylines(mask, [fixed(points)], False, (1,), round(width * girth * _PALM_LENGTH), shift=4)
    return mask


def _geodesic_distance(start: Array, costs: Array) -> Array:
    """Return for each pixel the least sum of costs on a short path to it from the pixels of the mask `start`."""
    total: Array = np.where(start, 0, 1e3).astype(np.float32)
    steps = [cv2.getStructuringElement(kind, (3, 3)) for kind in (cv2.MORPH_RECT, cv2.MORPH_CROSS)]
    for step in range(24):
        total = cv2.min(total, cv2.erode(total, steps[step % 2]) + costs)
    return total


def _color_distance(colors: Array, mask: Array) -> Array:
    """Return each pixel's squared distance from the mean colour under a mask, in standard deviations."""
    mean, deviation = cv2.meanStdDev(colors, mask=mask)
    deviation = deviation + np.array([[0.1], [0.025], [0.025]])  # of tone and the two hues
    offsets = cv2.transform(colors, np.column_stack([np.eye(3), -mean]) / deviation)
    return cv2.transform(offsets * offsets, np.ones((1, 3)))


def _segment(picture: Mipmap, joints: Array, confidence: float) -> Occluder:
    """Return a hand's shape. It ends at the strongest edge between its bones and what is surely no part of it."""
    square = Square(complex(*joints[[0, 0, 9]].mean(axis=0)), _palm_length(joints) * _MASK_SIDE / _PALM_LENGTH)
    colors = cv2.GaussianBlur(tone_and_hue(picture.crop(square, _MASK_SIDE)), (0, 0), 0.7)
    joints = square.inside(joints, _MASK_SIDE)
    squared_slopes = cv2.Sobel(colors, -1, 0, 1, scale=1 / 8) ** 2 + cv2.Sobel(colors, -1, 1, 0, scale=1 / 8) ** 2
    costs = 0.004 + np.sqrt(cv2.transform(squared_slopes, np.array([[1, 4, 4]]))) ** 1.5 * 5

    bones = _hand_mask(joints, girth=0.4, arm=0.1)
    off_color = _color_distance(colors, bones)
    # No joints tell where the arm goes, so its colour must.
    foreground = (bones & (off_color < 7)) | (_hand_mask(joints, girth=0.4, arm=1.3) & (off_color < 4))
    background = _hand_mask(joints, girth=2, arm=1.3) == 0
    background |= (off_color > 16) & (_hand_mask(joints, girth=0.8, arm=0.1) == 0)

    to_foreground = _geodesic_distance(foreground, costs)
    to_background = _geodesic_distance(background, costs)
    share = to_background / (to_foreground + to_background + 1e-6)
    cover = smoothstep(0.2, 0.55, cv2.GaussianBlur(share, (0, 0), 1))
    from_hand = cv2.distanceTransform(1 - _hand_mask(joints, girth=1.5, arm=0.1), cv2.DIST_L2, 3)
    fade_along_arm = 1 - smoothstep(0.2 * _PALM_LENGTH, 1.2 * _PALM_LENGTH, from_hand)
    return Occluder.outlined(square, cover, confidence * fade_along_arm)


def _ramp(low: float, high: float, value: float) -> float:
    """Return the smoothstep of one number."""
    return float(smoothstep(low, high, np.array(value)))


def find_hands(picture: Mipmap, face: Array) -> list[Occluder]:
    """Return the hands that reach into a face. A doubtful one is faint."""
    # The networks cost as much as the paint, and a smooth face needs neither.
    is_crossed = _ramp(0.025, 0.032, _strongest_skin_edge(picture, face))
    if not is_crossed or not has_models():
        return []
    found: list[Occluder] = []
    polygon = outline(face, 1.0).astype(np.float32)
    face_width = width_of(face)
    for square in _find_palms(picture, face):
        first_chance, _, square = _find_joints(picture, square)
        if first_chance < _LEAST_HAND_CHANCE:
            continue
        second_chance, joints, _ = _find_joints(picture, square)
        reach = max(cv2.pointPolygonTest(polygon, joint, measureDist=True) for joint in joints.tolist())
        # A mouth or an ear may pass for a hand, but for a doubtful or a small one.
        is_likely = _ramp(0.5, 0.7, (first_chance + second_chance) / 2)
        is_large = _ramp(0.38, 0.47, _palm_length(joints) / face_width)
        reaches_face = _ramp(-0.2, -0.04, reach / face_width)
        confidence = is_crossed * (is_likely * is_large * reaches_face)
        # One hand is often found twice.
        for other in found:
            x, y = np.clip(other.square.inside(joints, _MASK_SIDE), 0, _MASK_SIDE - 1).astype(int).T
            confidence *= _ramp(0.6, 0.4, other.cover[y, x].mean())
        if confidence:
            found.append(_segment(picture, joints, confidence))
    return found
