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
from ..look import finished_nodes
from ..look.finished_nodes import Outlet
from ..output import compositor, idling, switch
from ..output.destination import scene_frames
from ..paint import scene_warnings
from ..timeline.timeline import Timeline
from ..worker.context import WorkerContext
from ..worker.scene_state import can_use_worker
from . import background_jobs, image_editors, main_thread, overlay, status
from .abort_render import abort_render
from .movie_backup import MovieBackup
from .requests import PaintForRender
from .still_session import STILL_SESSION

#: Between two polls of the worker.
_POLL_SECONDS = 0.03


class _RenderState:
    """The still or animation that Blender is rendering."""

    scene_uid: int | None = None
    #: How many frames it has begun, and when it began the last.
    frame_count = 0
    frame_began = 0.0
    #: Whether it has a thread of its own, and so a window that goes on.
    is_threaded = False
    uses_worker = False
    #: Whether Esc has been pressed.
    is_cancelled = False
    #: Whether a frame of the movie that is being written has failed.
    has_failed = False
    #: The frame that is being painted beside a window.
    job: "Running[Step, None] | None" = None
    #: The outlets of its compositor that take finished pictures.
    replaced: tuple[Outlet, ...] = ()
    #: For the frames that this Blender paints.
    timeline = Timeline()
    #: The `session_uid` of the scene whose sequencer is being rendered.
    sequencer_uid: int | None = None
    #: By the `session_uid` of their scene, the movies that are being replaced.
    backups: dict[int, MovieBackup] = {}  # noqa: RUF012 (`typing` would cache the class, and 4.5 then hangs at exit)


class RenderCancelledError(Exception):
    """The artist has pressed Esc, or has left the file."""


def _strip_camera(scene: Scene) -> str:
    """Return the name of the camera of the strip for which a scene is being rendered, if that has one of its own."""
    edit = next((each for each in bpy.data.scenes if each.session_uid == _RenderState.sequencer_uid), None)
    if edit is None or edit == scene:
        return ""
    now = edit.frame_current
    time_in_scene = scene.frame_current - scene.frame_start
    # Two strips of one scene may overlap, as in a dissolve. The right one is at the same time as the scene.
    time_errors = {
        strip: abs(now - start - time_in_scene)
        for strip, start, left, right in compat.scene_strips(present(edit.sequence_editor))
        if strip.scene == scene and left <= now < right and not strip.mute
    }
    strip = min(time_errors, key=time_errors.__getitem__, default=None)
    return strip.scene_camera.name if strip and strip.scene_camera else ""


def _paint(scene: Scene) -> Job[None]:
    """Paint the current frame into the images that the compositor reads, and leave Blender nothing to render."""
    from ..output.filling import put_all

    idling.wake(scene)
    if not compositor.is_set_up(scene):
        raise StyleBlitError("Stylize on Render is on, but the compositor has been changed so that it takes no paint")
    _RenderState.frame_count += 1
    is_first = _RenderState.frame_count == 1
    scene_uid = scene.session_uid
    use_worker = _RenderState.is_threaded and (can_use_worker(scene) if is_first else _RenderState.uses_worker)
    request = PaintForRender(is_first, _strip_camera(scene), _RenderState.replaced)
    context = WorkerContext(show=overlay.set_work_in_progress, timeline=_RenderState.timeline)
    result = yield from STILL_SESSION.run(scene, request, context, use_worker=use_worker, new_copy=is_first)
    _RenderState.uses_worker = STILL_SESSION.used_worker
    put_all(results.LIVE, result.buffers)
    if _RenderState.uses_worker:
        background_jobs.after_frame(scene_uid if result.is_kept else None, scene.frame_current)
    if is_first and not bpy.app.background:
        scene_warnings.record(scene)
        hints.give(scene, "restyle")
    idling.idle(scene)
    compat.sync_view_layers()
    if _RenderState.sequencer_uid is not None:
        for layer in scene.view_layers:
            layer.update()  # or 5.2 crashes as it goes on with the strip


def _cancel() -> None:
    _RenderState.is_cancelled = True
    if _RenderState.job is not None:
        _RenderState.job.close()


def _wait_at(step: Step) -> None:
    """Show the step that comes next, and let Esc cancel the render meanwhile."""
    jobs.WAITING.pop(_cancel, None)  # Esc goes to the newest
    jobs.WAITING[_cancel] = step
    status.show(step)


def _count_previous_frame(scene: Scene) -> None:
    """Advance the progress bar as a frame begins. Only a second frame shows that this is an animation."""
    if _RenderState.frame_count == 1:
        PROGRESS.start(len(scene_frames(scene)))
    if _RenderState.frame_count:
        PROGRESS.advance(time.monotonic() - _RenderState.frame_began)
    _RenderState.frame_began = time.monotonic()


def _run_from_render_thread(job: Job[None]) -> None:
    """Have the main thread take each step of a job, and wait for the last."""
    running = Running(job)
    _RenderState.job = running

    def advance(step: Step) -> Step | None:
        if _RenderState.is_cancelled or main_thread.is_joining_render():
            raise RenderCancelledError
        jobs.WAITING.pop(_cancel, None)
        with jobs.explained():
            jobs.render(step)
            next_step = next(running, None)
        _wait_at(next_step or Step("Compositing and saving", detached=True, share=1))
        return next_step

    def end() -> None:
        running.close()
        overlay.set_work_in_progress(None)

    step: Step | None = Step("Starting")
    try:
        while step is not None:
            step = main_thread.call(functools.partial(advance, step))
            time.sleep(_POLL_SECONDS)
    finally:
        main_thread.call(end)


def _pop_up_error(reason: str) -> None:
    window_manager = bpy.context.window_manager
    with bpy.context.temp_override(window=window_manager.windows[-1]):
        window_manager.popup_menu(
            lambda menu, _: menu.layout.label(text=reason, translate=False), title="StyleBlit", icon="ERROR"
        )


def _fail(scene: Scene, reason: str) -> None:
    """End the render after an error, or with no `reason` after a cancel.

    Blender goes on whatever a handler raises, and would save the last frame's paint as this one's.
    """
    _RenderState.has_failed = bool(reason)
    if reason:
        hints.give(scene, "failure", reason)
        print(f"Error: StyleBlit failed on frame {scene.frame_current}: {reason}", file=sys.stderr, flush=True)
    if bpy.app.background and bpy.app.binary_path:
        # Blender itself with no window, as on a farm: fail the task before a file is written.
        for backup in _RenderState.backups.values():
            backup.end(has_failed=True)
        sys.stdout.flush()
        os._exit(1)
    results.blank_out()
    for image in results.family(results.LIVE):
        results.own_image(image.name, *output_size(scene))
    if main_thread.is_current():
        abort_render()
        if _RenderState.is_threaded and reason:
            _pop_up_error(reason)
    idling.idle(scene)
    compat.sync_view_layers()


def _is_on(scene: Scene) -> bool:
    """Whether Blender's renders of a scene are to be painted."""
    if is_scratch(scene) or shown_strips(scene):
        return False
    return scene.styleblit.on_render or compositor.is_set_up(scene)


def is_rendering() -> bool:
    """Whether Blender is rendering a still or an animation that is being painted."""
    return _RenderState.scene_uid is not None


def _begin(scene: Scene) -> None:
    """Note that a render of a scene has begun, connect its compositor, and show its progress in any window."""

    def prepare() -> None:
        switch.upgrade(scene)
        switch.connect(scene)
        _RenderState.replaced = switch.take_finished_pictures(scene)
        hints.give(scene, "failure")
        jobs.NOTICES.clear()
        if _RenderState.is_threaded and main_thread.is_current():
            background_jobs.pause()
            PROGRESS.clear()
            image_editors.open_sidebars()
            _wait_at(Step("Starting", detached=True))

    _RenderState.scene_uid = scene.session_uid
    _RenderState.frame_count = 0
    _RenderState.is_threaded = not main_thread.is_current()
    _RenderState.is_cancelled = False
    main_thread.call(prepare)


def before_job(scene: Scene) -> None:
    """Handle `render_init`: get ready for a still or an animation."""
    renders_sequencer = bool(shown_strips(scene)) and not is_scratch(scene)
    if _is_on(scene) or (renders_sequencer and any(other.styleblit.on_render for other in bpy.data.scenes)):
        if not _RenderState.backups:  # or this is a strip's render, which is part of its sequencer's
            _RenderState.has_failed = False
        _RenderState.backups[scene.session_uid] = MovieBackup(scene)
    if renders_sequencer:
        _RenderState.sequencer_uid = scene.session_uid
        warning = scene_warnings.sequencer_warning(scene)
        if warning:
            print(f"Warning: StyleBlit: {warning}", file=sys.stderr, flush=True)
    if _is_on(scene):
        _begin(scene)


def before_render(scene: Scene) -> None:
    """Handle `render_pre`: paint the frame that is about to be rendered, if the scene asks for that."""
    backup = _RenderState.backups.get(scene.session_uid)
    if backup is not None:
        backup.restore(overwrite=False)  # a still writes no movie
    if not _is_on(scene):
        return
    try:
        if _RenderState.scene_uid != scene.session_uid:  # switched on in the middle of a render
            _begin(scene)
        if _RenderState.is_threaded:
            _count_previous_frame(scene)
            _run_from_render_thread(_paint(scene))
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
    """Handle `render_complete` and `render_cancel`: put the scene back as it was."""

    def clean_up() -> None:
        _RenderState.timeline.close()
        _RenderState.timeline = Timeline()
        idling.wake(scene)
        if bpy.app.background:  # a window would composite again, and put that in the place of the render
            finished_nodes.remove(compat.compositor_tree(scene))
        if _RenderState.is_threaded:
            jobs.WAITING.pop(_cancel, None)
            status.clear()
            if _RenderState.frame_count > 1:
                STILL_SESSION.close()  # with all that Cycles has kept for the animation
        if main_thread.is_current():
            background_jobs.after_change()

    backup = _RenderState.backups.pop(scene.session_uid, None)
    if backup is not None:
        backup.end(has_failed=_RenderState.has_failed)
    if scene.session_uid == _RenderState.sequencer_uid:
        _RenderState.sequencer_uid = None
    if scene.session_uid == _RenderState.scene_uid:
        main_thread.call(clean_up)
        _RenderState.scene_uid = None
        _RenderState.job = None
