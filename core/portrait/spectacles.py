"""Finding spectacles and sunglasses: a rim that runs around each eye, and a bridge between the two."""

from collections.abc import Sequence

import cv2
import numpy as np

from ..common.color import Array
from ..common.filters import smoothstep
from .guides import tone_and_hue
from .landmarks import BROWS, EYES, NOSTRILS, fixed
from .networks import Mipmap, Occluder, upright

#: The face is looked at in a square of this many pixels, and is this wide in it.
_SIDE, _WIDTH = 288, 216
#: A rim is sought along these spokes from each eye, which turn from the temple down to the nose and on over the brow.
_ANGLES, _RADII = np.arange(48) * (2 * np.pi / 48), np.arange(0.06 * _WIDTH, 0.26 * _WIDTH)
#: A lens is this much wider than high.
_OVAL = 1.2
#: The spokes that cross the cheek and the side of the nose, and those that point down.
_INNER, _LOWEST = slice(8, 27), slice(8, 16)
#: How readily a rim goes from one radius to another at the next spoke.
_BEND = np.exp(-np.square(_RADII[:, None] - _RADII) / 3.5)
#: In logarithms of tone for each pixel: an edge that is half believed.
_EDGE = 0.035
#: The sum of the signs of spectacles at which they begin to show, and at which they are whole.
_WORN = 13.0, 14.1


def _spokes(face: Array) -> Array:
    """Return the x and y of each eye, spoke and radius."""
    turns = np.stack([_OVAL * np.cos(_ANGLES), np.sin(_ANGLES)], axis=1)[:, None] * _RADII[:, None]
    middles = [face[eye][[0, 3]].mean(axis=0) + np.array([0, 0.02 * _WIDTH]) for eye in EYES]
    return np.array([middles[0] + turns * (-1, 1), middles[1] + turns], np.float32)


def _along(image: Array, spokes: Array) -> Array:
    flat = cv2.remap(image, spokes.reshape(-1, len(_RADII), 2), None, cv2.INTER_LINEAR)  # type: ignore[call-overload]
    return np.asarray(flat).reshape(spokes.shape[:3])


def _rim_edges(across: Array, down: Array, spokes: Array) -> Array:
    """Return from 0 to 1 how clearly an edge crosses each spoke at each radius."""
    xs = _along(across, spokes) * np.array([-1, 1])[:, None, None]
    ys = _along(down, spokes)
    outward = np.arctan2(_OVAL * np.sin(_ANGLES), np.cos(_ANGLES))[:, None]
    cos = np.cos(outward)
    sin = np.sin(outward)
    edges = (np.abs(xs * cos + ys * sin) - 0.7 * np.abs(ys * cos - xs * sin)).reshape(-1, len(_RADII))
    # Both sides of a wire make one edge. Shading, which is as steep all around, makes none.
    edges = cv2.GaussianBlur(np.maximum(edges, 0), (7, 1), 1.2)
    edges = cv2.morphologyEx(edges, cv2.MORPH_TOPHAT, np.ones((1, 11), np.uint8))
    return np.reshape(edges / (edges + _EDGE), spokes.shape[:3])


def _likely_rims(edges: Array) -> Array:
    """Return the chance that the rim is at each radius, over all smooth loops. The best loop alone would jump."""
    other = cv2.GaussianBlur(edges[::-1].reshape(-1, len(_RADII)), (13, 1), 2.5).reshape(edges.shape)
    odds = np.exp(7 * edges + 4 * other)
    count = len(_ANGLES)
    both_ways = np.concatenate([odds, odds[:, ::-1]])
    belief = np.ones((4, len(_RADII)))
    before = np.empty_like(both_ways)
    for spoke in range(-count // 2, count):
        before[:, spoke] = belief = belief @ _BEND / belief.sum(axis=1, keepdims=True)
        belief = belief * both_ways[:, spoke]
    chances: Array = odds * before[:2] * before[2:, ::-1]
    return chances / chances.sum(axis=2, keepdims=True)


def _bridge(down: Array, face: Array) -> float:
    """Return from 0 to 1 how clearly an edge runs all across the root of the nose."""
    x, y = (face[39] + face[42] + 2 * face[27]) / 4
    strip = cv2.getRectSubPix(down, (15, 44), (float(x), float(y) - 0.025 * _WIDTH))
    thirds = np.abs(strip.reshape(-1, 3, 5).mean(axis=2))
    thirds = cv2.morphologyEx(cv2.GaussianBlur(thirds, (1, 5), 1), cv2.MORPH_TOPHAT, np.ones((11, 1), np.uint8))
    edge = float(cv2.dilate(thirds, np.ones((3, 1), np.uint8)).min(axis=1).max())
    return edge / (edge + _EDGE)


def _stroke(image: Array, points: Array, value: float, widths: float, *, closed: bool = False) -> None:
    """Draw a line, so many widths of the face thick. A closed one is filled."""
    if closed:
        cv2.fillPoly(image, [fixed(points)], (value,), shift=4)
    cv2.polylines(image, [fixed(points)], closed, (value,), max(round(widths * _WIDTH), 1), shift=4)


def _featureless(face: Array, margin: float, brows: float) -> Array:
    """Return 0 near the eyes and nostrils, `brows` on the brows, and 1 elsewhere."""
    free = np.ones((_SIDE, _SIDE), np.float32)
    for eye, brow in zip(EYES, BROWS, strict=True):
        _stroke(free, face[brow] - (0, 0.014 * _WIDTH), brows, 0.05)
        _stroke(free, face[eye], 0, 2 * margin, closed=True)
    _stroke(free, face[NOSTRILS] - (0, 0.02 * _WIDTH), 0, 0.07)
    return cv2.blur(free, (3, 3))


def _loops(loops: Array, widths: float, *, solid: bool = False) -> Array:
    drawn = np.zeros((_SIDE, _SIDE), np.uint8)
    for loop in map(fixed, loops):
        cv2.polylines(drawn, [loop], True, (255,), max(round(widths * _WIDTH), 1), cv2.LINE_AA, 4)
        if solid:
            cv2.fillPoly(drawn, [loop], (255,), shift=4)
    return drawn / np.float32(255)


def _frame(tone: Array, face: Array, loops: Array) -> Array:
    """Return the bars and wires that are near the rims, between them, or on their way to the ears."""
    near = _loops(loops, 0.075)
    top = (face[39] + face[42]) / 2 - (0, 0.03 * _WIDTH)
    _stroke(near, top + np.array([(-0.06, 0), (0.06, 0)]) * _WIDTH, 1, 0.11)
    for loop, ear, side in zip(loops, face[[0, 16]], (-1, 1), strict=True):
        hinge = loop[-3]
        end = max(side * ear[0], side * hinge[0]) * side + side * 0.01 * _WIDTH, (ear[1] + hinge[1]) / 2
        _stroke(near, np.array([hinge, end]), 1, 0.11)
    wire, bar = (cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (side, side)) for side in (7, 19))
    thin = smoothstep(0.05, 0.18, cv2.morphologyEx(tone, cv2.MORPH_BLACKHAT, wire))
    thick = smoothstep(0.35, 0.6, cv2.morphologyEx(tone, cv2.MORPH_BLACKHAT, bar))
    light = smoothstep(0.15, 0.3, cv2.morphologyEx(tone, cv2.MORPH_TOPHAT, wire))
    return np.asarray(np.maximum(np.maximum(thin, thick), light) * cv2.GaussianBlur(near, (0, 0), 1.5))


def _unlike_skin(rgb: Array, face: Array) -> Array:
    """Return from 0 to 1 where the picture is far darker than the cheeks and the nose, or of another colour."""
    cheeks = np.zeros((_SIDE, _SIDE), np.uint8)
    _stroke(cheeks, np.array([(face[3] + face[31]) / 2, face[30], (face[13] + face[35]) / 2]), 1, 0.05)
    logs = tone_and_hue(rgb)
    tone, red, blue = cv2.split(logs - np.median(logs[cheeks > 0], axis=0) if cheeks.any() else logs * 0)
    hue = np.sqrt(red * red + blue * blue)
    return np.asarray(np.maximum(smoothstep(0.55, 0.95, -tone), smoothstep(0.2, 0.35, hue)))


def find_spectacles(picture: Mipmap, face: Array, nearer: Sequence[Occluder]) -> list[Occluder]:
    """Return the frame that a face wears, with its lenses if they hide the eyes. What is `nearer` is no part of it."""
    square = upright(face, face[36:48].mean(axis=0), _SIDE / _WIDTH)
    rgb = picture.crop(square, _SIDE)
    face = square.inside(face, _SIDE)
    tone = cv2.log(cv2.GaussianBlur(cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY).astype(np.float32), (0, 0), 0.7) + 16)
    # A rim is sharper than a fold of the skin.
    sharp = (tone - cv2.GaussianBlur(tone, (0, 0), 2)) * 1.75
    across, down = (cv2.Sobel(sharp, -1, dx, 1 - dx, scale=1 / 8) for dx in (1, 0))
    for occluder in nearer:
        # With its shadow.
        seen = 1 - cv2.dilate(occluder.seen_in(square, _SIDE), np.ones((17, 17), np.uint8))
        across, down = across * seen, down * seen
    bridge = _bridge(down, face)
    bridged = float(smoothstep(0.12, 0.22, np.array(bridge)))
    if not bridged:
        return []
    spokes = _spokes(face)
    edges = _rim_edges(across, down, spokes) * _along(_featureless(face, 0.033, 0.6), spokes)
    rims = _likely_rims(edges)
    met = (rims * edges).sum(axis=2)
    radii = rims @ _RADII / _WIDTH
    # Bags under the eyes are nearer to them than a rim is, and do not go on up the nose.
    signs = 5 * bridge + 22 * met[:, _INNER].mean() + 40 * min(radii[:, _LOWEST].mean(), 0.17)
    worn = bridged * float(smoothstep(*_WORN, np.array(signs)))
    if not worn:
        return []
    loops = (spokes * rims[..., None]).sum(axis=2)
    unlike = _unlike_skin(rgb, face)
    lenses = _loops(loops, 0, solid=True)
    bare = lenses * _featureless(face, 0.02, 0)
    tinted = smoothstep(0.55, 0.8, np.array((unlike * bare).sum() / (bare.sum() + 1)))
    around = _loops(loops, 0.09, solid=True)
    _stroke(around, face[[39, 42]] - (0, 0.02 * _WIDTH), 1, 0.12)
    shades = np.maximum(lenses, unlike * cv2.blur(around, (5, 5))) * np.float32(tinted)
    # A wire can be too faint to see in paint, so it is drawn as well, wherever it was met.
    wire = _loops(loops, 0.008) * (1 - shades)
    cover = np.maximum(np.maximum(_frame(tone, face, loops), wire) * _featureless(face, 0.012, 1), shades)
    return [Occluder(square, worn * cover, worn * wire)]
