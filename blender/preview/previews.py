"""Keeping each 3D view's picture up to date: drafts while things move, and the finished paint once they rest."""

import time
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import bpy
from bpy.types import Depsgraph, Scene

from ...core.errors import StyleBlitError
from ..gpu.meshes import Draws, Meshes
from ..gpu.shaders import texture
from ..host import live
from ..host.image_settings import paintings_in_use
from ..worker.client import PendingRequest, WorkerClient
from ..worker.result_types import PreviewResult
from ..worker.scene_state import scene_state, sent_settings
from .reprojection import PreviewTextures
from .request import PaintViewpoint
from .viewpoint import Viewpoint

#: How long a view must rest before its finished paint is asked for.
_REST_SECONDS = 0.2
#: How long the scene must rest before it is copied.
_COPY_DELAY_SECONDS = 0.3
#: Copying blocks the window, so it also waits for this many times as long as it last took.
_COPY_BACKOFF = 5
#: The modal operators that change the scene as they go, by the start of their ids.
_EDITING_OPERATORS = ("TRANSFORM_OT", "MESH_OT", "SCULPT_OT", "PAINT_OT")


def _is_mid_edit() -> bool:
    operators = [operator for window in bpy.context.window_manager.windows for operator in window.modal_operators]
    return any(operator.bl_idname.startswith(_EDITING_OPERATORS) for operator in operators)


class ViewContent(NamedTuple):
    """What a picture shows, whatever its style."""

    viewpoint: Viewpoint
    #: Goes up with each edit of the scene that needs a new copy.
    revision: int


class PreviewKey(NamedTuple):
    """All that decides a picture. Two with equal keys are alike."""

    content: ViewContent
    #: The add-on's settings, and a count of the changes to images.
    style: object


class _Arrival(NamedTuple):
    """A picture that the worker has sent, with where each mesh was as it was asked for."""

    content: ViewContent
    draws: Draws
    result: PreviewResult


@dataclass
class ViewState:
    """What one 3D view wants to show, and what it has."""

    scene_name: str
    wanted: PreviewKey
    draws: Draws
    #: When the content that it wants last changed.
    changed_at: float = field(default_factory=time.monotonic)
    #: The key of the last response, and whether that was only a draft.
    answered: PreviewKey | None = None
    has_only_draft: bool = True
    #: The picture that is drawn, and what it shows.
    picture: PreviewTextures | None = None
    shown: ViewContent | None = None
    #: A newer picture. Its textures are made while drawing, when a window is sure to have the graphics context.
    arrived: _Arrival | None = None
    #: Why the last request failed.
    error: str = ""
    #: What the worker sees otherwise than this Blender.
    mismatch: str = ""

    def latest_picture(self) -> PreviewTextures | None:
        """Return the picture to draw, after uploading any that has arrived."""
        if self.arrived is not None:
            content, draws, result = self.arrived
            self.arrived = None
            self.shown = content
            self.picture = PreviewTextures(content.viewpoint, draws, texture(result.paint), texture(result.depths))
        return self.picture

    def needs_draft(self) -> bool:
        """Whether no response has yet been for the content that it wants."""
        return self.answered is None or self.answered.content != self.wanted.content

    def stop_waiting(self) -> None:
        """Ask for nothing more until it wants another picture."""
        self.answered = self.wanted
        self.has_only_draft = False


@dataclass(frozen=True)
class _InFlight:
    """The request that the worker is running, and the state of its view as it was submitted."""

    pending: PendingRequest[PreviewResult]
    view: ViewState
    key: PreviewKey
    draws: Draws
    is_draft: bool


@dataclass
class _LayerCache:
    """What all views of one view layer share."""

    meshes: Meshes = field(default_factory=Meshes)
    draws: Draws = field(default_factory=dict)
    #: `live.CHANGES.count`, `scene_state` and the frame, as the draws were read.
    change_count: int = -1
    state: object = None
    frame: int | None = None


class Previews:
    """The live preview's views, their meshes, and the worker that paints them one at a time."""

    def __init__(self) -> None:
        #: By the address of each one's region.
        self.views: dict[int, ViewState] = {}
        #: By the names of the scene and the view layer.
        self._layers: dict[tuple[str, str], _LayerCache] = {}
        self._client: WorkerClient | None = None
        self._in_flight: _InFlight | None = None
        #: See `ViewContent.revision`, and when it last went up.
        self._revision = 0
        self._edited_at = 0.0
        self._image_changes = 0
        #: The scene's name and the revision in the worker's copy, and how long saving that took.
        self._copied: tuple[str, int] | None = None
        self._copy_seconds = 0.0
        #: The counts of `live.CHANGES` that have been looked at.
        self._seen_epoch = live.CHANGES.epoch
        self._seen_edits = live.CHANGES.edits

    def _note_edit(self) -> None:
        self._revision += 1
        self._edited_at = time.monotonic()

    def after_images(self, changed: Collection[int] | None) -> None:
        """Note the images that have changed, by `session_uid`, or with None that all may have.

        Unsaved paint on a painting goes to the worker with the next request. Any other change needs a new copy.
        """
        self._image_changes += 1
        if changed is None:
            self._note_edit()
            return
        images = [image for image in bpy.data.images if image.session_uid in changed]
        if not all(image.is_dirty and image in paintings_in_use() for image in images):
            self._note_edit()
        elif self._client is not None:
            self._client.mark_images_changed(changed)

    def draws(self, scene: Scene, depsgraph: Depsgraph) -> Draws:
        """Return a view layer's meshes, which are read again if anything has changed."""
        changes = live.CHANGES
        if self._seen_epoch != changes.epoch:
            self._layers.clear()
        if self._seen_epoch != changes.epoch or self._seen_edits != changes.edits:
            self._seen_epoch = changes.epoch
            self._seen_edits = changes.edits
            self._note_edit()
        reshaped = changes.take_shapes()
        if reshaped:
            for each in self._layers.values():
                each.meshes.forget(reshaped)

        layer = self._layers.setdefault((scene.name, depsgraph.view_layer.name), _LayerCache())
        if layer.change_count != changes.count:
            layer.draws = layer.meshes.draws(depsgraph)
            layer.change_count = changes.count
            state = scene_state(scene)
            # The copy has keys for whatever a new frame changes.
            if layer.state != state and layer.frame in (scene.frame_current, None):
                self._note_edit()
            layer.state = state
            layer.frame = scene.frame_current
        return layer.draws

    def update_view(self, address: int, scene: Scene, depsgraph: Depsgraph, viewpoint: Viewpoint) -> ViewState:
        """Note the viewpoint that the region at an address now has, and return the state of its view."""
        draws = self.draws(scene, depsgraph)
        wanted = PreviewKey(ViewContent(viewpoint, self._revision), (sent_settings(scene), self._image_changes))
        view = self.views.get(address)
        if view is None or view.scene_name != scene.name:
            view = ViewState(scene.name, wanted, draws)
            self.views[address] = view
        if view.wanted.content != wanted.content:
            view.changed_at = time.monotonic()
        view.wanted = wanted
        view.draws = draws
        return view

    def _collect_response(self) -> bool:
        """Hand the worker's response to its view, and return whether one has come."""
        request = self._in_flight
        if request is None or self._client is None:
            return False
        view = request.view
        response = request.pending.poll()
        if response is None:
            if not request.is_draft and view.wanted.content != request.key.content:
                self._client.cancel()
            return False
        self._in_flight = None
        if not response.cancelled:
            view.answered = request.key
            view.has_only_draft = request.is_draft and not response.error
            view.error = response.error
            view.mismatch = response.mismatch
        if response.result is not None:
            view.arrived = _Arrival(request.key.content, request.draws, response.result)
        return True

    def _try_to_copy(self, client: WorkerClient, scene: Scene) -> bool:
        """Save a new copy for the worker, if the scene has rested for long enough. Return whether it has."""
        began = time.monotonic()
        if began - self._edited_at < _COPY_DELAY_SECONDS + _COPY_BACKOFF * self._copy_seconds or _is_mid_edit():
            return False
        client.save_copy(scene)
        self._copy_seconds = time.monotonic() - began
        self._copied = scene.name, self._revision
        # Writing out Edit Mode counts as an edit, which must not ask for yet another copy.
        bpy.context.view_layer.update()
        self._seen_edits = live.CHANGES.edits
        return True

    def _submit(self, view: ViewState, scene: Scene) -> None:
        """Ask the worker for a view's draft, or for its finished paint once it has rested."""
        needs_copy = self._copied != (scene.name, self._revision)
        if needs_copy and self._client is not None and self._client.needs_restart():
            self.close()
        if self._client is None:
            self._client = WorkerClient()
        if needs_copy and not self._try_to_copy(self._client, scene):
            return
        is_draft = view.needs_draft()
        if is_draft or time.monotonic() - view.changed_at > _REST_SECONDS:
            viewpoint = view.wanted.content.viewpoint
            pending = self._client.submit(scene, PaintViewpoint(viewpoint, is_draft), viewpoint.frame)
            self._in_flight = _InFlight(pending, view, view.wanted, view.draws, is_draft)

    def _waiting_views(self) -> list[ViewState]:
        """Return the views that want another picture: first those that need a draft, and the longest waiting first."""
        views = [view for view in self.views.values() if view.answered != view.wanted or view.has_only_draft]
        return sorted(views, key=lambda view: (not view.needs_draft(), view.changed_at))

    def is_busy(self) -> bool:
        """Whether `advance` has more to do."""
        return bool(self._in_flight or self._waiting_views())

    def advance(self) -> bool:
        """Collect a response and submit the next request, without waiting. Return whether a view needs a redraw."""
        try:
            needs_redraw = self._collect_response()
            waiting = self._waiting_views()
            if self._in_flight is None and waiting:
                view = waiting[0]
                scene = bpy.data.scenes.get(view.scene_name)
                is_current = view.wanted.content.revision == self._revision and self._seen_edits == live.CHANGES.edits
                if is_current and scene is not None:
                    self._submit(view, scene)
                else:
                    view.stop_waiting()
                    needs_redraw = True  # which renews what it wants
        except (StyleBlitError, OSError) as error:
            self.close()
            for view in self.views.values():
                view.stop_waiting()
                view.error = str(error)
            return True
        return needs_redraw

    def close(self) -> None:
        """End the worker. Another starts when a view next wants a picture."""
        if self._client is not None:
            self._client.close()
        self._client = None
        self._in_flight = None
        self._copied = None
