"""Choosing where Stylize Animation works."""

import contextlib

from bpy.types import Scene

from ..host.jobs import Job, Step
from ..host.scene_data import scene_by_uid
from ..worker.client import WorkerClient, note_fallback
from ..worker.context import WorkerContext
from ..worker.copies import can_use_worker
from ..worker.protocol import Request, SceneMismatchError


def paint_film(scene: Scene, request: Request, context: WorkerContext, *, in_window: bool) -> Job[None]:
    """Beside a window, use a Blender of its own, if that sees the scene as this one does. Closing the job ends it."""
    uid = scene.session_uid
    if in_window and can_use_worker(scene):
        yield Step("Saving a copy of the file")
        try:
            with contextlib.closing(WorkerClient()) as client:
                client.copy(scene)
                client.submit(scene, request, exact=True)
                yield from client.follow(context)
            return
        except SceneMismatchError as error:
            note_fallback(error)
    yield from request(scene_by_uid(uid), context)
