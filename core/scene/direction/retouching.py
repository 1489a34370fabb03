"""Erasing the strokes that touch a place, laying them anew, or keeping them.

A retouch names a place and no stroke, so it holds in any style and at any size. Where a stroke only just touches it,
that stroke shrinks away, so that none changes at once in a film.
"""

import math
from collections.abc import Callable

import cv2
import numpy as np

from ...common.color import Array
from ..batches import Batches, StrokeBatch, joined
from ..layers import Layer
from .cues import Cues

#: The shares of a stroke's half length and half width that its paint surely fills.
_BODY_LENGTH, _BODY_WIDTH = 0.9, 0.7
#: Its samples lie this share of the frame's height apart, and at most so many go along it or across it.
_STEP, _MOST_SAMPLES = 1 / 200, 41
#: The layers that cover the ground. No erasing takes them off.
_GROUND = Layer.BLOCK_IN, Layer.PASSAGES, Layer.GAPS
#: A stroke of the block-in counts as touched once this share of it is. A click must not change so much of the picture.
_BLOCK_IN_SHARE = 0.4
#: How fast a stroke regrows to either side of being touched.
_REGROWTH = 5
#: What each time adds to the key of an anchor that is laid anew.
_KEY_STRIDE = np.uint32(0x9E3779B1)


def _samples(strokes: Array, height: int) -> tuple[Array, Array]:
    """Return NxM x and y over the bodies of some strokes that are of about one size."""
    counts = (math.ceil(strokes[name].max() / (_STEP * height)) | 1 for name in ("length", "width"))
    along, across = (np.linspace(-1, 1, min(max(count, 3), _MOST_SAMPLES), dtype=np.float32) for count in counts)
    s, side = (axis.ravel() for axis in np.meshgrid(_BODY_LENGTH * along, across))
    u = strokes["length"][:, None] / 2 * s
    v = strokes["bend"][:, None] * s * s + strokes["width"][:, None] / 2 * _BODY_WIDTH * side * np.sqrt(1 - s**4)
    cos, sin = np.cos(strokes["angle"])[:, None], np.sin(strokes["angle"])[:, None]
    return strokes["x"][:, None] + cos * u - sin * v, strokes["y"][:, None] + sin * u + cos * v


def _may_touch(strokes: Array, plane: Array) -> Array:
    """Return the numbers of the strokes that come near the box of a pass's pixels that are not 0."""
    left, top, width, height = cv2.boundingRect((plane > 0).view(np.uint8))
    reach = (strokes["length"] + strokes["width"]) / 2 + np.abs(strokes["bend"])
    is_near = np.abs(strokes["x"] - left - width / 2) < width / 2 + reach
    return np.flatnonzero(is_near & (np.abs(strokes["y"] - top - height / 2) < height / 2 + reach) & (width > 0))


def touch(cues: Cues, strokes: Array, plane: Array, *, spares_block_in: bool = False) -> Array:
    """Return the most that a pass has under each of some strokes, on the stroke's own surface."""
    touched = np.zeros(len(strokes), np.float32)
    near = _may_touch(strokes, plane)
    for layer in np.unique(strokes["layer"][near]):
        rows = near[strokes["layer"][near] == layer]
        pixels = cues.pixels_at(*_samples(strokes[rows], len(plane)))
        is_own = cues.regions.take(pixels) == strokes["region"][rows, None]
        values = plane.take(pixels) * is_own
        touched[rows] = values.max(axis=1)
        if spares_block_in and layer == Layer.BLOCK_IN:
            share = values.clip(0, 1).sum(axis=1) / np.maximum(is_own.sum(axis=1), 1)
            touched[rows] *= (share / (2 * _BLOCK_IN_SHARE)).clip(0, 1)
    return touched


def _grown(beyond: Array) -> Array:
    """Return the growth of strokes that are so far beyond being half touched."""
    grown: Array = (_REGROWTH * beyond).clip(0, 1)
    return grown


def _owners(records: Array) -> Array:
    """Return a number that an anchor shares with its stroke alone."""
    return records["region"].astype(np.int64) << 32 | records["lasting_key"]


def _times_at(cues: Cues, anchors: Array, anew: Array) -> Array:
    """Return how many times the places of some anchors are laid anew."""
    pixels = cues.pixels_at(anchors["x"], anchors["y"])
    times: Array = anew.take(pixels) * (cues.regions.take(pixels) == anchors["region"])
    return times


def _change_keys(anchors: Array, times: Array) -> None:
    whole = np.rint(times)
    anchors["key"] += whole.astype(np.uint32) * _KEY_STRIDE
    anchors["weight"] *= _grown(0.5 - np.abs(times - whole))


def key_anew(cues: Cues, anchors: Array) -> None:
    """Give other keys to those of some anchors that lie where strokes are laid anew."""
    if cues.anew is not None:
        _change_keys(anchors, _times_at(cues, anchors, cues.anew).clip(0))


def _laid_anew(cues: Cues, anchors: Array, strokes: Array, fit: Callable[[Array], Array], anew: Array) -> Array:
    """Return a layer's strokes, with others for those that a pass touches."""
    # An anchor that had no stroke gets another chance, or the layer would thin out.
    times = _times_at(cues, anchors, anew)
    owners = _owners(anchors)
    order = np.argsort(owners)
    anchor_of = order[np.searchsorted(owners[order], _owners(strokes))]
    times[anchor_of] = touch(cues, strokes, anew, spares_block_in=True)
    changed = anchors.compress(times > 0)
    _change_keys(changed, times[times > 0])
    both = joined([strokes.compress(times[anchor_of] <= 0), fit(changed)])
    return both.take(np.argsort(both["key"], kind="stable"))


def retouched(cues: Cues, anchors: Array, fit: Callable[[Array], Array]) -> Array:
    """Return the strokes that `fit` makes of one layer's anchors, in the order of their keys, as they are retouched."""
    strokes = fit(anchors)
    if cues.anew is not None and len(anchors):
        strokes = _laid_anew(cues, anchors, strokes, fit, cues.anew)
    if cues.erase is not None and len(strokes) and strokes["layer"][0] not in _GROUND:
        strokes["growth"] *= _grown(0.5 - touch(cues, strokes, cues.erase))
        strokes = strokes.compress(strokes["growth"] > 0)
    return strokes


def _merged(cues: Cues, batch: StrokeBatch, old: StrokeBatch, mask: Array) -> StrokeBatch:
    """Return a batch in which the strokes that touch a mask are those of an older one."""
    strokes, kept = batch.strokes.copy(), old.strokes.copy()
    strokes["growth"] *= _grown(0.5 - touch(cues, strokes, mask))
    kept["growth"] *= _grown(touch(cues, kept, mask) - 0.5)
    paths = batch.paths
    if paths is not None and old.paths is not None:
        kept["path"] += len(paths)
        paths = np.concatenate([paths, old.paths])
    both = joined([strokes, kept])
    # Layers lie in the order in which they come, and the strokes of one by their keys.
    layers, firsts = np.unique(both["layer"], return_index=True)
    order = np.lexsort([both["key"], firsts[np.searchsorted(layers, both["layer"])]])
    return StrokeBatch(batch.kind, both.take(order[both["growth"][order] > 0]), paths)


def with_kept(cues: Cues, batches: Batches, old: Batches, mask: Array) -> Batches:
    """Return some batches, in which the strokes that touch a mask are those of the `old` ones."""
    return {name: _merged(cues, batch, old[name], mask) for name, batch in batches.items()}
