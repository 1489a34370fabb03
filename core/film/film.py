"""The memory of a film whose frames are painted in order."""

import dataclasses

import numpy as np

from ..common.color import Array
from ..common.timing import Clock
from ..errors import StyleBlitError
from ..guides.guides import Guides
from .anchors import AdvectedAnchors
from .motion import Motion, miniature
from .paint import AdvectedPaint


class Film:
    """Carries strokes from one frame to the next. Use one for each run of frames.

    It starts afresh at a cut, at a picture of another size, and at a frame whose number is not above the last.
    """

    def __init__(self) -> None:
        #: The number of the last frame, if there was one.
        self.frame: int | None = None
        self._shape: tuple[int, ...] = ()
        self._seen = np.empty((0, 0, 3), np.float32)
        self._canvas: AdvectedPaint | None = None
        self._look: object = None
        self._anchors: AdvectedAnchors | None = None

    def _advance(self, picture: Array, frame: int, vectors: Array | None = None) -> Motion | None:
        """Go on to a frame, and return its motion unless it begins a shot."""
        follows = self.frame is not None and frame > self.frame and picture.shape == self._shape
        before = self._seen
        self._seen = miniature(picture)
        self._shape = picture.shape
        self.frame = frame
        if not follows:
            return None
        motion = Motion(before, self._seen, vectors)
        return None if motion.is_cut else motion

    def paint_over(
        self, picture: Array, fresh: Array, frame: int, clock: Clock, look: object, vectors: Array | None = None
    ) -> Array:
        """Return a frame's RGB, given its RGBA picture and the RGB that it would get by itself in some `look`."""
        before = self._seen
        motion = self._advance(picture, frame, vectors)
        canvas = self._canvas if look == self._look else None
        self._look = look
        # A picture that is held is as steady by itself, and that way its Loop closes.
        is_held = motion and not motion.backward.any() and np.array_equal(before, self._seen)
        if not (motion and canvas) or (is_held and canvas.is_fresh):
            self._canvas = AdvectedPaint(fresh, self._seen, clock)
            return fresh
        return canvas.paint_over(fresh, self._seen, motion, clock)

    def followed(self, guides: Guides, frame: int | Clock) -> Guides:
        """Return a frame's guides, with anchors that drift with their render."""
        if guides.render is None:
            raise StyleBlitError("A Film follows the motion of the render, but the guides hold none")
        frame = (self.frame or 0) + 1 if isinstance(frame, Clock) else frame
        picture = guides.render.clip(0, 1)
        motion = self._advance(picture, frame)
        anchors = self._anchors = AdvectedAnchors(picture, motion, self._anchors if motion else None)
        speed = anchors.speed if guides.speed is None else guides.speed
        return dataclasses.replace(guides, render=anchors.picture, speed=speed, drifting=anchors.find)
