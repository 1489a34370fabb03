"""Pins that drift with a video's motion, for scene colour."""

import math

import cv2
import numpy as np
from scipy import ndimage

from ...kernels.seeds.swarm import find_room
from ..common.color import Array
from .motion import Motion, difference, places, resized_offsets, sampled

_DRIFTER = np.dtype([("place", np.float32, 2), ("key", np.uint32), ("weight", np.float32), ("lives", np.bool_)])
#: In spacings: the room that a pin needs in a shot's first frame, to be added later, and to stay.
_FIRST, _LATER, _STAYING = 0.66, 0.9, 0.4
#: And how far beyond the frame pins go, so that strokes slide in.
_MARGIN = 2
#: The frames over which a stroke grows or shrinks.
_FADE = 4
#: The share of the colours before that is kept, and the difference from which on they are another thing's.
_STEADYING, _CHANGED = 0.7, 0.04

#: A round's spacing, and what its random numbers come from.
Round = tuple[float, tuple[int, ...]]


class Swarms:
    """One frame's. Each round's pins are moved on when they are first asked for."""

    def __init__(self, picture: Array, motion: Motion | None, earlier: "Swarms | None") -> None:
        self._shape, self._motion, self._pins = picture.shape[:2], motion, dict[Round, Array]()
        self._earlier = earlier._pins if earlier else {}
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

    def _moved(self, pins: Array) -> Array:
        assert self._motion is not None
        flow, pins = self._motion.forward, pins.copy()
        scale = np.divide(flow.shape[1::-1], self._shape[::-1])
        at = ((pins["place"] + 0.5) * scale - 0.5).T[::-1]
        steps = [ndimage.map_coordinates(part, at, order=1, mode="nearest") for part in cv2.split(flow)]
        pins["place"] += np.column_stack(steps) / scale
        return pins

    def _advanced(self, spacing: float, seeds: tuple[int, ...]) -> Array:
        earlier, margin = self._earlier.get((spacing, seeds)), _MARGIN * spacing
        columns, rows = (math.ceil(side / spacing) + 2 * _MARGIN for side in self._shape[::-1])
        old: Array = np.empty(0, _DRIFTER) if earlier is None else self._moved(earlier)
        old = old[
            ((old["place"] >= -margin) & (old["place"] < np.multiply((columns, rows), spacing) - margin - 0.01)).all(
                axis=1
            )
        ]
        # The places that are tried are the same in each frame, so a still picture gets no new pins.
        new = np.zeros(4 * rows * columns, _DRIFTER)
        new["place"] = (
            np.random.default_rng(seeds).random((len(new), 2)) * (columns - 0.01, rows - 0.01) * spacing - margin
        )
        living, needed = old[old["lives"]], _FIRST if earlier is None else _LATER
        room = np.repeat(np.array([_STAYING, needed], np.float32) * spacing, (len(living), len(new)))
        free = find_room(np.concatenate([living["place"], new["place"]]) + margin, room, spacing, rows + 1, columns + 1)
        old["lives"][old["lives"]], new = free[: len(living)], new[free[len(living) :]]
        new["key"] = np.random.default_rng([*seeds, self._age]).integers(0, 1 << 32, len(new), np.uint32)
        new["lives"], new["weight"] = True, earlier is None
        pins = np.concatenate([old, new])
        pins["weight"] = np.minimum(pins["weight"] + np.where(pins["lives"], 1, -1) / _FADE, 1)
        return pins[pins["weight"] > 0]

    def of_round(self, spacing: float, seeds: tuple[int, ...]) -> Array:
        """Return a round's pins, each with its `place`, `key` and `weight`."""
        if (spacing, seeds) not in self._pins:
            self._pins[spacing, seeds] = self._advanced(spacing, seeds)
        return self._pins[spacing, seeds]
