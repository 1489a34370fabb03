"""Where stills are painted: in a worker that stays for the next one, or else in this Blender.

The last frame is kept in the process that painted it, so that is also where it is restyled.
"""

import contextlib
import time
from collections.abc import Collection

import bpy
from bpy.types import Scene

from ...core.errors import StyleBlitError
from ..direction.reading import digest_of, read_direction
from ..host.image_settings import paintings_in_use
from ..host.jobs import Job, Running, Step
from ..host.scene_data import scene_by_uid
from ..paint import last_frame
from ..worker.client import WorkerClient, note_fallback
from ..worker.context import WorkerContext
from ..worker.protocol import Request, Result, SceneMismatchError
from ..worker.scene_state import copied_settings, part_images, sent_parts, sent_settings
from . import main_thread

#: How long a cancelled request may go on before its process is ended. A render heeds nothing until it is done.
_CANCEL_SECONDS = 2.0


def _sent(scene: Scene) -> object:
    """Return all that a restyle gets with no new copy of the file."""
    with contextlib.suppress(StyleBlitError):  # which the restyle will report
        return sent_settings(scene), sent_parts(), digest_of(read_direction(scene))
    return object()


class StillSession:
    """Runs the requests for stills one at a time. A new request takes over from the one that is running."""

    def __init__(self) -> None:
        #: Whether `run` last used the worker, and did not fall back to this Blender.
        self.used_worker = False
        self._client: WorkerClient | None = None
        #: The `session_uid` of the scene whose last frame the worker keeps.
        self._frame_scene: int | None = None
        #: The `session_uid` and name of the scene in the worker's copy of the file.
        self._copied_scene: tuple[int, str] | None = None
        #: The settings that only a new copy changes, as that copy has them. None if it is known to be out of date.
        self._copied_settings: object = None
        #: The settings that the worker last painted with, or None after a stroke on a painting.
        self._painted_settings: object = None
        #: Goes up with each request, so that an older one can tell that it has been replaced.
        self._serial = 0

    def has_frame(self, scene: Scene) -> bool:
        """Whether either process keeps a frame of this scene that can be restyled."""
        return self._frame_scene == scene.session_uid or last_frame.kept_for(scene) is not None

    def worker_has_frame(self) -> bool:
        """Whether the last frame is in the worker."""
        return self._frame_scene is not None

    def set_worker_frame(self, scene_uid: int | None) -> None:
        """Note the scene whose last frame the worker now keeps, or with None that it keeps none."""
        self._frame_scene = scene_uid
        if scene_uid is not None:
            last_frame.forget()

    def needs_copy(self, scene: Scene) -> bool:
        """Whether the worker's copy lacks a choice of painting."""
        return self._copied_settings != (copied_settings(scene), part_images())

    def may_need_restyle(self, scene: Scene) -> bool:
        """Whether the last frame may not be in the scene's present style."""
        return not self.worker_has_frame() or self._painted_settings != _sent(scene) or self.needs_copy(scene)

    def after_images(self, changed: Collection[int] | None) -> None:
        """Note the images that have changed, by `session_uid`, or with None that all may have.

        Unsaved paint goes to the worker with the next request. Any other change needs a new copy.
        """
        if self._client is None:
            return
        paintings = [image for image in paintings_in_use() if changed is None or image.session_uid in changed]
        self._client.mark_images_changed(changed or ())
        if paintings:
            self._painted_settings = None
        if not all(image.is_dirty for image in paintings):
            self._copied_settings = None

    def run(
        self, scene: Scene, request: Request[Result], context: WorkerContext, *, use_worker: bool, new_copy: bool = True
    ) -> Job[Result]:
        """Run a request in the worker, if that is to be used and sees the scene alike, or else in this Blender.

        After a request that keeps a frame, the caller says where with `set_worker_frame`.
        """
        scene_uid = scene.session_uid
        self.used_worker = use_worker
        if use_worker:
            self._painted_settings = _sent(scene)
            try:
                return (yield from self._run_in_worker(scene, request, context, new_copy=new_copy, on_last_frame=False))
            except SceneMismatchError as error:
                note_fallback(error)
                self.used_worker = False
        return (yield from request.run(scene_by_uid(scene_uid), context))

    def run_on_last_frame(self, scene: Scene, request: Request[Result], *, restyles: bool = False) -> Job[Result]:
        """Run a request in the process that keeps the last frame. One that `restyles` gets the newest settings."""
        context = WorkerContext()
        if self._frame_scene != scene.session_uid:
            return (yield from request.run(scene, context))
        if restyles:
            self._painted_settings = _sent(scene)
        new_copy = restyles and self.needs_copy(scene)
        return (yield from self._run_in_worker(scene, request, context, new_copy=new_copy, on_last_frame=True))

    def _run_in_worker(
        self, scene: Scene, request: Request[Result], context: WorkerContext, *, new_copy: bool, on_last_frame: bool
    ) -> Job[Result]:
        """Run a request in the worker. One `on_last_frame` never ends a live worker, which would lose that frame."""
        scene_uid = scene.session_uid
        self._serial += 1
        serial = self._serial
        yield from self._wait_until_idle(serial, may_kill=not on_last_frame)
        self._check_not_replaced(serial)
        scene = scene_by_uid(scene_uid)

        client = self._client
        if client and not on_last_frame and (client.has_stopped() or (new_copy and client.needs_restart())):
            self._close_client()
        if self._client is None:
            self._client = WorkerClient()
        client = self._client
        if new_copy or self._copied_scene != (scene_uid, scene.name):
            self._copied_scene = None  # in case saving fails
            client.save_copy(scene)
            self._copied_scene = scene_uid, scene.name
            self._copied_settings = copied_settings(scene), part_images()

        pending = client.submit(scene, request, must_match=not on_last_frame)
        try:
            with contextlib.closing(Running(pending.wait(context))) as running:
                for step in running:
                    yield step
                    self._check_not_replaced(serial)
            return running.result
        finally:
            if serial == self._serial and client is self._client:
                self._clean_up(client, may_kill=not on_last_frame)

    def _wait_until_idle(self, serial: int, *, may_kill: bool) -> Job[None]:
        """Cancel the worker's request, and wait until it has given that up or a newer request has come."""
        began = time.monotonic()
        while self._client is not None and self._client.is_busy and serial == self._serial:
            self._client.cancel()
            is_overdue = may_kill and time.monotonic() - began > _CANCEL_SECONDS
            if self._client.has_stopped() or is_overdue:
                self._close_client()
            elif self._client.poll() is None:
                yield Step("Starting", detached=True)

    def _check_not_replaced(self, serial: int) -> None:
        if serial != self._serial:
            raise StyleBlitError("Another render has taken over")

    def _clean_up(self, client: WorkerClient, *, may_kill: bool) -> None:
        """After a request, drop a worker that has stopped, and cancel one that is still busy."""
        if client.has_stopped():
            self._close_client()
            return
        if not client.is_busy:
            return
        client.cancel()
        self._painted_settings = None
        serial = self._serial

        def kill_if_busy() -> None:
            is_current = serial == self._serial and client is self._client
            if is_current and (client.has_stopped() or client.poll() is None):
                self._close_client()

        # With no window no timer fires, and bpy 4.5 hangs at exit while one is registered.
        if may_kill and main_thread.is_current() and not bpy.app.background:
            bpy.app.timers.register(kill_if_busy, first_interval=_CANCEL_SECONDS)

    def _close_client(self) -> None:
        if self._client is not None:
            self._client.close()
        self._client = None
        self._frame_scene = None
        self._copied_scene = None

    def close(self) -> None:
        """End the worker, and any request that is running. The next request starts another worker."""
        self._serial += 1
        self._close_client()


STILL_SESSION = StillSession()
