"""Choosing where Stylize Animation works."""

import contextlib

from bpy.types import Scene

from ..host.jobs import Job, Step
from ..studio.copies import can_travel
from ..studio.desk import Desk
from ..studio.orders import Errand
from ..studio.studio import Studio


def paint_film(scene: Scene, errand: Errand, desk: Desk, *, in_window: bool) -> Job[None]:
    """Beside a window, use a Blender of its own, with the file as it is now. Closing the job ends that."""
    if not in_window or not can_travel(scene, scene.frame_start):
        yield from errand(scene, desk)
        return
    yield Step("Saving a copy of the file")
    with contextlib.closing(Studio(with_addons=True)) as studio:
        studio.copy(scene, whole_file=True)
        studio.order(scene, errand)
        yield from studio.follow(desk)
