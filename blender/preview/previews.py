"""Keeping each 3D view's picture up to date: drafts while things move, and the finished paint once they rest."""

import time
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import bpy
from bpy.types import Depsgraph, Scene

from ...core.common.color import Array
from ...core.errors import StyleBlitError
from ..gpu.meshes import Draws, Meshes
from ..gpu.shaders import texture
from ..host import live
from ..host.image_settings import paintings_in_use
from ..studio.copies import scene_state
from ..studio.orders import Errand, settings_of
from ..studio.studio import Studio
from .carrying import Picture
from .shot import Shot

#: In seconds: how long a view must rest to be finished, and a scene before it is copied.
_REST, _PAUSE = 0.2, 0.3
#: Copying blocks the window, so it also waits for this many times as long as it last took.
_PATIENCE = 5
_EDITING = ("TRANSFORM_OT", "MESH_OT", "SCULPT_OT", "PAINT_OT")


def _is_mid_edit() -> bool:
    windows = bpy.context.window_manager.windows
    return any(operator.bl_idname.startswith(_EDITING) for window in windows for operator in window.modal_operators)


class Subject(NamedTuple):
    """What a picture shows."""

    shot: Shot
    #: It counts the states of the scene that need a new copy.
    edition: int


class Wish(NamedTuple):
    """A subject, and how it is painted."""

    subject: Subject
    look: object


@dataclass
class View:
    """One 3D view."""

    scene: str
    wish: Wish
    draws: Draws
    since: float = field(default_factory=time.monotonic)
    #: The wish that was last answered, and whether by a draft.
    met: Wish | None = None
    rough: bool = True
    picture: Picture | None = None
    #: What that shows.
    subject: Subject | None = None
    #: A picture that has come. Textures are made while drawing, when a window is sure to have the graphics context.
    arrived: tuple[Subject, Draws, Array, Array] | None = None
    problem: str = ""
    #: What the second Blender sees otherwise than this one.
    difference: str = ""

    def latest(self) -> Picture | None:
        """Return the picture to draw."""
        if self.arrived is not None:
            (self.subject, draws, paint, depths), self.arrived = self.arrived, None
            self.picture = Picture(self.subject.shot, draws, texture(paint), texture(depths))
        return self.picture


class _Work(NamedTuple):
    view: View
    wish: Wish
    draws: Draws
    draft: bool


class _Scene:
    """What all views of one view layer share."""

    def __init__(self) -> None:
        self.meshes, self.draws, self.read_at = Meshes(), Draws(), -1
        self.state: object = None
        self.frame: int | None = None


class Previews:
    """All that the live preview holds."""

    def __init__(self) -> None:
        self.views: dict[int, View] = {}
        self._scenes: dict[tuple[str, str], _Scene] = {}
        self._studio: Studio | None = None
        self._work: _Work | None = None
        self._edition, self._edited_at, self._strokes, self._copying = 0, 0.0, 0, 0.0
        self._copied: tuple[str, int] | None = None
        self._seen = live.CHANGES.epoch, live.CHANGES.edits

    def _note_edit(self) -> None:
        self._edition, self._edited_at = self._edition + 1, time.monotonic()

    def after_images(self, changed: Collection[int] | None) -> None:
        """Note images that have changed. Paint that is not saved goes by itself, and all else with a new copy."""
        images = [image for image in bpy.data.images if changed is None or image.session_uid in changed]
        self._strokes += 1
        if changed is None or not all(image.is_dirty and image in paintings_in_use() for image in images):
            self._note_edit()
        elif self._studio is not None:
            self._studio.resend(changed)

    def _read(self, scene: Scene, depsgraph: Depsgraph) -> _Scene:
        changes = live.CHANGES
        if self._seen[0] != changes.epoch:
            self._scenes.clear()
        if self._seen != (seen := (changes.epoch, changes.edits)):
            self._seen = seen
            self._note_edit()
        if shapes := changes.take_shapes():
            for each in self._scenes.values():
                each.meshes.forget(shapes)
        known = self._scenes.setdefault((scene.name, depsgraph.view_layer.name), _Scene())
        if known.read_at != changes.count:
            known.read_at, known.draws = changes.count, known.meshes.draws(depsgraph)
            state, frame = scene_state(scene), scene.frame_current
            if known.state != state and known.frame in (frame, None):  # what a new frame changes, the copy has keys for
                self._note_edit()
            known.state, known.frame = state, frame
        return known

    def draws(self, scene: Scene, depsgraph: Depsgraph) -> Draws:
        """Return a view layer's meshes, read again if anything has changed."""
        return self._read(scene, depsgraph).draws

    def view(self, key: int, scene: Scene, depsgraph: Depsgraph, shot: Shot) -> View:
        """Return a view, which now wants this shot."""
        known = self._read(scene, depsgraph)
        wish = Wish(Subject(shot, self._edition), (settings_of(scene), self._strokes))
        if (view := self.views.get(key)) is None or view.scene != scene.name:
            view = self.views[key] = View(scene.name, wish, known.draws)
        if view.wish.subject != wish.subject:
            view.since = time.monotonic()
        view.wish, view.draws = wish, known.draws
        return view

    def _collect(self, studio: Studio, work: _Work) -> bool:
        """Take the answer if it has come, and return whether it has."""
        view = work.view
        if (answer := studio.answer()) is None:
            if not work.draft and view.wish.subject != work.wish.subject:
                studio.cancel()
            return False
        self._work = None
        if not answer.cancelled:
            view.met, view.rough, view.problem = work.wish, work.draft and not answer.error, answer.error
            view.difference = answer.difference
        if answer.result is not None:
            paint, depths = answer.result
            view.arrived = work.wish.subject, work.draws, paint, depths
        return True

    def _order(self, view: View, scene: Scene) -> None:
        if self._studio is not None and self._copied != (scene.name, self._edition) and self._studio.is_outdated():
            self.close()
        self._studio = studio = self._studio or Studio()
        if self._copied != (scene.name, self._edition):
            if (began := time.monotonic()) - self._edited_at < _PAUSE + _PATIENCE * self._copying or _is_mid_edit():
                return
            studio.copy(scene)
            self._copying = time.monotonic() - began
            bpy.context.view_layer.update()  # since writing out Edit Mode counts as an edit
            self._copied, self._seen = (scene.name, self._edition), (self._seen[0], live.CHANGES.edits)
        draft = view.met is None or view.met.subject != view.wish.subject
        if draft or time.monotonic() - view.since > _REST:
            shot = view.wish.subject.shot
            studio.order(scene, Errand("preview.errand.paint_view", shot, draft), shot.frame)
            self._work = _Work(view, view.wish, view.draws, draft)

    def _waiting(self) -> list[View]:
        """Return the views that want another picture, those with none of their subject first."""
        views = [view for view in self.views.values() if view.met != view.wish or view.rough]
        return sorted(
            views, key=lambda view: (view.met is not None and view.met.subject == view.wish.subject, view.since)
        )

    def is_busy(self) -> bool:
        """Whether `advance` has more to do."""
        return bool(self._work or self._waiting())

    def advance(self) -> bool:
        """Do what can be done without waiting. Return whether a view has something new to show."""
        try:
            news = bool(self._studio and self._work and self._collect(self._studio, self._work))
            for view in self._waiting()[: self._work is None]:
                current = view.wish.subject.edition == self._edition and self._seen[1] == live.CHANGES.edits
                if current and (scene := bpy.data.scenes.get(view.scene)):
                    self._order(view, scene)
                else:
                    view.met, view.rough, news = view.wish, False, True  # drawing it will renew its wish
        except (StyleBlitError, OSError) as error:
            self.close()
            for view in self.views.values():
                view.met, view.rough, view.problem = view.wish, False, str(error)
            return True
        return news

    def close(self) -> None:
        """End the painter. Another starts when a view next wants a picture."""
        if self._studio is not None:
            self._studio.close()
        self._studio = self._work = self._copied = None
