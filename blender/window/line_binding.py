"""Binding curves as soon as the artist has made or moved them, while their surfaces are in the pose that was seen."""

import contextlib

import bpy

from ...core.errors import StyleBlitError
from ..direction.lines import bind_lines, collections_of
from ..host import live
from ..host.progress import PROGRESS

#: Between two looks at whether a drag has ended.
_RETRY_SECONDS = 0.1


def _bind_when_idle() -> float | None:
    """The timer. Binding adds and removes data, which no running operator or render may see."""
    scene = bpy.context.scene
    windows = bpy.context.window_manager.windows
    if scene is None or not collections_of(scene) or any(window.screen.is_animation_playing for window in windows):
        return None
    operators = [operator.bl_idname for window in windows for operator in window.modal_operators]
    if any(name.startswith("TRANSFORM_OT") for name in operators) or PROGRESS.text or bpy.app.is_job_running("RENDER"):
        return _RETRY_SECONDS
    with contextlib.suppress(StyleBlitError):  # which painting will report
        if bind_lines(scene):
            live.changed()
    return None


def after_change() -> None:
    """Look for curves to bind."""
    if not bpy.app.timers.is_registered(_bind_when_idle):
        bpy.app.timers.register(_bind_when_idle)


def stop() -> None:
    """Look no more, as the add-on is disabled."""
    if bpy.app.timers.is_registered(_bind_when_idle):
        bpy.app.timers.unregister(_bind_when_idle)
