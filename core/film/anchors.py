"""Anchors that are advected with a video's motion, for scene colour (Litwinowicz 1997)."""

import math

import cv2
import numpy as np

from ...kernels.seeds.spacing import find_room
from ..common.color import Array
from ..common.memory import remembered
from .motion import Motion, difference, places, resized_offsets, sampled

_PARTICLE = np.dtype([("place", np.float32, 2), ("key", np.uint32), ("weight", np.float32), ("lives", np.bool_)])
#: In spacings: the room that a particle needs in a shot's first frame, to be added later, and to stay.
_FIRST, _LATER, _STAYING = 0.66, 0.9, 0.4
#: In spacings, how far beyond the frame particles go, so that strokes slide in.
_MARGIN = 2
#: The places that are tried for each cell of the grid.
_CANDIDATES = 4
#: The frames over which a stroke grows or shrinks.
_FADE = 4
#: Places are sampled in rows of this many, as OpenCV takes no long list.
_ROW = 1024
#: The share of the colours before that is kept, and the difference from which on they are another thing's.
_STEADYING, _CHANGED = 0.7, 0.04

#: What names a set of anchors: its spacing, and the seeds of its random numbers.
_SetName = tuple[float, tuple[int, ...]]


@remembered(16)
def _candidates(rows: int, columns: int, seeds: tuple[int, ...]) -> Array:
    """Return x and y in a grid's cells. They are the same in each frame, so that a still gets no new anchors."""
    shares = np.random.default_rng(seeds).random((_CANDIDATES * rows * columns, 2), np.float32)
    return shares * np.array([columns, rows], np.float32)


class AdvectedAnchors:
    """The anchors of one frame of a video, as particles. Each set is moved on when it is first asked for."""

    def __init__(self, picture: Array, motion: Motion | None, earlier: "AdvectedAnchors | None") -> None:
        self._shape = picture.shape[:2]
        self._motion = motion
        self._sets = dict[_SetName, Array]()
        self._earlier_sets = earlier._sets if earlier else {}
        self._age: int = earlier._age + 1 if earlier else 0
        #: The picture with less of its noise, which would make strokes tremble.
        self.picture: Array = picture
        #: How many pixels each has moved.
        self.speed = np.zeros(self._shape, np.float32)
        if earlier and motion:
            offsets = resized_offsets(motion.backward, self._shape)
            before = sampled(earlier.picture, places(offsets), cv2.INTER_CUBIC).clip(0, 1)
            kept = _STEADYING * np.exp(-np.square(difference(before, picture, 1.0) / _CHANGED))
            self.picture = cv2.blendLinear(before, picture, kept, 1 - kept)
            self.picture[..., 3] = picture[..., 3]
            self.speed = np.hypot(*cv2.split(offsets))

    def _moved(self, particles: Array) -> Array:
        assert self._motion is not None
        flow = self._motion.forward
        scale = np.divide(flow.shape[1::-1], self._shape[::-1], dtype=np.float32)
        at = np.resize((particles["place"] + 0.5) * scale - 0.5, (len(particles) // _ROW + 1, _ROW, 2))
        moved = particles.copy()
        moved["place"] += sampled(flow, at).reshape(-1, 2)[: len(particles)] / scale
        return moved

    def _advanced(self, spacing: float, seeds: tuple[int, ...]) -> Array:
        """Return a set moved on from the frame before. Crowded particles fade out, and new ones fill the gaps."""
        earlier = self._earlier_sets.get((spacing, seeds))
        old: Array = np.empty(0, _PARTICLE) if earlier is None else self._moved(earlier)
        margin = np.float32(_MARGIN * spacing)
        rows, columns = (math.ceil(side / spacing) + 2 * _MARGIN for side in self._shape)
        living = old["place"][old["lives"]] + margin
        candidates = _candidates(rows, columns, seeds) * np.float32(spacing)
        needed = np.array([_STAYING, _FIRST if earlier is None else _LATER], np.float32) * np.float32(spacing)
        room = np.repeat(needed, (len(living), len(candidates)))
        has_room = find_room(np.concatenate([living, candidates]), room, spacing, rows, columns)
        old["lives"][old["lives"]] = has_room[: len(living)]

        born = candidates[has_room[len(living) :]]
        new: Array = np.zeros(len(born), _PARTICLE)
        new["place"] = born - margin
        new["key"] = np.random.default_rng([*seeds, self._age]).integers(0, 1 << 32, len(new), np.uint32)
        new["weight"] = earlier is None
        new["lives"] = True
        particles = np.concatenate([old, new])
        particles["weight"] = np.minimum(particles["weight"] + np.where(particles["lives"], 1, -1) / _FADE, 1)
        return particles.compress(particles["weight"] > 0)

    def find(self, spacing: float, seeds: tuple[int, ...]) -> Array:
        """Return a set of anchors, each with its `place`, `key` and `weight`."""
        if (spacing, seeds) not in self._sets:
            self._sets[spacing, seeds] = self._advanced(spacing, seeds)
        return self._sets[spacing, seeds]
