"""A painted face, ready to paint with."""

import functools
import hashlib
import os
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from ...kernels.guided.layout import GuidedAtlas
from ...kernels.layout import BORDER
from ...kernels.portrait.grow import SEGMENT, WEIGHT, ExemplarGuides
from ...kernels.portrait.table import build_table
from ..common.color import Array, luma
from ..common.filters import blur, smoothstep
from ..errors import StyleBlitError
from ..guided.atlas import plain_atlas
from ..guided.style import checked_painting
from ..io.images import PathLike, on_white, read_image
from . import guides
from .finding import find_faces
from .landmark_files import read_landmarks
from .landmarks import BROWS, EYES, JAW, LIPS, NOSTRILS, checked, fixed, width_of

#: The thesis' weight of the position guide.
POSITION_WEIGHT = 10
_CELLS = 256
#: A face is kept at up to this many pixels, with this many of its widths to each side.
_WIDEST, _SURROUND = 1200, 1.8
#: The base layer is kept for a face of this width.
_BASE_WIDTH = 160
#: In 8-bit levels: the deviation that the appearance guide is stretched to, so that Likeness suits any medium.
_CONTRAST = 20
#: A forehead ends where it darkens to this share.
_HAIR = 0.8
#: In the pixels of the thesis' faces: about the side of a chunk that paints what lies before a face.
CHUNK_SIDE = 30
#: Such chunks come from this many bands of tone, and from this many places in each.
_BANDS, _DONORS = 4, 48


class Swatches(NamedTuple):
    """A portrait's paint, apart from what it shows."""

    #: Its darkest tone, that of shaded, usual and lit skin, and its lightest.
    tones: Array
    #: 256x4: its usual RGBA at each tone.
    ramp: Array
    #: 3x2: the two principal axes along which its colours stray from the ramp, each as long as they stray.
    chroma_axes: Array
    #: For each 8-bit tone its band, and for each band the x and y of places where the paint is even.
    bands: Array
    donors: Array
    #: For each of those places, by how much its RGBA differs from what is usual in its band.
    color_offsets: Array


def _framed(rgb: Array, face: Array, name: str) -> tuple[Array, Array]:
    """Cut a face and its surround out of a larger painting."""
    middle = face.mean(axis=0)
    reach = _SURROUND * width_of(face)
    if not (0 <= middle[0] < rgb.shape[1] and 0 <= middle[1] < len(rgb)):
        raise StyleBlitError(f"{name} is {rgb.shape[1]}x{len(rgb)} px: its landmarks lie outside it")
    left, top = np.maximum(middle - reach, 0).astype(int)
    right, bottom = (middle + reach).astype(int)
    rgb = rgb[top:bottom, left:right]
    face = face - np.array([left, top], np.float32)
    scale = _WIDEST / width_of(face)
    if scale < 1:
        rgb = cv2.resize(rgb, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        face = np.asarray((face + 0.5) * scale - 0.5)
    return np.ascontiguousarray(rgb), face


def _extended(base: Array, margin: int) -> Array:
    """Carry a picture on beyond its sides, ever softer, until it is the plain colour of its ground."""
    padded = np.pad(base, ((margin,) * 2, (margin,) * 2, (0, 0)), "edge")
    distance = cv2.distanceTransform(np.pad(np.zeros(base.shape[:2], np.uint8), margin, constant_values=1), 2, 3)
    for sigma in (margin / 16, margin / 6, margin / 2):
        padded += (blur(padded, sigma) - padded) * np.clip(distance / sigma / 2 - 0.2, 0, 1)[..., None]
    # The shoulders are below, so the upper rim tells the ground.
    ground = np.median(np.concatenate([base[0], base[: len(base) // 2, 0], base[: len(base) // 2, -1]]), axis=0)
    return padded + (ground - padded) * smoothstep(0.05, 0.9, distance / margin)[..., None]


def _ramp(colors: Array, weights: Array) -> tuple[Array, Array]:
    """Return the `ramp` and the `chroma_axes` of a list of colours."""
    tones = luma(colors)
    levels = np.rint(tones * 255).astype(int)
    chroma = colors - tones[:, None]
    sums = np.stack([np.bincount(levels, weights * each, 256) for each in (*chroma.T, 1)], axis=1)
    sums = cv2.GaussianBlur(sums, (1, 0), 1, sigmaY=8) + 1e-4 * sums.mean(axis=0)
    usual = sums[:, :3] / sums[:, 3:]
    strays = chroma - usual[levels]
    spreads, axes = np.linalg.eigh(strays.T @ strays / len(strays))
    ramp = np.column_stack([usual + np.linspace(0, 1, 256)[:, None], np.ones(256)])
    return ramp.clip(0, 1).astype(np.float32), axes[:, 1:] * 2 * np.sqrt(np.maximum(spreads[1:], 1e-8))


def _unevenness(grey: Array, pixel: float, step: int) -> Array:
    """Return at every `step` how unfit the paint is to be used elsewhere. Even paint has grain, and shows nothing."""
    soft = blur(grey, 3 * pixel)
    base = blur(grey, guides.BLUR * pixel)
    shapes, grain = (
        np.sqrt(np.maximum(blur(band * band, 0.5 * CHUNK_SIDE * pixel), 0))[::step, ::step]
        for band in (soft - base, grey - soft)
    )
    peaks = cv2.dilate(np.abs(grey - base)[::step, ::step], np.ones((11, 11), np.uint8))
    return np.asarray((0.01 * shapes + 0.006 * peaks) / (grain + 0.003) + 0.3 * shapes)


def _swatches(painting: Array, face: Array) -> Swatches:
    pixel = width_of(face) / guides.WIDTH
    grey = luma(painting)
    step = max(round(4 * pixel), 1)
    pen = max(round(2 * CHUNK_SIDE * pixel), 1)
    # No chunk is taken from the features, or from so near a side that it would run over.
    avoided = cv2.rectangle(np.zeros(grey.shape, np.uint8), (0, 0), grey.shape[::-1], (1,), pen)
    for part in (*EYES, *BROWS, NOSTRILS, LIPS, JAW):
        cv2.polylines(avoided, [fixed(face[part])], False, (1,), pen, shift=4)
    head, skin = (
        guides.filled(grey.shape, guides.inset(guides.outline(face, forehead), scale))[::step, ::step]
        for forehead, scale in ((1.5, 1.05), (0.6, 0.9))
    )
    colors = blur(painting, 2 * pixel)[::step, ::step].reshape(-1, 3).clip(0, 1)
    avoided = avoided[::step, ::step]
    # The skin has the say at the tones that it has, and then the hair.
    tones = luma(colors)
    weights = (1e-3 + 0.1 * head + skin * (1 - 0.9 * avoided)).ravel()
    shaded, usual, lit = np.percentile(tones[weights >= min(weights.max(), 1)], (8, 55, 96))
    darkest, lightest = np.percentile(tones, (0.5, 99.5))
    middles = np.linspace(darkest, lit, 2 * _BANDS + 1)[1::2]
    unfit = _unevenness(grey, pixel, step) + avoided + 0.03 * (1 - head)
    broad = blur(grey, 0.4 * CHUNK_SIDE * pixel)[::step, ::step]
    # Neighbours are alike, so only every twentieth of the best is taken.
    best = np.array([np.resize((unfit + 0.3 * np.abs(broad - tone)).argsort(None)[::20], _DONORS) for tone in middles])
    ramp, chroma_axes = _ramp(colors, weights)
    color_offsets = (colors[best] - ramp[np.rint(middles * 255).astype(int), None, :3]).clip(-0.06, 0.06) * 0.6
    return Swatches(
        np.array([darkest, min(shaded, (darkest + usual) / 2), usual, lit, lightest]),
        ramp,
        chroma_axes,
        np.abs(np.linspace(0, 1, 256)[:, None] - middles).argmin(axis=1).astype(np.uint8),
        np.stack(np.unravel_index(best, head.shape)[::-1], axis=-1) * step,
        np.pad(color_offsets - color_offsets.mean(axis=1, keepdims=True), ((0, 0), (0, 0), (0, 1))).astype(np.float32),
    )


class Portrait:
    """A painted face, and its landmarks."""

    def __init__(self, painting: Array, landmarks: Array | None = None, *, name: str = "The portrait") -> None:
        """Take sRGB-encoded pixels of any size. Without `landmarks`, 68x2, its largest face is found."""
        rgba = checked_painting(painting, name)
        self.name = name
        if landmarks is None:
            landmarks = next(iter(find_faces(rgba)), None)
        if landmarks is None:
            raise StyleBlitError(f"No face was found in {name}: use a frontal portrait, or give its 68 landmarks")
        #: In the pixels of the painting as it was given.
        self.landmarks = checked(landmarks, f"The landmarks of {name}")
        #: The part that is painted with, and the landmarks in it.
        self.painting, self.face = _framed(on_white(rgba), self.landmarks, name)
        #: One pixel of the thesis' faces, in the pixels of `painting`.
        self.pixel = width_of(self.face) / guides.WIDTH
        self._sources: dict[int, ExemplarGuides] = {}

    @classmethod
    def load(cls, path: PathLike, *, landmarks: PathLike | Array | None = None) -> "Portrait":
        """Read a picture. Its `landmarks` may be a text file."""
        faces = read_landmarks(landmarks) if isinstance(landmarks, str | os.PathLike) else [landmarks]
        if not faces:
            raise StyleBlitError(f"{landmarks} holds no face")
        return cls(read_image(Path(path)), faces[0], name=str(path))

    @functools.cached_property
    def digest(self) -> str:
        """A fingerprint of the pixels and the landmarks."""
        return hashlib.sha256(self.painting.tobytes() + self.face.tobytes()).hexdigest()

    @functools.cached_property
    def _layers(self) -> tuple[GuidedAtlas, Array, Array]:
        height, width = self.painting.shape[:2]
        scale = min(_BASE_WIDTH / width_of(self.face), 1)
        size = max(round(width * scale), 1), max(round(height * scale), 1)
        small = cv2.resize(blur(self.painting, guides.BLUR * self.pixel), size, interpolation=cv2.INTER_AREA)
        base = cv2.cvtColor(_extended(small, _BASE_WIDTH), cv2.COLOR_RGB2RGBA)
        detail = self.painting - cv2.resize(small, (width, height))
        return plain_atlas(detail), base, np.array([size[0] / width, size[1] / height], np.float32)

    @property
    def picture(self) -> GuidedAtlas:
        """The portrait's detail, as the engine composes it."""
        return self._layers[0]

    def base_at(self, positions: Array) -> Array:
        """Return the RGBA base layer at places in `picture`."""
        _, base, scale = self._layers
        places = cv2.transform(positions, np.column_stack([np.diag(scale), (0.5 - BORDER) * scale - 0.5 + _BASE_WIDTH]))
        return cv2.remap(base, places, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)  # type: ignore[call-overload]

    @functools.cached_property
    def _appearance(self) -> tuple[Array, Array]:
        band, mask = guides.detail(luma(self.painting), self.face)
        own = guides.quantiles(band, mask)
        wanted = np.clip(128 + own * (_CONTRAST / max(band[mask].std(), 1e-4)), 0, 255)
        levels = guides.appearance(band, own, wanted, self.painting.shape)
        return guides.pack(levels, self.face, self._calm(levels)), wanted

    def _calm(self, levels: Array) -> Array:
        """Mark the plain paint around the head, such as bare paper."""
        busy = blur(np.abs(levels - np.float32(128)), 8 * self.pixel)
        around = guides.filled(levels.shape, guides.inset(guides.outline(self.face, 1.3), 1.2)) == 0
        around = around if around.mean() > 0.02 else np.ones_like(around)
        return (around & (busy <= 1.6 * np.percentile(busy[around], 30))).view(np.uint8)

    @property
    def histogram(self) -> Array:
        """The quantiles of the portrait's appearance guide, which a target's is matched to."""
        return self._appearance[1]

    @functools.cached_property
    def skin(self) -> Array:
        """The points of `blending.face_outline`, drawn in so that they hold no hair, ear or background."""
        polygon = guides.inset(guides.outline(self.face, 0.95), 0.95)
        brows = self.face[17:27]
        # From just above the brows, walk up until it gets darker.
        starts = brows[np.linspace(9, 0, len(polygon) - JAW.stop).round().astype(int)]
        starts = starts + 0.25 * (self.face[27] - self.face[33])
        rays = (starts + np.linspace(0, 1, 24)[:, None, None] * (polygon[JAW.stop :] - starts)).astype(np.float32)
        tones = luma(self.base_at(rays + BORDER))
        same = np.cumprod(tones > _HAIR * np.maximum.accumulate(np.minimum(tones, tones[:8].mean(axis=0))), axis=0)
        reach = np.convolve(np.pad(same.mean(axis=0), 2, "edge"), np.full(5, 0.2), "valid")
        polygon[JAW.stop :] = starts + np.clip(reach, 0.3, 1)[:, None] * (polygon[JAW.stop :] - starts)
        return polygon

    @functools.cached_property
    def palette(self) -> Array:
        """The face's colours in 32 steps from its darkest to its lightest."""
        colors = self.painting[guides.filled(self.painting.shape, guides.outline(self.face, 0.3)) > 0]
        colors = colors if len(colors) >= 32 else np.resize(self.painting, (32, 3))
        return np.array([part.mean(axis=0) for part in np.array_split(colors[luma(colors).argsort()], 32)])

    @functools.cached_property
    def swatches(self) -> Swatches:
        """The portrait's colours and grain, to paint other things than a face with."""
        return _swatches(self.painting, self.face)

    def source(self, likeness: float) -> ExemplarGuides:
        """Return the portrait's guides and lookup table. The last is kept, as it takes a while and up to 64 MB."""
        weight = round(16 * likeness)
        source = self._sources.get(weight)
        if source is None:
            guide = np.pad(self._appearance[0], BORDER, constant_values=255 << SEGMENT)
            rows, columns = np.indices(self.painting.shape[:2], np.int32).reshape(2, -1)
            cell = np.float32(max(self.painting.shape[:2]) / _CELLS)
            places = [(values.astype(np.float32) / cell).astype(np.int32) for values in (rows, columns)]
            keys = np.column_stack([*places, self._appearance[0].ravel() & 255])
            step = max(round(16 * POSITION_WEIGHT * cell / (guides.UNIT * self.pixel)), 1)
            pixels = (rows + BORDER) * guide.shape[1] + columns + BORDER
            table = build_table(keys, pixels, (places[0][-1] + 1, places[1][-1] + 1, 256), (step, step, weight))
            room = cv2.distanceTransform((guide >> WEIGHT).astype(np.uint8), cv2.DIST_L2, 3)
            donors = np.flatnonzero(room >= 0.4 * room.max()).astype(np.int32)
            source = ExemplarGuides(guide, table, float(cell), donors)
            self._sources = {weight: source}
        return source
