"""Keeping a frame's canvas from one restyle to the next, so that an edit rasterises only the tiles that it changes.

Those are found by comparing all that the rasteriser reads, so the pixels are those of a fresh canvas.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from ....kernels.strokes.rasterising.ribbons import rasterise_ribbons, tiles_under
from ....kernels.strokes.rasterising.setup import set_up_ribbons
from ....kernels.strokes.rasterising.tiles import HEIGHT, WIDTH, every_tile
from ....kernels.strokes.records import STROKE, BrushModel, Canvas, GBuffer, Ground, MarkAtlas
from ...common.color import Array

#: What each word of a stroke's record is multiplied by, to give it a number that no other has.
_HASHING = np.random.default_rng(0).integers(0, 2**63, STROKE.itemsize // 4, np.uint64) * 2 + 1
#: In its overshoots, the furthest from a pixel that a stroke reads the target; and in pixels what is added to that.
_OVERSHOOTS, _MARGIN = 2.5, 4


class _Inputs(NamedTuple):
    """What a canvas has been rasterised from."""

    strokes: Array
    hashes: Array
    ground: Ground
    atlas: MarkAtlas
    brush: BrushModel

    def is_like(self, other: "_Inputs") -> bool:
        """Whether all that goes for the whole canvas is the same."""
        arrays = [(each.ground.support, each.ground.own, each.ground.opacity, *each.atlas) for each in (self, other)]
        same = (first is second or np.array_equal(first, second) for first, second in zip(*arrays, strict=True))
        sizes = self.ground.highlights.shape == other.ground.highlights.shape
        return (self.brush, self.ground.grading) == (other.brush, other.ground.grading) and sizes and all(same)


def _tiles_of(differs: Array, shape: tuple[int, ...], reach: float) -> Array:
    """Return 1 for the tiles of a frame that are within some pixels of the true cells of a grid over it."""
    tiles = 0 * every_tile(shape)
    rows, columns = np.flatnonzero(differs.any(axis=1)), differs.shape[1]
    bands = ((rows + 0.5) * (shape[0] / len(differs)) // HEIGHT).astype(int)
    for band in np.unique(bands):
        across = np.flatnonzero(differs[rows[bands == band]].any(axis=0))
        tiles[band, ((across + 0.5) * (shape[1] / columns) // WIDTH).astype(int)] = 1
    around = np.ones((2 * math.ceil(reach / HEIGHT) + 1, 2 * math.ceil(reach / WIDTH) + 1), np.uint8)
    return cv2.dilate(tiles.astype(np.uint8), around).astype(np.int32)


class WetCanvas:
    """One style assignment's paint, as it was last rasterised."""

    def __init__(self) -> None:
        self._inputs: _Inputs | None = None
        self._planes: list[Array] = []
        self._target: Array = np.empty(0, np.float32)

    def _changed_tiles(self, new: _Inputs, old: _Inputs, gbuffer: GBuffer) -> Array | None:
        """Return the tiles in which anything differs, or None if that may be all."""
        is_kept, was_there = np.isin(old.hashes, new.hashes), np.isin(new.hashes, old.hashes)
        if not np.array_equal(old.hashes[is_kept], new.hashes[was_there]):
            return None  # they lie in another order
        shape = gbuffer.region.shape
        changed = np.concatenate([old.strokes.compress(~is_kept), new.strokes.compress(~was_there)])
        ribbons = set_up_ribbons(changed, new.atlas.marks, new.brush, gbuffer.max_distance)
        tiles = tiles_under(ribbons, *every_tile(shape).shape)
        # Paint that runs over a silhouette reads the target within that.
        reach = _OVERSHOOTS * new.strokes["overshoot"].max(initial=0) + new.strokes["spill"].max(initial=0) + _MARGIN
        tiles |= _tiles_of((gbuffer.color != self._target).reshape(shape[0], -1), shape, reach)
        cell = shape[0] / len(new.ground.highlights)
        return tiles | _tiles_of(new.ground.highlights != old.ground.highlights, shape, 2 * cell)

    def fill(
        self, strokes: Array, canvas: Canvas, gbuffer: GBuffer, ground: Ground, atlas: MarkAtlas, brush: BrushModel
    ) -> None:
        """Do what `rasterise_ribbons` does, on the same surfaces as the last time and a ground with no marks."""
        hashes = strokes.view(np.uint32).reshape(len(strokes), len(_HASHING)) @ _HASHING
        new, old = _Inputs(strokes.copy(), hashes, ground, atlas, brush), self._inputs
        self._inputs = None  # in case this is cancelled
        planes = [*canvas.colors, *canvas.marks, canvas.bare, canvas.stroke_ids]
        is_same_kind = [plane.shape for plane in planes] == [plane.shape for plane in self._planes]
        wanted = self._changed_tiles(new, old, gbuffer) if old and is_same_kind and new.is_like(old) else None
        if not is_same_kind:
            self._planes = [np.empty_like(plane) for plane in planes]
            self._target = np.empty_like(gbuffer.color)
        own = Canvas(tuple(self._planes[:4]), tuple(self._planes[4:8]), *self._planes[8:])
        rasterise_ribbons(strokes, own, gbuffer, ground, atlas, brush, wanted)
        for plane, kept in zip(planes, self._planes, strict=True):
            np.copyto(plane, kept)
        np.copyto(self._target, gbuffer.color)
        self._inputs = new
