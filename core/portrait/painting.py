"""A picture and a portrait in, the painted picture out."""

from collections.abc import Sequence

import cv2
import numpy as np

from ...kernels import pool
from ..color import Array
from ..errors import StyleBlitError, check_kinds
from ..images import as_rgba
from ..timing import Clock, steady_clock
from .blending import bust_mask, bust_outline, face_mask, face_outline, open_mouth
from .chunks import compose_face, match_face
from .exemplar import Portrait
from .finding import find_faces
from .guides import window_around
from .landmarks import checked, width_of
from .settings import PortraitSettings

#: In widths of the face: the room around an outline for its fade, and for the blur of its appearance.
_MARGIN = 0.06


def _paint(
    portrait: Portrait, rgba: Array, face: Array, wanted: Array | None, settings: PortraitSettings, clock: Clock
) -> Array:
    grey = cv2.cvtColor(rgba, cv2.COLOR_RGBA2GRAY)
    mosaic = match_face(portrait, grey, face, wanted, settings, clock)
    paint = compose_face(portrait, mosaic, cv2.extractChannel(rgba, 3), settings.blend)
    open_mouth(paint, grey, face, portrait.face, portrait.palette)
    return paint


def _lay_on(
    result: Array, rgba: Array, portrait: Portrait, face: Array, nearer: Sequence[Array],
    settings: PortraitSettings, clock: Clock,
) -> None:  # fmt: skip
    """Paint one face of `rgba` into `result`. In a frame that is all paint, it gets hair and shoulders too."""
    bust = settings.range == "full"
    polygon, margin = bust_outline(face) if bust else face_outline(face), _MARGIN * (1 + 2 * bust) * width_of(face)
    if (near := window_around(polygon, margin, rgba.shape)) is None:
        return
    window, face = near[0], face - near[1]
    if bust:
        mask = bust_mask(rgba[window].shape, face, [other - near[1] for other in nearer], settings.feather)
    else:
        mask = face_mask(rgba[window], face, settings.feather)
    paint = _paint(portrait, rgba[window], face, mask > 0, settings, clock)
    result[window] = cv2.blendLinear(paint, result[window], mask, 1 - mask, paint)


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
    settings, rgba = settings or PortraitSettings(), as_rgba(picture, copy=False)
    check_kinds(portrait=(portrait, Portrait), settings=(settings, PortraitSettings))
    if np.asarray(picture).dtype.kind == "f" and not (rgba.min() >= 0 and rgba.max() <= 1):
        rgba = np.clip(np.nan_to_num(rgba), 0, 1)
    if faces is None and not (faces := find_faces(rgba)):
        raise StyleBlitError("No face was found in the picture")
    # A larger face is nearer.
    faces = sorted(map(checked, faces), key=width_of, reverse=True)[: settings.faces]
    clock = frame if isinstance(frame, Clock) else steady_clock(settings.flicker, settings.hold, frame, settings.loop)
    if settings.range == "full" and faces:
        result = _paint(portrait, rgba, faces[0], None, settings, clock)
        for at in range(1, len(faces)):
            _lay_on(result, rgba, portrait, faces[at], faces[:at], settings, clock)
        return result
    if not np.may_share_memory(rgba, picture) and len(faces) < 2:
        result = rgba  # our own copy already
    else:
        result = pool.empty(rgba.shape, np.float32)
        result[:] = rgba
    for face in reversed(faces):
        _lay_on(result, rgba, portrait, face, (), settings, clock)
    return result
