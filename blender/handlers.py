"""What the add-on does when Blender changes, saves or opens a file, or renders a frame."""

import contextlib
from collections.abc import Callable

import bpy
from bpy.types import Depsgraph, Scene

from ..core.common.memory import release_file_memory
from ..core.errors import StyleBlitError
from .color import color_management
from .direction.lines import bind_lines, release_deleted
from .host import compat, hints, jobs, live, results
from .host.stored import migrate, stamp_version
from .output import idling, switch
from .paint import last_frame
from .preview import viewport
from .staging.scratch import remove_strays
from .styles import thumbnails, user_folders, watch
from .timeline import shots
from .window import background_jobs, line_binding, main_thread, precompile, resume_offer
from .window.on_render import after_job, before_job, before_render, is_rendering
from .window.still_session import STILL_SESSION

CLASSES: tuple[type, ...] = ()
#: The last render's paint, while the file is saved without it.
_HELD_BACK: list[dict[str, bytes]] = []


def _wake_all() -> None:
    for scene in bpy.data.scenes:
        idling.wake(scene)


def _suspend_all() -> None:
    """Leave each scene as it would render if the add-on had never been used."""
    _wake_all()
    for scene in bpy.data.scenes:
        switch.suspend(scene)


def _take_over() -> None:
    """Bring the scenes of a file that has been opened, or was open before the add-on was enabled, up to date."""
    _wake_all()
    for scene in bpy.data.scenes:
        migrate(scene)
        switch.reinstate(scene)
        switch.upgrade(scene)
    if any(scene.styleblit.on_render for scene in bpy.data.scenes):
        color_management.plain_view()  # for the panel, which may not measure it


def _settle_lines() -> None:
    """Bind the lines that are new, as they lie now, and let go of those that are deleted."""
    release_deleted()
    for scene in bpy.data.scenes:
        with contextlib.suppress(StyleBlitError):  # which painting will report
            bind_lines(scene)


def _before_save(_: object) -> None:
    jobs.interrupt(detached_too=False)
    if is_rendering() and bpy.app.is_job_running("RENDER"):
        main_thread.hold_render_thread()
    _suspend_all()
    _settle_lines()
    stamp_version()
    results.pack(results.family(results.RESULT))
    if not bpy.app.is_job_running("RENDER"):  # whose paint is not packed, and is about to be read
        results.pack(results.family(results.LIVE))
        _HELD_BACK[:] = [results.blank_out()]
    watch.keep_unsaved_paint()


def _after_save(_: object) -> None:
    while _HELD_BACK:
        results.bring_back(_HELD_BACK.pop())
    for scene in bpy.data.scenes:
        switch.reinstate(scene)


def _before_undo(_: object) -> None:
    # A job holds back the keys of its own window only.
    jobs.interrupt(detached_too=False)
    live.before_undo()


def _after_undo(_: object) -> None:
    remove_strays()
    _wake_all()
    background_jobs.after_undo()
    live.after_undo()


def _before_load(_: object) -> None:
    jobs.interrupt(detached_too=True)
    background_jobs.stop()
    viewport.stop()
    main_thread.before_joining_render()


def _forget() -> None:
    last_frame.forget()
    background_jobs.stop()
    thumbnails.forget_frame()
    release_file_memory()
    watch.forget()
    resume_offer.count_again()
    hints.forget()


def _after_load(_: object) -> None:
    remove_strays()
    _forget()
    shots.note_saved_ranges()
    results.blank_out()  # an autosave may hold some
    _take_over()
    live.after_replacement()


def _handler(function: Callable[[Scene], None]) -> Callable[..., None]:
    """Wrap a function to outlast loading a file, and to take only a handler's first argument."""
    return bpy.app.handlers.persistent(lambda first, *_: function(first))


def _after_update(*, edited: bool) -> Callable[..., None]:
    def handler(scene: Scene, graph: Depsgraph | None = None) -> None:
        migrate(scene)  # it may have been appended from an older file
        live.after_update(scene, graph, edited=edited)

    return bpy.app.handlers.persistent(handler)


_HANDLERS = (
    (bpy.app.handlers.depsgraph_update_post, _after_update(edited=True)),
    (bpy.app.handlers.frame_change_post, _after_update(edited=False)),
    (bpy.app.handlers.undo_pre, _handler(_before_undo)),
    (bpy.app.handlers.redo_pre, _handler(_before_undo)),
    (bpy.app.handlers.load_pre, _handler(_before_load)),
    (bpy.app.handlers.undo_post, _handler(_after_undo)),
    (bpy.app.handlers.redo_post, _handler(_after_undo)),
    (bpy.app.handlers.load_post, _handler(_after_load)),
    (bpy.app.handlers.save_pre, _handler(_before_save)),
    (bpy.app.handlers.save_post, _handler(_after_save)),
    (bpy.app.handlers.save_post_fail, _handler(_after_save)),
    (bpy.app.handlers.render_init, _handler(before_job)),
    (bpy.app.handlers.render_pre, _handler(before_render)),
    (bpy.app.handlers.render_complete, _handler(after_job)),
    (bpy.app.handlers.render_cancel, _handler(after_job)),
)


def register() -> None:
    """Add the handlers, and choose the folders."""
    user_folders.choose_folders()
    for handlers, handler in _HANDLERS:
        handlers.append(handler)
    live.LISTENERS[:] = watch.after_change, line_binding.after_change, background_jobs.after_change
    live.IMAGE_LISTENERS.append(STILL_SESSION.after_images)
    main_thread.start()
    if hasattr(bpy.data, "scenes"):
        _take_over()
    else:  # Blender hides its data while it enables an add-on
        bpy.app.timers.register(_take_over)
    live.changed(everything=True)


def unregister() -> None:
    """Remove the handlers, and end any job: Blender drops a running operator without cancelling it."""
    jobs.interrupt(detached_too=True)
    for handlers, handler in _HANDLERS:
        if handler in handlers:
            handlers.remove(handler)
    if bpy.app.timers.is_registered(_take_over):
        bpy.app.timers.unregister(_take_over)
    main_thread.stop()
    line_binding.stop()
    precompile.unregister()
    live.IMAGE_LISTENERS.remove(STILL_SESSION.after_images)
    live.stop()
    _forget()
    if hasattr(bpy.data, "images"):  # not while Blender starts or quits
        _suspend_all()
        results.blank_out()
    if not bpy.app.binary_path:
        compat.empty_file_cache()
