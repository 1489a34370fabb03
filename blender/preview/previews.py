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
from ..worker.client import WorkerClient
from ..worker.copies import scene_state
from ..worker.protocol import Request, settings_of
from .reprojection import PreviewTextures
from .viewpoint import Viewpoint

#: In seconds: how long a view must rest to be finished, and a scene before it is copied.
_REST, _PAUSE = 0.2, 0.3
#: Copying blocks the window, so it also waits for this many times as long as it last took.
_PATIENCE = 5
_EDITING = ("TRANSFORM_OT", "MESH_OT", "SCULPT_OT", "PAINT_OT")


def _is_mid_edit() -> bool:
    windows = bpy.context.window_manager.windows
    return any(operator.bl_idname.startswith(_EDITING) for window in windows for operator in window.modal_operators)


class ViewContent(NamedTuple):
    """What a picture shows."""

    viewpoint: Viewpoint
    #: It counts the states of the scene that need a new copy.
    revision: int


class PreviewKey(NamedTuple):
    """A subject, and how it is painted."""

    content: ViewContent
    look: object


@dataclass
class ViewState:
    """One 3D view."""

    scene: str
    wanted: PreviewKey
    draws: Draws
    since: float = field(default_factory=time.monotonic)
    #: The wish that was last answered, and whether by a draft.
    met: PreviewKey | None = None
    rough: bool = True
    picture: PreviewTextures | None = None
    #: What that shows.
    content: ViewContent | None = None
    #: A picture that has come. Textures are made while drawing, when a window is sure to have the graphics context.
    arrived: tuple[ViewContent, Draws, Array, Array] | None = None
    problem: str = ""
    #: What the second Blender sees otherwise than this one.
    difference: str = ""

    def latest(self) -> PreviewTextures | None:
        """Return the picture to draw."""
        if self.arrived is not None:
            (self.content, draws, paint, depths), self.arrived = self.arrived, None
            self.picture = PreviewTextures(self.content.viewpoint, draws, texture(paint), texture(depths))
        return self.picture


class _Work(NamedTuple):
    view: ViewState
    wanted: PreviewKey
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
        self.views: dict[int, ViewState] = {}
        self._scenes: dict[tuple[str, str], _Scene] = {}
        self._client: WorkerClient | None = None
        self._work: _Work | None = None
        self._revision, self._edited_at, self._strokes, self._copying = 0, 0.0, 0, 0.0
        self._copied: tuple[str, int] | None = None
        self._seen = live.CHANGES.epoch, live.CHANGES.edits

    def _note_edit(self) -> None:
        self._revision, self._edited_at = self._revision + 1, time.monotonic()

    def after_images(self, changed: Collection[int] | None) -> None:
        """Note images that have changed. Paint that is not saved goes by itself, and all else with a new copy."""
        images = [image for image in bpy.data.images if changed is None or image.session_uid in changed]
        self._strokes += 1
        if changed is None or not all(image.is_dirty and image in paintings_in_use() for image in images):
            self._note_edit()
        elif self._client is not None:
            self._client.resend(changed)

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

    def view(self, key: int, scene: Scene, depsgraph: Depsgraph, viewpoint: Viewpoint) -> ViewState:
        """Return a view, which now wants this shot."""
        known = self._read(scene, depsgraph)
        wanted = PreviewKey(ViewContent(viewpoint, self._revision), (settings_of(scene), self._strokes))
        if (view := self.views.get(key)) is None or view.scene != scene.name:
            view = self.views[key] = ViewState(scene.name, wanted, known.draws)
        if view.wanted.content != wanted.content:
            view.since = time.monotonic()
        view.wanted, view.draws = wanted, known.draws
        return view

    def _collect(self, client: WorkerClient, work: _Work) -> bool:
        """Take the answer if it has come, and return whether it has."""
        view = work.view
        if (response := client.response()) is None:
            if not work.draft and view.wanted.content != work.wanted.content:
                client.cancel()
            return False
        self._work = None
        if not response.cancelled:
            view.met, view.rough, view.problem = work.wanted, work.draft and not response.error, response.error
            view.difference = response.difference
        if response.result is not None:
            paint, depths = response.result
            view.arrived = work.wanted.content, work.draws, paint, depths
        return True

    def _submit(self, view: ViewState, scene: Scene) -> None:
        if self._client is not None and self._copied != (scene.name, self._revision) and self._client.is_outdated():
            self.close()
        self._client = client = self._client or WorkerClient()
        if self._copied != (scene.name, self._revision):
            if (began := time.monotonic()) - self._edited_at < _PAUSE + _PATIENCE * self._copying or _is_mid_edit():
                return
            client.copy(scene)
            self._copying = time.monotonic() - began
            bpy.context.view_layer.update()  # since writing out Edit Mode counts as an edit
            self._copied, self._seen = (scene.name, self._revision), (self._seen[0], live.CHANGES.edits)
        draft = view.met is None or view.met.content != view.wanted.content
        if draft or time.monotonic() - view.since > _REST:
            viewpoint = view.wanted.content.viewpoint
            client.submit(scene, Request("preview.painting.paint_view", viewpoint, draft), viewpoint.frame)
            self._work = _Work(view, view.wanted, view.draws, draft)

    def _waiting(self) -> list[ViewState]:
        """Return the views that want another picture, those with none of their subject first."""
        views = [view for view in self.views.values() if view.met != view.wanted or view.rough]
        return sorted(
            views, key=lambda view: (view.met is not None and view.met.content == view.wanted.content, view.since)
        )

    def is_busy(self) -> bool:
        """Whether `advance` has more to do."""
        return bool(self._work or self._waiting())

    def advance(self) -> bool:
        """Do what can be done without waiting. Return whether a view has something new to show."""
        try:
            news = bool(self._client and self._work and self._collect(self._client, self._work))
            for view in self._waiting()[: self._work is None]:
                current = view.wanted.content.revision == self._revision and self._seen[1] == live.CHANGES.edits
                if current and (scene := bpy.data.scenes.get(view.scene)):
                    self._submit(view, scene)
                else:
                    view.met, view.rough, news = view.wanted, False, True  # drawing it will renew its wish
        except (StyleBlitError, OSError) as error:
            self.close()
            for view in self.views.values():
                view.met, view.rough, view.problem = view.wanted, False, str(error)
            return True
        return news

    def close(self) -> None:
        """End the worker. Another starts when a view next wants a picture."""
        if self._client is not None:
            self._client.close()
        self._client = self._work = self._copied = None
