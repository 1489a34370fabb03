"""Painting the last frame again from what was kept of it, whenever its settings or paintings change."""

import time

import bpy
from bpy.types import Scene

from ...core.errors import StyleBlitError
from ..host import jobs, live, results
from ..host.progress import PROGRESS
from ..host.stored import paints_over
from ..paint import last_frame

#: In seconds: the most that a restyle, and finding that none is needed, may take to be done at every change.
_QUICK, _QUICK_CHECK = 0.4, 0.02
#: Otherwise they wait until nothing has changed for this long.
_PAUSE = 1.0


def restyling(scene: Scene, *, always: bool = False) -> jobs.Job[bool]:
    """Paint the last frame by the scene's brief, if that has changed. Return whether it did."""
    from ..paint.brief import AGAIN, Lack
    from ..paint.frame import brief_of, paint_frame
    from ..styles.paintings import live_paintings
    from .filling import fill

    if (last := last_frame.kept_for(scene)) is None:
        raise StyleBlitError("There is no frame to restyle: click Stylize Frame first")
    if paints_over(scene.styleblit) != last.brief.paints_over:
        last.digest, last.note = "", AGAIN
        return False
    began, brief = time.monotonic(), brief_of(scene, live_paintings())
    if scene.frame_current != last.frame:
        brief = brief.at(last.frame, last.brief.clock)
    if (digest := brief.digest()) == last.digest and not always:
        last.slow |= time.monotonic() - began > _QUICK_CHECK
        return False
    lack = brief.lack(last.brief, last.basis)
    if brief.is_slow and not always and not lack.fatal:
        lack = Lack("Restyle to see the change", fatal=True)
    if not lack.fatal:
        fill(results.RESULT, (yield from paint_frame(scene, brief, last.basis)))
        last.slow = time.monotonic() - began > _QUICK
    last.digest, last.note = digest, lack.note
    return not lack.fatal


def restyle(scene: Scene, *, always: bool = False) -> bool:
    """Do all of `restyling` at once."""
    return jobs.run(restyling(scene, always=always))


def _follow() -> float | None:
    scene, windows = bpy.context.scene, bpy.context.window_manager.windows
    kept = scene and last_frame.kept_for(scene)
    if not kept or not scene.styleblit.restyle or results.find() is None:
        return None
    painting = any(
        operator.bl_idname.startswith("PAINT_OT") for window in windows for operator in window.modal_operators
    )
    if painting or PROGRESS.text or bpy.app.is_job_running("RENDER"):
        return _PAUSE
    if any(window.screen.is_animation_playing for window in windows):
        return None
    note = kept.note
    try:
        painted = restyle(scene)
    except StyleBlitError as error:
        painted, kept.note, kept.digest = False, str(error), ""
    if painted or kept.note != note:
        live.redraw(*(() if kept.note != note else ("IMAGE_EDITOR",)))
    return None


def after_change() -> None:
    """Restyle now, or if that is slow, once the artist pauses."""
    if bpy.app.timers.is_registered(_follow):
        bpy.app.timers.unregister(_follow)
    if last := last_frame.kept():
        bpy.app.timers.register(_follow, first_interval=_PAUSE * last.slow)


def after_undo() -> None:
    """An undo may have brought back an older picture."""
    if last := last_frame.kept():
        last.digest = ""
