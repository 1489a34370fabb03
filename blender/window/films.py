"""Choosing where Stylize Animation works."""

import contextlib

from bpy.types import Scene

from ..host.jobs import Job, Step
from ..host.scene_data import scene_by_uid
from ..studio.copies import can_travel
from ..studio.desk import Desk
from ..studio.orders import DiffersError, Errand
from ..studio.studio import Studio, note_fallback


def paint_film(scene: Scene, errand: Errand, desk: Desk, *, in_window: bool) -> Job[None]:
    """Beside a window, use a Blender of its own, if that sees the scene as this one does. Closing the job ends it."""
    uid = scene.session_uid
    if in_window and can_travel(scene):
        yield Step("Saving a copy of the file")
        try:
            with contextlib.closing(Studio()) as studio:
                studio.copy(scene)
                studio.order(scene, errand, exact=True)
                yield from studio.follow(desk)
            return
        except DiffersError as error:
            note_fallback(error)
    yield from errand(scene_by_uid(uid), desk)
