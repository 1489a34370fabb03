"""Where stills are painted: in a second Blender that stays for the next one, or else in this one.

The last frame is kept in the place that painted it, so that is also where it is painted again.
"""

import contextlib
import time
from collections.abc import Collection
from typing import Any

import bpy
from bpy.types import Scene

from ...core.errors import StyleBlitError
from ..host.image_settings import paintings_in_use
from ..host.jobs import Job, Running, Step
from ..host.scene_data import scene_by_uid
from ..paint import last_frame
from ..worker.client import WorkerClient, note_fallback
from ..worker.context import WorkerContext
from ..worker.copies import choices, part_choices
from ..worker.protocol import Request, SceneMismatchError, settings_of
from .main_thread import is_current

#: In seconds: how long cancelled work may go on before its process is ended. A render heeds nothing until it is done.
_GRACE = 2.0


class StillSession:
    """One request runs at a time, and a new one takes over from any other."""

    def __init__(self) -> None:
        self._client: WorkerClient | None = None
        #: The `session_uid` of the scene whose frame the second Blender keeps.
        self._holds: int | None = None
        #: What only a new copy would change there, as it was last copied. None if it is known to be out of date.
        self._copied: object = None
        #: The settings that it last painted with, or None after a stroke on a painting.
        self._settings: object = None
        #: The `session_uid` and name of the scene in that copy.
        self._scene: tuple[int, str] | None = None
        self._turn = 0
        #: Whether `paint` last had its request done in the second Blender.
        self.used_worker = False

    def has_frame(self, scene: Scene) -> bool:
        """Whether a frame of this scene can be painted again."""
        return self._holds == scene.session_uid or last_frame.kept_for(scene) is not None

    def worker_has_frame(self) -> bool:
        """Whether the last frame is in the second Blender."""
        return self._holds is not None

    def hold(self, uid: int | None) -> None:
        """Note that the second Blender now keeps the last frame, of this scene, or that it keeps none."""
        self._holds = uid
        if uid is not None:
            last_frame.forget()

    def needs_copy(self, scene: Scene) -> bool:
        """Whether the second Blender lacks a choice of painting, or a part's settings."""
        return self._copied != (choices(scene), part_choices())

    def is_behind(self, scene: Scene) -> bool:
        """Whether the last frame may not be in the scene's present style."""
        return not self.worker_has_frame() or self._settings != settings_of(scene) or self.needs_copy(scene)

    def after_images(self, changed: Collection[int] | None) -> None:
        """Note images that have changed. Paint that is not saved goes by itself, and all else with a new copy."""
        if self._client is None:
            return
        images = [image for image in paintings_in_use() if changed is None or image.session_uid in changed]
        self._client.resend(changed or ())
        if images:
            self._settings = None
        if not all(image.is_dirty for image in images):
            self._copied = None

    def _free(self, turn: int, *, patient: bool) -> Job[None]:
        """Wait until the second Blender has given up its last order."""
        began = time.monotonic()
        while (client := self._client) is not None and client.is_busy and turn == self._turn:
            client.cancel()
            if client.has_stopped() or (not patient and time.monotonic() - began > _GRACE):
                self._close()
            elif client.response() is None:
                yield Step("Starting", detached=True)

    def work(
        self, scene: Scene, request: Request, context: WorkerContext, *, copy: bool, in_background: bool = False
    ) -> Job[Any]:
        """Run a request in the worker, on a new `copy` or the last. `in_background`, it keeps the last frame."""
        uid, self._turn = scene.session_uid, self._turn + 1
        turn = self._turn
        yield from self._free(turn, patient=in_background)
        self._check(turn)
        scene, client = scene_by_uid(uid), self._client
        if client and not in_background and (client.has_stopped() or (copy and client.is_outdated())):
            self._close()
        client = self._client = self._client or WorkerClient()
        if copy or self._scene != (uid, scene.name):
            self._scene = None
            client.copy(scene)
            self._scene, self._copied = (uid, scene.name), (choices(scene), part_choices())
        client.submit(scene, request, exact=not in_background)
        try:
            with contextlib.closing(running := Running(client.follow(context))):
                for step in running:
                    yield step
                    self._check(turn)
            return running.result
        finally:
            if turn == self._turn and client is self._client:
                self._after(client, in_background)

    def _check(self, turn: int) -> None:
        if turn != self._turn:
            raise StyleBlitError("Another render has taken over")

    def _after(self, client: WorkerClient, in_background: bool) -> None:
        if client.has_stopped():
            self._close()
        elif client.is_busy:
            client.cancel()
            turn, self._settings = self._turn, None

            def end_if_busy() -> None:
                if turn == self._turn and client is self._client and (client.has_stopped() or not client.response()):
                    self._close()

            if not in_background and is_current():
                bpy.app.timers.register(end_if_busy, first_interval=_GRACE)

    def paint(
        self, scene: Scene, request: Request, context: WorkerContext, *, use_worker: bool, copy: bool = True
    ) -> Job[Any]:
        """Run a request in the worker, unless that sees the scene otherwise, or else in this Blender.

        The caller says with `hold` where a new frame is kept.
        """
        uid, self.used_worker = scene.session_uid, use_worker
        if use_worker:
            self._settings = settings_of(scene)
            try:
                return (yield from self.work(scene, request, context, copy=copy))
            except SceneMismatchError as error:
                note_fallback(error)
                self.used_worker = False
        return (yield from request(scene_by_uid(uid), context))

    def again(self, scene: Scene, request: Request, context: WorkerContext, *, restyles: bool = False) -> Job[Any]:
        """Run a request on the last frame."""
        if self._holds != scene.session_uid:
            return (yield from request(scene, context))
        if restyles:
            self._settings = settings_of(scene)
        return (
            yield from self.work(scene, request, context, copy=restyles and self.needs_copy(scene), in_background=True)
        )

    def _close(self) -> None:
        if self._client is not None:
            self._client.close()
        self._client = self._holds = self._scene = None

    def close(self) -> None:
        """End the second Blender, and any request. Another starts with the next."""
        self._turn += 1
        self._close()


STILL_SESSION = StillSession()
