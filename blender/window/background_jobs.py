"""The jobs that a timer runs on the last frame while the artist works: restyling it, its Before, and thumbnails."""

import contextlib
import time
from collections.abc import Callable

import bpy
from bpy.types import Scene

from ...core.errors import StyleBlitError
from ..direction.lines import bind_lines
from ..direction.reading import read_direction, with_meshes
from ..host import hints, jobs, live, results
from ..host.jobs import Job, Running, Step
from ..host.progress import PROGRESS
from ..host.scene_data import scene_by_uid
from ..host.stored import method_of
from ..host.typed import before_share
from ..styles import thumbnails
from ..worker.scene_state import sent_parts
from . import image_editors, main_thread, overlay
from .requests import GetUnpaintedFrame, PaintThumbnails, RestyleLastFrame
from .still_session import STILL_SESSION

#: The longest that work which blocks the window may take, to be done at every change.
_QUICK_SECONDS = 0.3
#: Slower work waits until nothing has changed for this long.
_SETTLE_SECONDS = 1.0
#: Between two polls of the worker.
_POLL_SECONDS = 0.02


class _BackgroundState:
    job: "Running[Step, None] | None" = None
    #: Whether that job is a restyle.
    is_restyling = False
    #: When the scene last changed, and whether that change is yet to be looked at.
    changed_at = 0.0
    has_changed = False
    #: Whether the last frame went to the result image, as F12's does not.
    frame_is_in_image = False
    #: See `shown_frame`.
    frame_number: int | None = None
    #: Whether that image may no longer show the frame as it was last painted.
    image_is_stale = False
    #: Whether the last restyle blocked the window for more than `_QUICK_SECONDS`.
    is_slow = False
    #: The jobs that run once for each frame, and have run. One that fails is not tried again.
    done: set[Callable[[Scene], Job[None]]] = set()  # noqa: RUF012


def restyle_job(scene: Scene, *, always: bool = False) -> Job[bool]:
    """Paint the last frame again into the result image, if its settings have changed. Return whether it was painted."""
    from ..output.filling import put_still

    scene_uid = scene.session_uid
    if always:
        bind_lines(scene)
    direction = with_meshes(read_direction(scene), scene)
    request = RestyleLastFrame(always, _BackgroundState.image_is_stale, sent_parts(), direction)
    _BackgroundState.image_is_stale = True  # in case the result never arrives
    result = yield from STILL_SESSION.run_on_last_frame(scene, request, restyles=True)
    _BackgroundState.image_is_stale = False
    hints.give(scene_by_uid(scene_uid), "restyle", result.note)
    if result.buffers is None:
        return False
    image = put_still(result.buffers)
    _BackgroundState.frame_is_in_image = True
    if image_editors.shows_render_result():
        image_editors.show(image, opens=False)
    return True


def restyle(scene: Scene, *, always: bool = False) -> bool:
    """Run `restyle_job` to its end, blocking. Return whether the frame was painted."""
    return jobs.run(restyle_job(scene, always=always))


def _restyle_or_hint(scene: Scene) -> Job[None]:
    """Restyle the last frame, and have the panel show any error."""
    scene_uid = scene.session_uid
    try:
        yield from restyle_job(scene)
    except StyleBlitError as error:
        hints.give(scene_by_uid(scene_uid), "restyle", str(error))
    live.redraw()


def _fetch_before(scene: Scene) -> Job[None]:
    pixels = yield from STILL_SESSION.run_on_last_frame(scene, GetUnpaintedFrame())
    overlay.set_before(pixels)


def _fetch_thumbnails(scene: Scene) -> Job[None]:
    scene_uid = scene.session_uid
    pictures = yield from STILL_SESSION.run_on_last_frame(scene, PaintThumbnails())
    thumbnails.show_frame(scene_uid, pictures)
    live.redraw()


def _once_per_frame(fetch: Callable[[Scene], Job[None]], scene: Scene) -> Job[None]:
    with contextlib.suppress(StyleBlitError):
        yield from fetch(scene)
    _BackgroundState.done.add(fetch)


def _end_job() -> None:
    if _BackgroundState.job is not None:
        _BackgroundState.job.close()
    _BackgroundState.job = None
    _BackgroundState.is_restyling = False


def pause() -> None:
    """Give up the running job, for the sake of other work. It starts again after that."""
    if _BackgroundState.is_restyling:
        _BackgroundState.has_changed = True
    _end_job()


def _start_restyle_if_due(scene: Scene) -> None:
    """After a change, start a restyle in the place of any other job, or else note that none is needed."""
    state = _BackgroundState
    if not state.has_changed or state.is_restyling:
        return
    quiet_seconds = time.monotonic() - state.changed_at
    if state.is_slow and quiet_seconds < _SETTLE_SECONDS:
        return
    is_wanted = scene.styleblit.restyle and (results.find() or image_editors.shows_render_result())
    if not is_wanted or not (state.image_is_stale or STILL_SESSION.may_need_restyle(scene)):
        state.has_changed = False
        return
    if STILL_SESSION.worker_has_frame() and quiet_seconds < _QUICK_SECONDS and STILL_SESSION.needs_copy(scene):
        return  # saving a copy blocks the window, so it waits for the end of a drag
    _end_job()
    state.job = Running(_restyle_or_hint(scene))
    state.is_restyling = True
    state.has_changed = False


def _start_next_job(scene: Scene) -> None:
    """Start the job that matters most, if any is due."""
    _start_restyle_if_due(scene)
    state = _BackgroundState
    if state.job is not None or state.has_changed:
        return
    has_thumbnails = STILL_SESSION.worker_has_frame() and method_of(scene.styleblit) == "SPHERE"
    if before_share() and _fetch_before not in state.done:
        state.job = Running(_once_per_frame(_fetch_before, scene))
    elif has_thumbnails and _fetch_thumbnails not in state.done:
        state.job = Running(_once_per_frame(_fetch_thumbnails, scene))


def _advance(job: "Running[Step, None]", began: float) -> None:
    """Take a job's steps until it waits for the worker, or to its end. The window has been blocked since `began`."""
    is_waiting = False
    try:
        with jobs.explained():
            for step in job:
                if step.detached:
                    is_waiting = True
                    break
                jobs.render(step)
    except StyleBlitError:
        pass  # its scene is gone, or its render failed; the next frame will say why
    finally:
        if _BackgroundState.is_restyling and not STILL_SESSION.worker_has_frame():
            _BackgroundState.is_slow = time.monotonic() - began > _QUICK_SECONDS
        if not is_waiting:
            _end_job()


def _tick() -> float | None:
    """The timer: start or advance a job. Return the seconds until the next call, or None if nothing is left to do."""
    scene = bpy.context.scene
    windows = bpy.context.window_manager.windows
    operators = [operator.bl_idname for window in windows for operator in window.modal_operators]
    is_mid_stroke = any(name.startswith("PAINT_OT") for name in operators)
    if PROGRESS.text or bpy.app.is_job_running("RENDER") or is_mid_stroke:
        return _QUICK_SECONDS

    began = time.monotonic()
    is_playing = any(window.screen.is_animation_playing for window in windows)
    may_start = bool(scene and STILL_SESSION.has_frame(scene) and not is_playing)
    if may_start:
        _start_next_job(scene)
    has_settled = began - _BackgroundState.changed_at > _SETTLE_SECONDS
    if has_settled and not _BackgroundState.is_restyling:
        results.pack(bpy.data.images)

    if _BackgroundState.job is not None:
        _advance(_BackgroundState.job, began)
        return _POLL_SECONDS
    if may_start and _BackgroundState.has_changed:
        return _POLL_SECONDS
    return None if has_settled else _QUICK_SECONDS


def _stop_timer() -> None:
    if bpy.app.timers.is_registered(_tick):
        bpy.app.timers.unregister(_tick)


def after_change() -> None:
    """Note a change of the scene, and look at once whether there is anything to do."""
    _BackgroundState.changed_at = time.monotonic()
    _BackgroundState.has_changed = True
    _stop_timer()
    if not bpy.app.background:
        bpy.app.timers.register(_tick)


def shown_frame() -> int | None:
    """Return the number of the frame that was painted last, if any has been."""
    return _BackgroundState.frame_number


def after_frame(worker_scene_uid: int | None, number: int | None = None, *, in_image: bool = False) -> None:
    """Note a new last frame: its scene's `session_uid` if the worker keeps it, its number, and where it went."""
    _BackgroundState.frame_number = number
    STILL_SESSION.set_worker_frame(worker_scene_uid)
    overlay.set_before(None)
    if before_share() and main_thread.is_current():  # or Before would hide the new paint
        bpy.context.window_manager.property_unset("styleblit_before")
    _BackgroundState.done = set()
    _BackgroundState.frame_is_in_image = in_image
    _BackgroundState.image_is_stale = False
    _BackgroundState.is_slow = False


def after_undo() -> None:
    """Note that an undo may have brought an older picture back into the result image."""
    _BackgroundState.image_is_stale = _BackgroundState.frame_is_in_image


def stop() -> None:
    """Drop the last frame, with its worker and its jobs."""
    pause()
    STILL_SESSION.close()
    after_frame(None)
    _stop_timer()
