"""Choosing where Stylize Animation runs."""

import contextlib

from bpy.types import Scene

from ..host.jobs import Job, Step
from ..host.scene_data import scene_by_uid
from ..worker.client import WorkerClient, note_fallback
from ..worker.context import WorkerContext
from ..worker.protocol import SceneMismatchError
from ..worker.scene_state import can_use_worker
from .requests import PaintAnimation


def run_animation(scene: Scene, request: PaintAnimation, context: WorkerContext, *, in_window: bool) -> Job[None]:
    """Paint an animation: beside a window in a worker of its own, if that sees the scene alike, or else here.

    Closing the job ends the worker.
    """
    scene_uid = scene.session_uid
    if in_window and can_use_worker(scene):
        yield Step("Saving a copy of the file")
        try:
            with contextlib.closing(WorkerClient()) as client:
                client.save_copy(scene)
                yield from client.submit(scene, request, must_match=True).wait(context)
            return
        except SceneMismatchError as error:
            note_fallback(error)
    yield from request.run(scene_by_uid(scene_uid), context)
