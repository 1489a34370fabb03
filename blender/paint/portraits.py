"""Portraits in a scene: the painted face, the faces of each frame, and their landmarks as texts."""

import hashlib
from dataclasses import dataclass

import bpy
from bpy.types import Image, Scene, Text

from ...core.common.color import Array
from ...core.common.memory import Recent
from ...core.errors import StyleBlitError
from ...core.io.images import as_rgba
from ...core.io.text import from_text_editor
from ...core.plan.method import Task
from ...core.portrait.exemplar import Portrait
from ...core.portrait.finding import find_faces
from ...core.portrait.landmark_files import format_landmarks, parse_landmarks
from ...core.portrait.landmarks import draw_landmarks, plain_face
from ...core.portrait.method import portrait_task
from ...core.portrait.settings import PORTRAIT_SPECS, PortraitSettings
from ...core.portrait.steadying import MEMORY, steady
from ..host.jobs import Job, Step
from ..host.stored import method_values
from ..host.typed import PortraitGroup
from ..styles.images import read_pixels
from ..styles.paintings import Overrides, Paintings
from .footage import FootageSource
from .footage_spec import FootageFrameSpec
from .frame_spec import clock_of

#: By a digest of what they were made from. Finding a face and building a table take a while, so they outlast a job.
_PORTRAITS, _FACES = Recent[Portrait](1), Recent[list[Array]](4 * MEMORY)


def _digest(pixels: Array) -> str:
    return hashlib.sha256(pixels.tobytes()).hexdigest()


def _text_faces(text: Text | None) -> list[Array] | None:
    if text is None:
        return None
    name = f'The text "{text.name}"'
    return parse_landmarks(from_text_editor(text.as_string(), name), name)


@dataclass(frozen=True)
class _Corrected:
    """The artist's own landmarks of the subject. On a still, they hold for every frame."""

    faces: list[Array] | None
    frame: int | None

    @classmethod
    def of(cls, own: PortraitGroup, footage: FootageSource) -> "_Corrected":
        return cls(_text_faces(own.subject_landmarks), own.subject_frame if footage.still is None else None)

    def at(self, frame: int) -> list[Array] | None:
        return self.faces if self.frame in (None, frame) else None


def _image_of(own: PortraitGroup) -> Image:
    if own.image is None:
        raise StyleBlitError("There is no portrait: open a picture of a painted face")
    return own.image


def _portrait(own: PortraitGroup, given: tuple[Array, str] | None) -> Portrait:
    pixels, name = given or (read_pixels(_image_of(own)), f'Image "{_image_of(own).name}"')
    faces = None if given else _text_faces(own.landmarks)
    digest = f"{_digest(pixels)} {faces and _digest(faces[0])}"
    return _PORTRAITS.get(digest, lambda: Portrait(pixels, faces[0] if faces else None, name=name))


def _faces_in(picture: Array) -> list[Array]:
    return _FACES.get(_digest(picture), lambda: find_faces(picture))


@dataclass(frozen=True)
class PortraitFrameSpec(FootageFrameSpec):
    """A painted face on the faces of a picture."""

    portrait: Portrait
    settings: PortraitSettings
    corrected: _Corrected
    #: By frame, the faces of the renders that this job has seen.
    seen: dict[int, list[Array]]

    @classmethod
    def of(cls, scene: Scene, paintings: Paintings, overrides: Overrides) -> "PortraitFrameSpec":
        """Read the settings and the portrait."""
        own, footage = scene.styleblit.portrait, FootageSource.of(scene.styleblit.footage, paintings)
        settings = PortraitSettings(**method_values(scene.styleblit, own, PORTRAIT_SPECS, overrides.settings))
        key = "portrait", own.image and own.image.session_uid, own.landmarks and own.landmarks.as_string()
        portrait = paintings.once(key, lambda: _portrait(own, overrides.painting))
        corrected, seen = _Corrected.of(own, footage), paintings.once("faces", dict[int, list[Array]])
        return cls(
            footage,
            scene.frame_current,
            portrait,
            settings,
            corrected,
            seen,
            clock=clock_of(scene, settings, overrides),
        )

    def _contents(self) -> tuple[object, ...]:
        own = self.corrected.at(self.frame)
        return self.portrait.digest, self.settings, own and format_landmarks(own)

    def faces(self, picture: Array) -> list[Array]:
        """Return the frame's faces. In files they follow from the frame's number, whatever was painted before."""
        if (own := self.corrected.at(self.frame)) is not None:
            return own
        before = range(self.frame - MEMORY, self.frame) if self.settings.smoothing else ()
        if (files := self.footage.files) is None:
            self.seen[self.frame] = _faces_in(picture)
            history = [self.seen.get(frame, []) for frame in (*before, self.frame)]
            return steady(history, self.settings.smoothing * self.footage.is_render)

        def faces_at(frame: int) -> list[Array]:
            return _FACES.get(
                files.identity(frame), lambda: find_faces(picture if frame == self.frame else files.read(frame))
            )

        frames = *(frame for frame in before if frame >= files.start), self.frame
        return steady([faces_at(frame) for frame in frames], self.settings.smoothing)

    def task(self, inputs: Array, *, still: bool) -> Job[Task]:
        yield Step("Finding faces")
        if not (faces := self.faces(inputs)) and still:
            advice = "It must face the camera, or else give its points under Landmarks"
            raise StyleBlitError(f"No face was found in {self.footage.name}. {advice}")
        yield Step("Painting")
        return portrait_task(self.portrait, inputs, self.settings, faces, self.clock)

    def is_left_unpainted(self, task: Task) -> bool:
        return not task.methods


def _picture_and_faces(scene: Scene, of: str) -> Job[tuple[Array, list[Array]]]:
    own = scene.styleblit.portrait
    if of == "PORTRAIT":
        picture, faces = read_pixels(_image_of(own)), _text_faces(own.landmarks)
    else:
        footage = FootageSource.of(scene.styleblit.footage, Paintings())
        picture = yield from footage.picture(scene)
        faces = _Corrected.of(own, footage).at(scene.frame_current)
    yield Step("Finding faces")
    faces = _faces_in(picture) if faces is None else faces
    return as_rgba(picture), faces[:1] if of == "PORTRAIT" else faces


def show_landmarks(scene: Scene, of: str) -> Job[tuple[Array, int]]:
    """Return the PORTRAIT or the SUBJECT with its landmarks drawn on, and its number of faces."""
    picture, faces = yield from _picture_and_faces(scene, of)
    return draw_landmarks(picture, faces), len(faces)


def landmarks_as_text(scene: Scene, of: str) -> Job[tuple[Text, Array]]:
    """Put the landmarks into a new text that is used from now on, and return it with the picture that shows them.

    Where no face is found, a plain one in the middle is there to be moved.
    """
    picture, faces = yield from _picture_and_faces(scene, of)
    faces = faces or [plain_face(picture.shape[1], len(picture))]
    own, text = scene.styleblit.portrait, bpy.data.texts.new(f"{of.title()} Landmarks")
    text.from_string(format_landmarks(faces))
    if of == "PORTRAIT":
        own.landmarks = text
    else:
        own.subject_landmarks, own.subject_frame = text, scene.frame_current
    return text, draw_landmarks(picture, faces)
