"""A picture and a portrait in, the painted picture out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ...kernels import pool
from ..common.color import Array
from ..common.timing import Clock, clock_at
from ..common.work import Work
from ..errors import StyleBlitError, check_kinds
from ..io.images import as_rgba
from ..plan.method import PlacedStrokes, Task
from .blending import bust_mask, bust_outline, face_mask, face_outline, open_mouth
from .chunks import compose_face, match_face
from .exemplar import Portrait
from .finding import find_faces
from .guides import window_around
from .landmarks import checked, width_of
from .occlusion import Occlusion
from .settings import PortraitSettings

#: In widths of the face: the room around an outline for its fade, and for the blur of its appearance.
_MARGIN = 0.06


def _placed(
    portrait: Portrait, rgba: Array, face: Array, wanted: Array | None, hidden: Array | None,
    settings: PortraitSettings, clock: Clock,
) -> Callable[[], Array]:  # fmt: skip
    """Match one face, and return what gives its paint. That reads `rgba` no more."""
    grey = cv2.cvtColor(rgba, cv2.COLOR_RGBA2GRAY)
    alpha = cv2.extractChannel(rgba, 3)
    matched = match_face(portrait, grey, face, wanted, hidden, settings, clock)

    def paint() -> Array:
        painted = compose_face(portrait, matched, alpha, settings.blend)
        open_mouth(painted, grey, face, portrait.face, portrait.palette)
        return painted

    return paint


@dataclass(frozen=True)
class PortraitMethod:
    """A painted face on one face of a picture."""

    portrait: Portrait
    settings: PortraitSettings
    face: Array
    #: The faces that are before it.
    nearer: Sequence[Array]

    def place(self, frame: Array, clock: Clock) -> Work[PlacedStrokes]:
        yield 0
        occlusion = Occlusion.find(frame, self.face, whole=self.settings.range == "full")
        if occlusion is None:
            return PlacedStrokes(self._place_face(frame, None, clock))
        paint_face = self._place_face(frame, occlusion.hidden(frame.shape), clock)

        def paint(frame: Array) -> None:
            paint_face(frame)
            occlusion.paint(frame, self.portrait, self.settings, clock)

        return PlacedStrokes(paint)

    def _place_face(self, frame: Array, hidden: Array | None, clock: Clock) -> Callable[[Array], None]:
        """Match all of the face, also where it is `hidden`, and return what paints it."""
        settings = self.settings
        bust = self.settings.range == "full"
        if bust and not self.nearer:
            whole = _placed(self.portrait, frame, self.face, None, hidden, settings, clock)
            return lambda frame: np.copyto(frame, whole())
        # In a frame that is all paint, a further face gets hair and shoulders too.
        polygon = bust_outline(self.face) if bust else face_outline(self.face)
        near = window_around(polygon, _MARGIN * (1 + 2 * bust) * width_of(self.face), frame.shape)
        if near is None:
            return lambda _: None
        window, corner = near
        face = self.face - corner
        hidden = None if hidden is None else hidden[window]
        if bust:
            mask = bust_mask(frame[window].shape, face, [other - corner for other in self.nearer], settings.feather)
        else:
            mask = face_mask(frame[window], face, settings.feather, hidden)
        own = _placed(self.portrait, frame[window], face, mask > 0, hidden, settings, clock)

        def paint(frame: Array) -> None:
            painted = own()
            frame[window] = cv2.blendLinear(painted, frame[window], mask, 1 - mask, painted)

        return paint


def portrait_task(
    portrait: Portrait, picture: Array, settings: PortraitSettings, faces: Sequence[Array] | None, when: int | Clock
) -> Task:
    """Return the work of `paint_portrait`, for a caller that shows its steps."""
    frame = rgba = as_rgba(picture, copy=False)
    if np.asarray(picture).dtype.kind == "f" and not (rgba.min() >= 0 and rgba.max() <= 1):
        frame = np.clip(np.nan_to_num(rgba), 0, 1)
    elif np.may_share_memory(rgba, picture):
        frame = pool.empty(rgba.shape, np.float32)
        np.copyto(frame, rgba)
    if faces is None:
        faces = find_faces(frame)
        if not faces:
            raise StyleBlitError("No face was found in the picture")
    # A larger face is nearer.
    faces = sorted(map(checked, faces), key=width_of, reverse=True)[: settings.faces]
    methods = [PortraitMethod(portrait, settings, face, faces[:at]) for at, face in enumerate(faces)]
    return Task(frame, clock_at(when, settings), methods if settings.range == "full" else methods[::-1])


def paint_portrait(
    portrait: Portrait,
    picture: Array,
    settings: PortraitSettings | None = None,
    *,
    faces: Sequence[Array] | None = None,
    frame: int | Clock = 1,
) -> Array:
    """Put a portrait on each face of a picture, and return float32 RGBA with the picture's own alpha.

    `faces` are 68x2 landmarks. Left out, they are found, and a picture with none is an error.
    `frame` is the frame's number, which Flicker goes by.
    """
    settings = settings or PortraitSettings()
    check_kinds(portrait=(portrait, Portrait), settings=(settings, PortraitSettings))
    return portrait_task(portrait, picture, settings, faces, frame).run()
