"""Stylize on Render: painting each frame just before Blender renders it, for the compositor to pick up.

In a window these handlers are called on the render thread. That only waits: the main thread takes each step.
"""

import functools
import os
import sys
import time
import traceback

import bpy
from bpy.types import Scene

from ...core.errors import StyleBlitError
from ..host import compat, hints, jobs, results
from ..host.jobs import Job, Running, Step
from ..host.progress import PROGRESS
from ..host.scene_data import is_scratch, output_size, shown_strips
from ..host.typed import present
from ..output import compositor, idling, switch
from ..output.destination import scene_frames
from ..paint import scene_warnings
from ..timeline.timeline import Timeline
from ..worker.context import WorkerContext
from ..worker.copies import can_use_worker
from ..worker.protocol import Request
from . import background_jobs, image_editors, main_thread, overlay, status
from .abort_render import abort_render
from .movie_backup import MovieBackup
from .still_session import STILL_SESSION

#: In seconds, between two looks at the second Blender.
_INTERVAL = 0.03


class _Render:
    """The still or animation that Blender is at."""

    #: Its scene's `session_uid`, and the frames that it has begun.
    scene: int | None = None
    frames = 0
    #: Whether it has a thread of its own, and so a window that goes on; and whether a second Blender paints.
    threaded = use_worker = False
    #: Whether Esc has been pressed, and the frame that is being painted beside a window.
    cancelled = False
    running: "Running[Step, None] | None" = None
    began = 0.0
    #: For the frames that this Blender paints.
    timeline = Timeline()
    #: The `session_uid` of the scene whose sequencer is being rendered.
    edit: int | None = None
    #: By the `session_uid` of its scene, the film that is being replaced; and whether a frame of it has failed.
    films: dict[int, MovieBackup] = {}  # noqa: RUF012 (`typing` would cache the class, and 4.5 then hangs at exit)
    has_failed = False


class RenderCancelledError(Exception):
    """The artist has pressed Esc, or has left the file."""


def _strip_camera(scene: Scene) -> str:
    """Return the camera of the strip for which a scene is being rendered, if that has one of its own."""
    for edit in (each for each in bpy.data.scenes if each.session_uid == _Render.edit and each != scene):
        now, time_in = edit.frame_current, scene.frame_current - scene.frame_start
        # Two strips of one scene may overlap, as in a dissolve.
        misses = {
            strip: abs(now - start - time_in)
            for strip, start, left, right in compat.scene_strips(present(edit.sequence_editor))
            if strip.scene == scene and left <= now < right and not strip.mute
        }
        strip = min(misses, key=misses.__getitem__, default=None)
        return strip.scene_camera.name if strip and strip.scene_camera else ""
    return ""


def _paint(scene: Scene) -> Job[None]:
    from ..output.filling import put_all

    idling.wake(scene)
    if not compositor.is_set_up(scene):
        raise StyleBlitError("Stylize on Render is on, but the compositor has been changed so that it takes no paint")
    _Render.frames += 1
    first, uid = _Render.frames == 1, scene.session_uid
    use_worker = _Render.threaded and (can_use_worker(scene) if first else _Render.use_worker)
    request = Request("output.stills.paint_for_render", first, _strip_camera(scene))
    context = WorkerContext(show=overlay.show_work, timeline=_Render.timeline)
    buffers, kept = yield from STILL_SESSION.paint(scene, request, context, use_worker=use_worker, copy=first)
    _Render.use_worker = STILL_SESSION.used_worker
    put_all(results.LIVE, buffers)
    if _Render.use_worker:
        background_jobs.after_frame(uid if kept else None)
    if first and not bpy.app.background:
        scene_warnings.record(scene)
        hints.give(scene, "restyle")
    idling.idle(scene)
    for layer in scene.view_layers if _Render.edit is not None else ():
        layer.update()  # or 5.2 crashes as it goes on with the strip


def _cancel() -> None:
    _Render.cancelled = True
    if _Render.running is not None:
        _Render.running.close()


def _wait_at(step: Step) -> None:
    jobs.WAITING.pop(_cancel, None)  # Esc goes to the newest
    jobs.WAITING[_cancel] = step
    status.show(step)


def _count(scene: Scene) -> None:
    """Count the frame before. Only a second one shows that this is an animation."""
    if _Render.frames == 1:
        PROGRESS.start(len(scene_frames(scene)))
    if _Render.frames:
        PROGRESS.advance(time.monotonic() - _Render.began)
    _Render.began = time.monotonic()


def _beside_window(job: Job[None]) -> None:
    """Drive a job from the render thread."""
    running = _Render.running = Running(job)

    def advance(step: Step) -> Step | None:
        if _Render.cancelled or main_thread.is_given_up():
            raise RenderCancelledError
        jobs.WAITING.pop(_cancel, None)
        with jobs.explained():
            jobs.render(step)
            coming = next(running, None)
        _wait_at(coming or Step("Compositing and saving", detached=True, share=1))
        return coming

    def end() -> None:
        running.close()
        overlay.show_work(None)

    step: Step | None = Step("Starting")
    try:
        while step is not None:
            step = main_thread.call(functools.partial(advance, step))
            time.sleep(_INTERVAL)
    finally:
        main_thread.call(end)


def _fail(scene: Scene, reason: str) -> None:
    """Blender goes on whatever a handler raises, and would save the last frame's paint as this one's."""
    _Render.has_failed = bool(reason)
    if reason:
        hints.give(scene, "failure", reason)
        print(f"Error: StyleBlit failed on frame {scene.frame_current}: {reason}", file=sys.stderr, flush=True)
    if bpy.app.background and bpy.app.binary_path:
        # Blender itself with no window, as on a farm: fail the task before a file is written.
        for film in _Render.films.values():
            film.end(has_failed=True)
        sys.stdout.flush()
        os._exit(1)
    results.blank_out()
    for image in results.family(results.LIVE):
        results.own_image(image.name, *output_size(scene))
    if main_thread.is_current():
        abort_render()
    if _Render.threaded and reason and main_thread.is_current():
        with bpy.context.temp_override(window=bpy.context.window_manager.windows[-1]):
            bpy.context.window_manager.popup_menu(
                lambda menu, _: menu.layout.label(text=reason, translate=False), title="StyleBlit", icon="ERROR"
            )
    idling.idle(scene)


def _is_on(scene: Scene) -> bool:
    return (
        not is_scratch(scene) and not shown_strips(scene) and (scene.styleblit.on_render or compositor.is_set_up(scene))
    )


def is_rendering() -> bool:
    """Whether Blender is at a still or an animation that is being painted."""
    return _Render.scene is not None


def _begin(scene: Scene) -> None:
    def begin() -> None:
        switch.upgrade(scene)
        switch.connect(scene)
        hints.give(scene, "failure")
        jobs.NOTICES.clear()
        if _Render.threaded and main_thread.is_current():
            background_jobs.pause()
            PROGRESS.clear()
            image_editors.open_sidebars()
            _wait_at(Step("Starting", detached=True))

    _Render.scene, _Render.frames = scene.session_uid, 0
    _Render.threaded, _Render.cancelled = not main_thread.is_current(), False
    main_thread.call(begin)


def before_job(scene: Scene) -> None:
    """Get ready for a still or an animation."""
    is_edit = bool(shown_strips(scene)) and not is_scratch(scene)
    if _is_on(scene) or (is_edit and any(other.styleblit.on_render for other in bpy.data.scenes)):
        _Render.has_failed &= bool(_Render.films)  # a strip's render is part of its edit's
        _Render.films[scene.session_uid] = MovieBackup(scene)
    if is_edit:
        _Render.edit = scene.session_uid
        if replaced := scene_warnings.sequencer_warning(scene):
            print(f"Warning: StyleBlit: {replaced}", file=sys.stderr, flush=True)
    if _is_on(scene):
        _begin(scene)


def before_render(scene: Scene) -> None:
    """Paint the frame that is about to be rendered, if the scene asks for that."""
    if film := _Render.films.get(scene.session_uid):
        film.put_back(over_new=False)  # a still writes no film
    if not _is_on(scene):
        return
    try:
        if _Render.scene != scene.session_uid:  # switched on in the middle of a render
            _begin(scene)
        if _Render.threaded:
            _count(scene)
            _beside_window(_paint(scene))
        else:
            jobs.run(_paint(scene))
        return
    except (RenderCancelledError, KeyboardInterrupt):
        reason = ""
    except StyleBlitError as error:
        reason = str(error)
    except Exception as error:  # noqa: BLE001 (whatever it is, the old frame must not pass)
        traceback.print_exc()
        reason = f"{type(error).__name__}: {error}"
    main_thread.call(lambda: _fail(scene, reason))


def after_job(scene: Scene) -> None:
    """Put the scene back."""

    def end() -> None:
        _Render.timeline.close()
        _Render.timeline = Timeline()
        idling.wake(scene)
        if _Render.threaded:
            jobs.WAITING.pop(_cancel, None)
            status.clear()
        if _Render.threaded and _Render.frames > 1:
            STILL_SESSION.close()  # with all that Cycles has kept for the film
        if main_thread.is_current():
            background_jobs.after_change()

    if film := _Render.films.pop(scene.session_uid, None):
        film.end(has_failed=_Render.has_failed)
    if scene.session_uid == _Render.edit:
        _Render.edit = None
    if scene.session_uid == _Render.scene:
        main_thread.call(end)
        _Render.scene = _Render.running = None
