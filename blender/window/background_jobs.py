"""What is done for the last frame while the artist works: restyling it, its Before, and its thumbnails."""

import contextlib
import time
from collections.abc import Callable

import bpy
from bpy.types import Scene

from ...core.errors import StyleBlitError
from ..host import hints, jobs, live, results
from ..host.jobs import Job, Running
from ..host.progress import PROGRESS
from ..host.scene_data import scene_by_uid
from ..host.stored import method_of
from ..host.typed import before_share
from ..styles import thumbnails
from ..worker.context import WorkerContext
from ..worker.protocol import Request
from . import image_editors, main_thread, overlay
from .still_session import STILL_SESSION

#: In seconds: the most that work which holds up the window may take to be done at every change.
_QUICK = 0.3
#: Otherwise it waits until nothing has changed for this long. And between two looks at the second Blender.
_PAUSE, _INTERVAL = 1.0, 0.02


class _BackgroundState:
    background_job: "Running[jobs.Step, object] | None" = None
    is_restyling = False
    #: When the scene last changed, and whether that is yet to be looked at.
    changed_at, has_changed = 0.0, False
    #: Whether the last frame went to the image, as F12's does not, and whether that may no longer show it.
    in_image = unseen = False
    #: Whether painting it again holds up the window.
    slow = False
    #: What has been asked for since the last frame. A background job that fails is not tried again.
    done: set[str] = set()  # noqa: RUF012


def restyling(scene: Scene, *, always: bool = False) -> Job[bool]:
    """Paint the last frame by the scene's frame spec, if that has changed. Return whether it did."""
    from ..output.filling import put_still

    uid, unseen, _BackgroundState.unseen = scene.session_uid, _BackgroundState.unseen, True
    request = Request("output.stills.repaint", always, unseen)
    buffers, note = yield from STILL_SESSION.again(scene, request, WorkerContext(), restyles=True)
    _BackgroundState.unseen = False
    hints.give(scene_by_uid(uid), "restyle", note)
    if buffers is not None:
        image, _BackgroundState.in_image = put_still(buffers), True
        if image_editors.is_render_in_view():
            image_editors.show(image, opens=False)
    return buffers is not None


def restyle(scene: Scene, *, always: bool = False) -> bool:
    """Do all of `restyling` at once."""
    return jobs.run(restyling(scene, always=always))


def _restyle(scene: Scene) -> Job[None]:
    uid = scene.session_uid
    try:
        yield from restyling(scene)
    except StyleBlitError as error:
        hints.give(scene_by_uid(uid), "restyle", str(error))
    live.redraw()


def _fetch_before(scene: Scene) -> Job[None]:
    overlay.set_before(
        (yield from STILL_SESSION.again(scene, Request("output.stills.picture_before"), WorkerContext()))
    )


def _fetch_thumbnails(scene: Scene) -> Job[None]:
    uid = scene.session_uid
    thumbnails.show_frame(
        uid, (yield from STILL_SESSION.again(scene, Request("output.samples.paint_thumbnails"), WorkerContext()))
    )
    live.redraw()


def _once(name: str, background_job: Callable[[Scene], Job[None]], scene: Scene) -> Job[None]:
    with contextlib.suppress(StyleBlitError):
        yield from background_job(scene)
    _BackgroundState.done.add(name)


def pause() -> None:
    """Give up the background job at work, for the sake of other work. It is taken up again after that."""
    if _BackgroundState.background_job is not None:
        _BackgroundState.background_job.close()
        _BackgroundState.has_changed |= _BackgroundState.is_restyling
    _BackgroundState.background_job, _BackgroundState.is_restyling = None, False


def _choose(scene: Scene) -> None:
    """Start the background job that matters most. A restyle takes over from any other."""
    quiet = time.monotonic() - _BackgroundState.changed_at
    if _BackgroundState.has_changed and not _BackgroundState.is_restyling and quiet >= _PAUSE * _BackgroundState.slow:
        wanted = scene.styleblit.restyle and (results.find() or image_editors.is_render_in_view())
        if not wanted or not (_BackgroundState.unseen or STILL_SESSION.is_behind(scene)):
            _BackgroundState.has_changed = False
        elif not (STILL_SESSION.worker_has_frame() and quiet < _QUICK and STILL_SESSION.needs_copy(scene)):
            pause()
            _BackgroundState.background_job, _BackgroundState.is_restyling, _BackgroundState.has_changed = (
                Running(_restyle(scene)),
                True,
                False,
            )
    if _BackgroundState.background_job is None and not _BackgroundState.has_changed:
        if before_share() and "before" not in _BackgroundState.done:
            _BackgroundState.background_job = Running(_once("before", _fetch_before, scene))
        elif (
            STILL_SESSION.worker_has_frame()
            and method_of(scene.styleblit) == "SPHERE"
            and "thumbnails" not in _BackgroundState.done
        ):
            _BackgroundState.background_job = Running(_once("thumbnails", _fetch_thumbnails, scene))


def _advance(background_job: "Running[jobs.Step, object]") -> bool:
    """Take steps until the second Blender has the next, and return whether it has."""
    with jobs.explained():
        for step in background_job:
            if step.detached:
                return True
            jobs.render(step)
    return False


def _follow() -> float | None:
    scene, windows = bpy.context.scene, bpy.context.window_manager.windows
    operators = [operator.bl_idname for window in windows for operator in window.modal_operators]
    if PROGRESS.text or bpy.app.is_job_running("RENDER") or any(name.startswith("PAINT_OT") for name in operators):
        return _QUICK
    began, is_playing = time.monotonic(), any(window.screen.is_animation_playing for window in windows)
    follows = bool(scene and STILL_SESSION.has_frame(scene) and not is_playing)
    if follows:
        _choose(scene)
    if (is_quiet := began - _BackgroundState.changed_at > _PAUSE) and not _BackgroundState.is_restyling:
        results.pack(bpy.data.images)
    if (background_job := _BackgroundState.background_job) is not None:
        goes_on = False
        try:
            goes_on = _advance(background_job)
        except StyleBlitError:
            pass  # its scene is gone, or its render failed; the next frame will say why
        finally:
            if _BackgroundState.is_restyling and not STILL_SESSION.worker_has_frame():
                _BackgroundState.slow = time.monotonic() - began > _QUICK
            if not goes_on:
                background_job.close()
                _BackgroundState.background_job, _BackgroundState.is_restyling = None, False
        return _INTERVAL
    return _INTERVAL if follows and _BackgroundState.has_changed else None if is_quiet else _QUICK


def after_change() -> None:
    """Look soon whether there is anything to do."""
    _BackgroundState.changed_at, _BackgroundState.has_changed = time.monotonic(), True
    if bpy.app.timers.is_registered(_follow):
        bpy.app.timers.unregister(_follow)
    if not bpy.app.background:
        bpy.app.timers.register(_follow)


def after_frame(held: int | None, *, in_image: bool = False) -> None:
    """Note a new last frame. `held` is its scene's `session_uid`, if the second Blender keeps it."""
    STILL_SESSION.hold(held)
    overlay.set_before(None)
    if before_share() and main_thread.is_current():  # or it would hide the new paint
        bpy.context.window_manager.property_unset("styleblit_before")
    _BackgroundState.done, _BackgroundState.in_image, _BackgroundState.unseen, _BackgroundState.slow = (
        set(),
        in_image,
        False,
        False,
    )


def after_undo() -> None:
    """An undo may have brought back an older picture."""
    _BackgroundState.unseen = _BackgroundState.in_image


def stop() -> None:
    """Drop the last frame, with all that is being done for it."""
    pause()
    STILL_SESSION.close()
    after_frame(None)
    if bpy.app.timers.is_registered(_follow):
        bpy.app.timers.unregister(_follow)
