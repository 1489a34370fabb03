"""Finding hair and objects in front of a face. They are unlike its skin, have crisp edges, and come in from outside."""

from collections.abc import Sequence

import cv2
import numpy as np

from ..common.color import Array
from ..common.filters import blur, masked_blur, smoothstep
from .guides import filled, outline, tone_and_hue
from .landmarks import BROWS, EYES, LIPS, NOSTRILS, fixed
from .networks import Mipmap, Occluder, upright

#: The face is looked at in a square of this many pixels, and is this wide in it.
_SIDE, _WIDTH = 256, 128
#: In lengths of the nose above the brows: hair below the first is a fringe, and above the second is no more painted.
_FRINGE, _HAIRLINE = 0.55, 1.3
#: A sign that is no stronger than this counts for nothing.
_FAINT = 0.2
_SQUARE = np.ones((3, 3), np.uint8)


def _features(face: Array) -> Array:
    """Return 1 on what is unlike skin in any face."""
    drawn = np.zeros((_SIDE, _SIDE), np.uint8)
    parts = [(face[part], 0.09) for part in (*EYES, NOSTRILS)] + [(face[LIPS], 0.06)]
    parts += [(np.concatenate([face[brow], face[eye][3::-1]]), 0.08) for brow, eye in zip(BROWS, EYES, strict=True)]
    for points, width in parts:
        cv2.fillPoly(drawn, [fixed(points)], (1,), shift=4)
        cv2.polylines(drawn, [fixed(points)], True, (1,), round(width * _WIDTH), shift=4)
    return cv2.blur(drawn.astype(np.float32), (3, 3))


def _length(planes: Array, weights: tuple[float, float, float]) -> Array:
    return np.sqrt(cv2.transform(planes**2.0, np.array([[weight**2 for weight in weights]])))


def _against_skin(rgb: Array, bare: Array, face: Array) -> tuple[Array, Array]:
    """Return each pixel's tone as a share of the skin's in that light, and how far its hue is from any of skin."""
    logs = tone_and_hue(cv2.resize(rgb, None, fx=0.25, fy=0.25, interpolation=cv2.INTER_AREA))
    bare = cv2.resize(bare, logs.shape[:2], interpolation=cv2.INTER_AREA) + 1e-6
    # The skin is the commonest colour, and the nose is the least often hidden.
    usual = np.median(logs[bare > 0.5 * bare.max()], axis=0)
    usual[0] = (usual[0] + np.median(cv2.getRectSubPix(logs[..., 0], (3, 7), (face[29] / 4).tolist()))) / 2
    weights = bare * (1.001 - smoothstep(0.6, 1.2, _length(logs - usual, (1.3, 4, 4))))
    colors = rgb.astype(np.float32)
    small = cv2.resize(colors, logs.shape[:2], interpolation=cv2.INTER_AREA)
    skin = masked_blur(small, weights + 0.03 * cv2.GaussianBlur(weights, (0, 0), 2), _WIDTH / 24)
    skin = cv2.resize(skin, (_SIDE, _SIDE)) + 1
    tone, lit = (cv2.cvtColor(each, cv2.COLOR_RGB2GRAY) for each in (colors, skin))
    shade = tone / lit
    off = cv2.transform(colors - skin * cv2.merge([shade] * 3), np.array([[1, -1, 0], [0, -1, 1]]))
    red, blue = (plane / (0.75 * tone + 0.25 * lit + 10) for plane in cv2.split(off))
    # Skin is redder in shadow and in a blush, and paler where it shines.
    dim = np.clip(1 - shade, 0, 0.6)
    shine = np.clip(shade - 1, 0, 0.4)
    burnt = smoothstep(240, 252, cv2.extractChannel(colors, 0))
    red -= np.clip(red, -0.07 - 0.1 * shine - 0.2 * burnt, 0.12 + 0.35 * dim)
    blue -= np.clip(blue, -0.05 - 0.2 * dim, 0.06 + 0.1 * shine + 0.1 * burnt)
    return shade, np.sqrt(red * red + blue * blue)


def _strands(shade: Array) -> Array:
    """Return from 0 to 1 where fine lines run side by side. Level ones are wrinkles, and one alone is an edge."""
    tone = cv2.log(shade + 0.15)

    def lines(shape: tuple[int, int]) -> Array:
        dark, light = (
            cv2.blur(np.minimum(cv2.morphologyEx(tone, kind, np.ones(shape, np.uint8)), 0.12), (7, 7))
            for kind in (cv2.MORPH_BLACKHAT, cv2.MORPH_TOPHAT)
        )
        return np.minimum(dark, light)

    return smoothstep(0.008, 0.022, lines((1, 5)) - 0.4 * lines((5, 1)))


def _spread(seeds: Array, through: Array, steps: int) -> Array:
    """Let values flow to their neighbours, as far as the weakest pixel on their way allows."""
    reached, through = (cv2.convertScaleAbs(plane, alpha=255) for plane in (seeds, through))
    shapes = _SQUARE, cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
    for step in range(steps):
        reached = cv2.max(reached, cv2.min(cv2.dilate(reached, shapes[step % 2]), through))
    return reached / np.float32(255)


def _alike(cover: Array, rgb: Array, head: Array) -> Array:
    """Return from 0 to 1 how like the nearest of what is covered each pixel's colour is, and unlike the ground."""
    logs = tone_and_hue(rgb)
    own = masked_blur(logs, np.square(cv2.erode(cover, _SQUARE)) + 1e-6, 0.12 * _WIDTH)
    ground = np.median(logs[::8, ::8].reshape(-1, 3)[head[::8, ::8].ravel() <= head.min()], axis=0)
    off, clear = (_length(logs - color, (2.8, 9, 9)) for color in (own, ground))
    return np.asarray(smoothstep(1.3, 0.7, off) * np.maximum(smoothstep(0.7, 1.1, clear / (off + 0.05)), head))


def _broad(plane: Array) -> Array:
    """Return a small picture of the means over a good part of the face."""
    return cv2.GaussianBlur(cv2.resize(plane, None, fx=1 / 8, fy=1 / 8, interpolation=cv2.INTER_AREA), (0, 0), 2.5)


class _FaceCrop:
    """A face, upright and at one size, beside what its skin would be."""

    def __init__(self, rgb: Array, face: Array, taken: Array) -> None:
        self.rgb = rgb
        self.features = _features(face)
        self.taken = taken
        self.free = (1 - self.features) * (1 - taken)
        self.eyes = np.maximum(*(filled(rgb.shape, face[eye]) for eye in EYES))
        self.head = filled(rgb.shape, outline(face, _HAIRLINE))
        #: In widths of the face: how far within its outline each pixel is.
        self.depth = cv2.distanceTransform(self.head, cv2.DIST_L2, 3) / np.float32(_WIDTH)
        brows = float(face[17:27, 1].mean())
        #: In lengths of the nose: how far above the brows each row is.
        self.height = (brows - np.arange(_SIDE, dtype=np.float32)[:, None]) / max(float(face[33, 1]) - brows, 1)
        #: Where nothing but skin should be.
        self.bare = smoothstep(0.07, 0.13, self.depth) * self.free * smoothstep(_FRINGE, _FRINGE - 0.2, self.height)
        self.shade, self.hue = _against_skin(rgb, self.bare, face)
        self.lines = _strands(self.shade)
        self.black = smoothstep(0.34, 0.22, self.shade)
        steps: list[Array] = [cv2.morphologyEx(plane, cv2.MORPH_GRADIENT, _SQUARE) for plane in (self.shade, self.hue)]
        self._step: Array = steps[0] + 2 * steps[1]

    def _crisp(self, solid: Array, plain: float) -> Array:
        """Return from 0 to 1 where the outline of what is `solid` is a step, from skin of a `plain` shade or more."""
        rim = (solid - cv2.erode(solid, _SQUARE)) * self.free * (self.depth > 0.04)
        skin: Array = smoothstep(plain - 0.25, plain, self.shade) * smoothstep(0.1, 0.03, self.hue)
        met = rim * cv2.dilate(skin, _SQUARE, iterations=2) * smoothstep(0.2, 0.4, cv2.dilate(self._step, _SQUARE))
        return smoothstep(0.55, 0.75, cv2.blur(met, (41, 41)) / (cv2.blur(rim, (41, 41)) + 0.004))

    def _closed_in(self, cover: Array, odd: Array) -> Array:
        """Give a cover its edge, and the features that it lies all around."""
        cover = _spread(cover, odd, 2)
        around = masked_blur(cover, (1 - self.features) * self.head + 1e-3, 0.05 * _WIDTH)
        hidden = self.features * smoothstep(0.3, 0.55, around) * np.maximum(odd, smoothstep(0.7, 0.9, around))
        return cv2.morphologyEx(np.maximum(cover, hidden), cv2.MORPH_CLOSE, _SQUARE)

    def _beyond(self) -> Array:
        return cv2.distanceTransform(1 - self.head, cv2.DIST_L2, 3) / np.float32(_WIDTH)

    def objects(self) -> Array | None:
        """Return the cover of what is black or of another colour, and of the rest of it beyond the face."""
        # A shadow has the hue of skin and is seldom black. Coloured light has no crisp edge, and a beard has strands.
        colored = smoothstep(0.08, 0.16, self.hue)
        solid = cv2.morphologyEx(np.maximum(self.black, colored), cv2.MORPH_OPEN, _SQUARE)
        signs = cv2.morphologyEx(solid, cv2.MORPH_OPEN, _SQUARE, iterations=3) * self.bare
        if signs.max() <= _FAINT:
            return None
        smooth = smoothstep(0.5, 0.2, cv2.blur(self.lines * signs, (21, 21)) / (cv2.blur(signs, (21, 21)) + 1e-3))
        signs = cv2.blur(signs * smooth * self._crisp(solid, 0.75), (9, 9)) * signs
        if signs.max() <= _FAINT:
            return None
        # It may come in across the lips, or be held in a hand.
        signs *= _spread(solid * (self.depth < 0.02), np.maximum(solid, self.taken), 64)
        cover = _spread(smoothstep(_FAINT, 0.5, signs), solid * self.free * (self.depth > 0.05), 56)
        odd = np.maximum(smoothstep(0.22, 0.45, np.abs(self.shade - 1)), smoothstep(0.03, 0.12, self.hue))
        kin = _alike(cover, self.rgb, self.head)
        alike = kin * np.where(self.depth > 0.05, odd, smoothstep(0.2, 0.1, self._step))
        cover = self._closed_in(
            _spread(cover, np.maximum(cover, alike), 80), np.maximum(odd * (self.depth > 0.05), kin)
        )
        return np.asarray(cover * smoothstep(0.42, 0.25, self._beyond()))

    def wisps(self) -> Array | None:
        """Return the cover of single dark strands that hang down over the forehead, however far they go."""
        beside = cv2.morphologyEx(self.shade, cv2.MORPH_CLOSE, np.ones((1, 7), np.uint8))
        lines = smoothstep(0.8, 0.6, self.shade / (beside + 1e-3)) * smoothstep(0.03, 0.06, self.depth)
        bare = lines * smoothstep(0.5, 0.7, beside) * (1 - self.taken)
        # A frown has lines too, but none so high.
        high: Array = bare * (self.height > 0.4) * (self.depth > 0.08)
        roots = cv2.erode(cv2.dilate(high, np.ones((1, 7), np.uint8)), np.ones((9, 1), np.uint8))
        if roots.max() == 0:
            return None
        # A strand is lost on a brow or an eye, and found again below it.
        through = np.maximum(bare, self.features * cv2.dilate(bare, np.ones((13, 5), np.uint8)))
        cover = _spread(roots * bare, cv2.dilate(through, _SQUARE), 110)
        return np.asarray(cover * np.maximum(bare, lines * self.features) * (1 - self.eyes))

    def hair(self) -> Array | None:
        """Return the cover of a fringe or a lock, which fades where it joins the hair around the face."""
        locks = smoothstep(0.15, 0.35, np.maximum(1 - self.shade, 0.6 * (self.shade - 1)))
        locks = np.maximum(locks, smoothstep(0.03, 0.1, self.hue))
        strands = self.lines * (1 - cv2.dilate(self.features, _SQUARE))
        # Below the brows, what is dark and has no strands is a shadow.
        dim = smoothstep(0.85, 0.6, self.shade)
        cheeks = self.bare * smoothstep(-0.4, -0.7, self.height)
        # So is what is dark on the forehead, if the cheek below it is too.
        shaded, seen = (blur(each.sum(axis=0)[None], 0.08 * _WIDTH) for each in (cheeks * dim * (1 - strands), cheeks))
        above = smoothstep(-0.1, 0.3, self.height) * dim * smoothstep(0.6, 0.3, shaded / (seen + 1))
        through = locks * np.maximum(np.maximum(cv2.dilate(strands, _SQUARE), self.black), above) * self.free
        cover = _spread(through * (self.depth < 0.02) * (self.height > -0.3), through * self.head, 56)
        # Each sign is summed over a wide part of it. One that hung on a few pixels would come and go in a film.
        low = _broad(cover * self.bare * smoothstep(0.08, 0.18, self.depth) * smoothstep(-1.2, -0.4, self.height))
        low = smoothstep(0.008, 0.035, low)
        if not low.any():
            return None
        # Dark hair may show no strands. On the forehead, its edge tells.
        dark = smoothstep(0.55, 0.35, self.shade)
        signs = np.maximum(strands, dark * self._crisp(dark, 0.6) * (self.height > -0.1))
        inner = cover * smoothstep(0.02, 0.1, self.depth)
        hairy = _broad(signs * inner) / (_broad(inner) + 1e-3)
        hairy = cv2.dilate(smoothstep(0.06, 0.2, hairy), _SQUARE)
        cover *= cv2.resize(cv2.dilate(low, _SQUARE, iterations=4) * hairy, (_SIDE, _SIDE))
        cover = self._closed_in(_spread(cover, np.maximum(cover, locks * self.lines), 8), locks)
        # Its lights may be the colour of skin.
        closed = cv2.morphologyEx(cover, cv2.MORPH_CLOSE, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (15, 15)))
        cover = np.maximum(cover, closed * smoothstep(0.2, 0.6, self.height))
        # Hair that only hangs beside a cheek is not before it.
        before = smoothstep(0.01, 0.08, blur(cover * smoothstep(0.03, 0.09, self.depth), 0.08 * _WIDTH))
        before = np.maximum(before, smoothstep(-0.3, 0.3, self.height))
        return np.asarray(cover * before * smoothstep(0.1, 0, self._beyond()))


def find_hair_and_objects(picture: Mipmap, face: Array, known: Sequence[Occluder], *, whole: bool) -> list[Occluder]:
    """Return what else hides a face than the `known` occluders. Unless `whole`, it fades out towards the hairline."""
    square = upright(face, face[[29, 33]].mean(axis=0), _SIDE / _WIDTH)
    taken = np.zeros((_SIDE, _SIDE), np.float32)
    for occluder in known:
        taken = np.maximum(taken, cv2.dilate(occluder.seen_in(square, _SIDE), _SQUARE, iterations=3))
    crop = _FaceCrop(picture.crop(square, _SIDE), square.inside(face, _SIDE), taken)
    found = []
    fade = 1 if whole else smoothstep(_HAIRLINE, _FRINGE, crop.height)
    objects = crop.objects()
    if objects is not None:
        found.append(Occluder.outlined(square, cv2.GaussianBlur(objects, (0, 0), 0.6), fade))
    hair = crop.hair()
    if hair is not None:
        found.append(Occluder(square, cv2.GaussianBlur(hair, (0, 0), 0.6) * fade))
    wisps = crop.wisps()
    if wisps is not None:
        found.append(Occluder(square, wisps * fade))
    return [occluder for occluder in found if occluder.cover.any()]
