"""One face's guides and chunks, and the paint that they make."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ...kernels import pool
from ...kernels.guided.compose import compose
from ...kernels.guided.layout import CHUNK
from ...kernels.layout import BORDER, NONE, SEED, TILE
from ...kernels.portrait.grow import PENDING, FaceGuides, GrowthRules, grow
from ...kernels.portrait.mls import deform
from ...kernels.seeds.repaint import repaint
from ..common.color import Array
from ..common.timing import Clock
from . import guides
from .blending import face_outline
from .exemplar import POSITION_WEIGHT, Portrait
from .landmarks import JAW, moved, similarity, width_of
from .settings import PortraitSettings

#: In the pixels of the thesis' faces: the spacings of the seeds that move with the face, and half a box.
_SPACINGS, _BOX = (64, 24, 10), 16
#: In thresholds: how far from its position guide a repainted seed may start.
_JITTER = 1.2
_MOST_NODES = 20_000


def handles(portrait: Portrait, face: Array, settings: PortraitSettings) -> tuple[Array, Array]:
    """Return the points of a face, and those of the portrait that they are to show."""
    if settings.range == "full":
        return face, portrait.face
    # With no hair to be painted, the portrait's skin is stretched over all of the subject's.
    used = np.r_[: JAW.stop, JAW.stop + 2 : len(portrait.skin) - 1 : 2]
    ours = face_outline(face)[used]
    theirs = portrait.skin[used]
    return np.concatenate([ours, face[JAW.stop :]]), np.concatenate([theirs, portrait.face[JAW.stop :]])


def position_guide(
    portrait: Portrait, face: Array, pairs: tuple[Array, Array], shape: tuple[int, ...], plane: tuple[int, ...]
) -> tuple[list[Array], Array]:
    """Return a `plane` each of x and y in the portrait's picture, and the frame's base layer."""
    step = max(round(width_of(face) / 96), math.ceil(math.sqrt(math.prod(shape) / _MOST_NODES)), 1)

    def nodes(size: tuple[int, ...]) -> Array:
        # In the middles of blocks, which is what resizing interpolates between.
        ys, xs = (np.linspace(-0.5, side - 0.5, 2 * -(-side // step) + 1)[1::2] for side in size)
        return np.stack(np.meshgrid(xs, ys), axis=-1).astype(np.float32)

    coarse = deform(nodes(plane) - BORDER, pairs[0], pairs[1] + BORDER)
    positions = [cv2.resize(axis, plane[::-1], pool.empty(plane, np.float32)) for axis in cv2.split(coarse)]
    within = (nodes(shape) + (BORDER + 0.5)) * np.divide(coarse.shape[1::-1], plane[::-1], dtype=np.float32) - 0.5
    base = portrait.base_at(cv2.remap(coarse, within, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE))  # type: ignore[call-overload]
    return positions, cv2.resize(base, shape[::-1], pool.empty((*shape, 4), np.float32))


def jittered_grid(corners: Array, side: float, seed: int) -> tuple[Array, Array]:
    """Return a point and a random key for each cell of an endless grid that lies among some corners."""
    left, top = (corners.min(axis=0) // side).astype(int)
    right, bottom = (corners.max(axis=0) // side + 1).astype(int)
    rows, columns = np.mgrid[top:bottom, left:right].reshape(2, -1)
    key = (rows * 0x9E3779B1 + columns * 0x85EBCA6B + seed * 0x27D4EB2F).astype(np.uint32)
    for _ in range(2):
        key = (key ^ key >> 15) * np.uint32(0x2C1B3C6D)
    jitter = np.column_stack([key >> 4 & 1023, key >> 14 & 1023]) / 1024
    return (np.column_stack([columns, rows]) + jitter) * side, key


def _attached_seeds(
    portrait: Portrait, face: Array, pairs: tuple[Array, Array], shape: tuple[int, ...], seed: int
) -> Array:
    """Return seeds on jittered grids in the portrait, from coarse to fine, where they fall in the frame."""
    height, width = shape
    turn, shift = similarity(face, portrait.face)
    corners = moved(np.array([(0, 0), (width, 0), (0, height), (width, height)]), turn, shift)
    places = [np.empty((0, 2))]
    keys = [np.empty(0, np.uint32)]
    for spacing in _SPACINGS:
        side = spacing * portrait.pixel
        if side / abs(turn) < 5 and len(places) > 1:
            break
        if spacing == _SPACINGS[-1]:
            corners = pairs[1]  # only the face itself has chunks as small as this
        grid, key = jittered_grid(corners, side, seed * 256 + spacing)
        order = key.argsort()
        places.append(grid[order])
        keys.append(key[order] >> 1)
    x, y = np.rint(deform(np.concatenate(places), pairs[1], pairs[0])).T
    inside = (x >= 0) & (x < width) & (y >= 0) & (y < height)
    seeds = np.zeros(np.count_nonzero(inside), SEED)
    seeds["x"] = x[inside]
    seeds["y"] = y[inside]
    seeds["key"] = np.concatenate(keys)[inside]
    return seeds


def mip_for(portrait: Portrait, turn: complex) -> int:
    """Return which of a portrait's halvings is copied, if a pixel of the frame is a step of `turn` in it."""
    return min(max(math.floor(math.log2(abs(turn)) + 0.4), 0), len(portrait.picture.mip_rows) - 1)


@dataclass(frozen=True)
class FaceChunks:
    """The chunks that cover a face."""

    #: A plane of each pixel's number in `chunks`, or NONE.
    nnf: Array
    chunks: Array
    base: Array


def match_face(
    portrait: Portrait, grey: Array, face: Array, wanted: Array | None, hidden: Array | None,
    settings: PortraitSettings, clock: Clock,
) -> FaceChunks:  # fmt: skip
    """Cover the `wanted` pixels of a grey picture, or all, with chunks of a portrait. Some of it may be `hidden`."""
    height, width = shape = grey.shape
    pairs = handles(portrait, face, settings)
    plane = -(-height // TILE) * TILE + 2 * BORDER, -(-width // TILE) * TILE + 2 * BORDER
    positions, base = position_guide(portrait, face, pairs, shape, plane)
    turn = similarity(face, portrait.face)[0]
    seeds = _attached_seeds(portrait, face, pairs, shape, settings.seed)
    keys = seeds["key"].copy()
    if clock.now:
        repaint(seeds, *clock)
    jitters = ((seeds["key"] != keys) * _JITTER).astype(np.float32)

    nnf = pool.full(plane, NONE, np.int32)
    guide = pool.empty(plane, np.int32)
    inner = np.s_[BORDER : BORDER + height, BORDER : BORDER + width]
    np.copyto(nnf[inner], PENDING, where=True if wanted is None else wanted)
    guides.write_target(guide[inner], grey, face, portrait.histogram, hidden)
    position = POSITION_WEIGHT / (guides.UNIT * portrait.pixel)
    box = max(_BOX * width_of(face) / guides.WIDTH, 1) if settings.growth == "box" else 0
    numbers = position, settings.likeness, settings.threshold, turn.real, turn.imag, box, mip_for(portrait, turn)
    rules = GrowthRules(*np.array(numbers, np.float32))
    source = portrait.source(settings.likeness)
    # Only the pages that are written to take memory.
    chunks = np.empty(height * width, CHUNK)
    count = grow(chunks, FaceGuides(nnf, guide, *positions), source, rules, seeds, jitters, np.empty(1 << 18, np.int64))
    return FaceChunks(nnf, chunks[:count], base)


def compose_face(portrait: Portrait, matched: FaceChunks, alpha: Array, blend: int) -> Array:
    """Vote the chunks' detail onto the base layer, and return that, with `alpha` where it is painted."""
    region = np.minimum(matched.nnf, 0)
    compose(matched.base, matched.nnf, region, portrait.picture, matched.chunks, alpha, True, blend)
    return matched.base
