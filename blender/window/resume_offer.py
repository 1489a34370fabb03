"""Whether the panel offers Resume, and whether the next Stylize Animation has been asked to resume."""

import contextlib
import functools

import bpy
from bpy.types import Scene

from ...core.errors import StyleBlitError
from ..host import live
from ..host.scene_data import scene_by_uid
from ..output import resuming
from ..output.destination import scene_frames

#: By a scene's `session_uid`: the output settings for which its frames were counted, and how many are left.
_COUNTED: dict[int, tuple[object, int]] = {}
#: The `session_uid` of the scenes whose `resume` is on. No file stores that, or it would ask long after it was meant.
REQUESTED: set[int] = set()


def _output_settings(scene: Scene) -> object:
    """Return all that decides which files a scene's frames go to."""
    properties = scene.styleblit
    paths = bpy.data.filepath, scene.render.filepath, properties.output
    return paths, scene_frames(scene), properties.file_format, properties.layers


def _count(uid: int) -> None:
    with contextlib.suppress(StyleBlitError):
        scene = scene_by_uid(uid)
        _COUNTED[uid] = _output_settings(scene), resuming.frames_left(scene)
        live.redraw()


def frames_left(scene: Scene) -> int:
    """Return how many frames Resume would paint, as last counted. A panel may not count, so a timer does."""
    settings, left = _COUNTED.get(scene.session_uid, (None, 0))
    if settings == _output_settings(scene):
        return left
    _COUNTED[scene.session_uid] = _output_settings(scene), 0
    bpy.app.timers.register(functools.partial(_count, scene.session_uid))
    return 0


def count_again() -> None:
    """Forget all counts, because frames have been written or another file is open."""
    _COUNTED.clear()
