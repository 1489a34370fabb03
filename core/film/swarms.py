"""Anchors that drift with a video's motion, for scene colour."""

import math

import cv2
import numpy as np

from ...kernels.seeds.swarm import find_room
from ..common.color import Array
from ..common.memory import remembered
from .motion import Motion, difference, places, resized_offsets, sampled

_DRIFTER = np.dtype([("place", np.float32, 2), ("key", np.uint32), ("weight", np.float32), ("lives", np.bool_)])
#: In spacings: the room that an anchor needs in a shot's first frame, to be added later, and to stay.
_FIRST, _LATER, _STAYING = 0.66, 0.9, 0.4
#: And how far beyond the frame anchors go, so that strokes slide in.
_MARGIN = 2
#: The frames over which a stroke grows or shrinks.
_FADE = 4
_ROW = 1024
#: The share of the colours before that is kept, and the difference from which on they are another thing's.
_STEADYING, _CHANGED = 0.7, 0.04

#: A round's spacing, and what its random numbers come from.
Round = tuple[float, tuple[int, ...]]


@remembered(16)
def _places_to_try(rows: int, columns: int, seeds: tuple[int, ...]) -> Array:
    """Return x and y in a grid's cells. They are the same in each frame, so that a still gets no new anchors."""
    return np.random.default_rng(seeds).random((4 * rows * columns, 2), np.float32) * np.array(
        [columns, rows], np.float32
    )


class Swarms:
    """One frame's. Each round's anchors are moved on when they are first asked for."""

    def __init__(self, picture: Array, motion: Motion | None, earlier: "Swarms | None") -> None:
        self._shape, self._motion, self._anchors = picture.shape[:2], motion, dict[Round, Array]()
        self._earlier = earlier._anchors if earlier else {}
        self._age: int = earlier._age + 1 if earlier else 0
        #: The picture with less of its noise, which would make strokes tremble; and the pixels that each has moved.
        self.picture: Array = picture
        self.speed = np.zeros(self._shape, np.float32)
        if earlier and motion:
            offsets = resized_offsets(motion.backward, self._shape)
            before = sampled(earlier.picture, places(offsets), cv2.INTER_CUBIC).clip(0, 1)
            kept = _STEADYING * np.exp(-np.square(difference(before, picture, 1.0) / _CHANGED))
            self.picture, self.speed = cv2.blendLinear(before, picture, kept, 1 - kept), np.hypot(*cv2.split(offsets))
            self.picture[..., 3] = picture[..., 3]

    def _moved(self, anchors: Array) -> Array:
        assert self._motion is not None
        flow, anchors = self._motion.forward, anchors.copy()
        scale = np.divide(flow.shape[1::-1], self._shape[::-1], dtype=np.float32)
        # In rows, as OpenCV takes no long list.
        at = np.resize((anchors["place"] + 0.5) * scale - 0.5, (len(anchors) // _ROW + 1, _ROW, 2))
        anchors["place"] += sampled(flow, at).reshape(-1, 2)[: len(anchors)] / scale
        return anchors

    def _advanced(self, spacing: float, seeds: tuple[int, ...]) -> Array:
        earlier, margin = self._earlier.get((spacing, seeds)), np.float32(_MARGIN * spacing)
        columns, rows = (math.ceil(side / spacing) + 2 * _MARGIN for side in self._shape[::-1])
        old: Array = np.empty(0, _DRIFTER) if earlier is None else self._moved(earlier)
        tried = _places_to_try(rows, columns, seeds) * np.float32(spacing)
        living = old["place"][old["lives"]] + margin
        needed = np.array([_STAYING, _FIRST if earlier is None else _LATER], np.float32) * np.float32(spacing)
        room = np.repeat(needed, (len(living), len(tried)))
        free = find_room(np.concatenate([living, tried]), room, spacing, rows, columns)
        old["lives"][old["lives"]], born = free[: len(living)], tried[free[len(living) :]]
        anchors: Array = np.zeros(len(old) + len(born), _DRIFTER)
        anchors[: len(old)], new = old, anchors[len(old) :]
        new["key"] = np.random.default_rng([*seeds, self._age]).integers(0, 1 << 32, len(new), np.uint32)
        new["place"], new["lives"], new["weight"] = born - margin, True, earlier is None
        anchors["weight"] = np.minimum(anchors["weight"] + np.where(anchors["lives"], 1, -1) / _FADE, 1)
        return anchors.compress(anchors["weight"] > 0)

    def of_round(self, spacing: float, seeds: tuple[int, ...]) -> Array:
        """Return a round's anchors, each with its `place`, `key` and `weight`."""
        if (spacing, seeds) not in self._anchors:
            self._anchors[spacing, seeds] = self._advanced(spacing, seeds)
        return self._anchors[spacing, seeds]
