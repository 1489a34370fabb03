"""What occludes a face, painted with its own shapes and tones in the portrait's colours and grain."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ...kernels.guided.layout import CHUNK
from ...kernels.layout import BORDER, NONE, SEED, TILE
from ...kernels.seeds.repaint import repaint
from ..common.color import Array, luma
from ..common.filters import blur, smoothstep
from ..common.timing import Clock
from .chunks import FaceChunks, compose_face, jittered_grid, mip_for
from .exemplar import CHUNK_SIDE, Portrait, Swatches
from .guides import filled, window_around
from .hair_and_objects import find_hair_and_objects
from .hands import find_hands
from .landmarks import moved, similarity, width_of
from .networks import Mipmap, Occluder, upright
from .settings import PortraitSettings
from .spectacles import find_spectacles

#: In widths of the face: how far from its middle anything is followed.
_REACH = 2.2
#: Tones are simplified on a face of at most this width.
_WORKING = 360
#: The chunks are laid out on a grid of this many points to the side of each.
_FINENESS = 12
#: Shades from 0 to 2, and the same drawn towards a few flat steps.
_SHADES = np.arange(256) / 127.5
_WASHES = _SHADES - 0.03 * np.sin(_SHADES * 10 * np.pi)
#: The shades that are painted in a portrait's `Swatches.tones`.
_MARKS = 0.1, 0.55, 1, 1.45, 2
#: A colour is taken from a square of this many pixels.
_SAMPLE = 48
Window = tuple[slice, slice]


def _corners(occluder: Occluder) -> Array:
    """Return the corners, in the picture, of the part of an occluder that hides anything."""
    x, y, width, height = cv2.boundingRect((occluder.cover > 0).view(np.uint8))
    box = np.array([[(x + across, y + down) for across in (-1, width) for down in (-1, height)]], np.float32)
    return cv2.transform(box, occluder.square.matrix(len(occluder.cover)))[0]


def _joined(layers: Sequence[tuple[Occluder, Array | None]], corner: Array, shape: tuple[int, ...]) -> Array:
    """Return the most of some planes, each over its occluder's square, in a window of the picture."""
    joined = np.zeros(shape[:2], np.float32)
    for occluder, plane in layers:
        if plane is not None:
            matrix = occluder.square.matrix(len(plane))
            matrix[:, 2] -= corner
            cv2.max(joined, cv2.warpAffine(plane.astype(np.float32, copy=False), matrix, shape[1::-1]), joined)
    return joined


def _usual_color(rgb: Array, weights: Array) -> Array:
    """Return the mean of some 8-bit colours that are neither dark nor light among them, from 0 to 1."""
    colors = rgb.reshape(-1, 3) / np.float32(255)
    order = luma(colors).argsort()
    weights = weights.ravel()[order] + 1e-6
    ranks = np.cumsum(weights) / weights.sum()
    return np.asarray(np.average(colors[order], 0, weights * np.exp(-np.square((ranks - 0.55) / 0.2))))


def _skin_color(picture: Mipmap, face: Array, occluders: Sequence[Occluder]) -> Array:
    """Return the colour of the cheeks and the nose, where they are seen."""
    square = upright(face, face[30], 1)
    weights = filled((_SAMPLE, _SAMPLE), square.inside(face[[1, 3, 33, 13, 15, 28]], _SAMPLE)).astype(np.float32)
    for occluder in occluders:
        weights *= 1.01 - occluder.seen_in(square, _SAMPLE)
    return _usual_color(picture.crop(square, _SAMPLE), weights)


def _simplified(shade: Array, pixel: float) -> Array:
    """Return shades, of which the skin's is 1, as indices of `_WASHES`: with no fine detail, and with bolder forms."""
    flat = np.minimum(shade, 2)
    for _ in range(2):
        flat = cv2.bilateralFilter(flat, 5, 0.12, 2 * pixel)
    # A painter draws the dark side of an edge.
    edges = smoothstep(0.78, 0.98, blur(flat, 0.8 * pixel) / (blur(flat, 3.5 * pixel) + 0.02))
    form = np.clip((flat + 0.1) / (blur(flat, 16 * pixel) + 0.1), 0.8, 1.08)
    return cv2.convertScaleAbs(flat * form * (0.6 + 0.4 * edges), alpha=127.5)


def _chroma_shift(rgb: Array, tone: Array, skin: Array, swatches: Swatches) -> Array:
    """Return the RGBA that takes what is not the colour of `skin` towards its own, as far as the portrait goes."""
    weights = luma(np.eye(3))
    axes = swatches.chroma_axes
    off = cv2.transform(rgb, np.eye(3) - np.outer(skin, weights) / max(float(luma(skin)), 0.04))
    # A slight difference is only the light's.
    amount = smoothstep(0.1, 0.4, np.sqrt(cv2.transform(off * off, np.ones((1, 3)))) / (luma(rgb) + 0.2))
    usual = cv2.LUT(cv2.merge([cv2.convertScaleAbs(tone, alpha=255)] * 3), swatches.ramp[None, :, :3].copy())
    steps = cv2.transform(rgb - usual, np.linalg.pinv(axes) @ (np.eye(3) - weights))
    return cv2.transform(np.tanh(steps) * cv2.merge([amount] * 2), np.vstack([axes, (0, 0)]))


def _cells(places: Array, step: float, turn: complex, shift: complex, size: tuple[int, int]) -> Array:
    """Return for each pixel the number of the nearest of some places, to which `turn` and `shift` take it."""
    origin = places.min(axis=0) // step * step
    columns, rows = np.maximum((places - origin) / step, 0).astype(int).T
    empty = np.ones((rows.max() + 1, columns.max() + 1), np.uint8)
    empty[rows, columns] = 0
    labels = cv2.distanceTransformWithLabels(empty, cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL)[1]
    numbers = np.zeros(len(places) + 1, np.int32)
    numbers[labels[rows, columns]] = np.arange(len(places))
    matrix = np.array([(turn.real, -turn.imag, shift.real - origin[0]), (turn.imag, turn.real, shift.imag - origin[1])])
    flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(numbers[labels], matrix / step, size, None, flags, cv2.BORDER_REPLICATE)


@dataclass(frozen=True)
class Occlusion:
    """All the occluders of one face, joined."""

    #: The part of the picture that it is in, and the face's landmarks there.
    window: Window
    face: Array
    #: In that window: the picture in 8 bits, how much of it is in front, and the lines to draw on it.
    rgb: Array
    cover: Array
    ink: Array
    skin: Array

    @classmethod
    def find(cls, frame: Array, face: Array, *, whole: bool) -> "Occlusion | None":
        """Find what occludes a face. If the `whole` frame is painted, hair is followed on into the portrait's."""
        near = window_around(face.mean(axis=0)[None], _REACH * width_of(face), frame.shape)
        if near is None:
            return None
        surround, corner = near
        rgb = cv2.cvtColor(cv2.convertScaleAbs(frame[surround], alpha=255), cv2.COLOR_RGBA2RGB)
        face = face - corner
        picture = Mipmap(rgb)
        hands = find_hands(picture, face)
        occluders = hands + find_spectacles(picture, face, hands)
        occluders += find_hair_and_objects(picture, face, occluders, whole=whole)
        if not occluders:
            return None
        own = window_around(np.concatenate([*map(_corners, occluders)]), 2, rgb.shape)
        if own is None:
            return None
        occluded, offset = own
        left, top = (corner + offset).astype(int)
        part = rgb[occluded]
        cover = _joined([(occluder, occluder.cover) for occluder in occluders], offset, part.shape)
        ink = _joined([(occluder, occluder.ink) for occluder in occluders], offset, part.shape)
        window = np.s_[top : top + part.shape[0], left : left + part.shape[1]]
        skin = _skin_color(picture, face, occluders)
        for hand in hands:
            # In whatever light it is, a hand is painted about as the face is.
            color = _usual_color(picture.crop(hand.square, _SAMPLE), hand.seen_in(hand.square, _SAMPLE))
            lit = cv2.transform(part, np.diag(((skin + 0.02) / (color + 0.02)) ** 0.9))
            share = _joined([(hand, hand.cover)], offset, part.shape) / (cover + np.float32(1e-6))
            part = cv2.blendLinear(lit, part, share, 1 - share)
        return cls(window, face - offset, part, cover, ink, skin)

    def hidden(self, shape: tuple[int, ...]) -> Array:
        """Return the occlusion's cover in all of the picture."""
        hidden = np.zeros(shape[:2], np.float32)
        hidden[self.window] = self.cover
        return hidden

    def _base(self, swatches: Swatches) -> tuple[Array, Array]:
        """Return the occlusion in RGBA as flat areas of a portrait's colours, with drawn edges, and its 8-bit tones."""
        size = self.rgb.shape[1::-1]
        scale = min(_WORKING / width_of(self.face), 1)
        small = cv2.resize(self.rgb, [max(round(side * scale), 1) for side in size], interpolation=cv2.INTER_AREA)
        rgb = small / np.float32(255)
        pixel = max(width_of(self.face) * scale / _WORKING, 0.4)
        shades = _simplified(cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY) / max(float(luma(self.skin)), 0.04), pixel)
        tone: Array = cv2.LUT(shades, np.interp(_WASHES, _MARKS, swatches.tones).astype(np.float32))
        shift = cv2.resize(_chroma_shift(blur(rgb, 1.5 * pixel), tone, self.skin, swatches), size)
        tone = cv2.resize(tone, size, interpolation=cv2.INTER_CUBIC)
        tone = tone - 0.6 * self.ink * np.maximum(tone - swatches.tones[0], 0)
        levels = cv2.convertScaleAbs(np.maximum(tone, 0), alpha=255)
        return cv2.LUT(cv2.merge([levels] * 4), swatches.ramp[None]) + shift, levels

    def _chunks(self, portrait: Portrait, seed: int, clock: Clock) -> FaceChunks:
        """Cover the occlusion with chunks of even paint that is about as light. They move with the face."""
        base, levels = self._base(portrait.swatches)
        height, width = self.cover.shape
        turn, shift = similarity(self.face, portrait.face)
        side = CHUNK_SIDE * portrait.pixel
        corners = moved(np.array([(0, 0), (width, 0), (0, height), (width, height)]), turn, shift)
        corners = np.array([corners.min(axis=0) - side, corners.max(axis=0) + side])
        places, keys = jittered_grid(corners, side, seed * 256)
        seeds: Array = np.zeros(len(keys), SEED)
        seeds["key"] = keys >> 1
        if clock.now:
            repaint(seeds, *clock)
        cells = _cells(places, side / _FINENESS, turn, shift, (width, height))
        # A seed has a chunk for each band of tones, so a change of tone moves a seam and swaps no chunk.
        donors, bands = portrait.swatches.donors, portrait.swatches.bands
        chunks = np.zeros((len(keys), len(donors)), CHUNK)
        chunks["x"], chunks["y"] = moved(places, 1 / turn, -shift / turn).T[..., None]
        picks = (seeds["key"] >> 3) % donors.shape[1]
        chunks["u"], chunks["v"] = donors[:, picks].T + BORDER
        chunks["ux"] = turn.real
        chunks["uy"] = -turn.imag
        chunks["vx"] = turn.imag
        chunks["vy"] = turn.real
        chunks["mip"] = mip_for(portrait, turn)
        nnf = np.full([-(-length // TILE) * TILE + 2 * BORDER for length in (height, width)], NONE, np.int32)
        chosen = cells * len(donors) + cv2.LUT(levels, bands)
        np.copyto(nnf[BORDER : BORDER + height, BORDER : BORDER + width], chosen, where=self.cover > 0)
        # Each chunk brings a little of its own colour too, as no painter mixes one twice.
        step = max(round(side / abs(turn) / 8), 1)
        color_offsets = portrait.swatches.color_offsets[:, picks].swapaxes(0, 1).reshape(-1, 4)[chosen[::step, ::step]]
        base += cv2.resize(cv2.GaussianBlur(color_offsets, (0, 0), 2.5), (width, height))
        return FaceChunks(nnf, chunks.ravel(), base)

    def paint(self, frame: Array, portrait: Portrait, settings: PortraitSettings, clock: Clock) -> None:
        """Paint the occlusion over a frame whose face is painted."""
        behind = frame[self.window]
        matched = self._chunks(portrait, settings.seed, clock)
        painted = compose_face(portrait, matched, cv2.extractChannel(behind, 3), settings.blend)
        frame[self.window] = cv2.blendLinear(painted, behind, self.cover, 1 - self.cover, painted)
