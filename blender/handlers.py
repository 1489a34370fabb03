"""What the add-on does when Blender changes, saves or opens a file, or renders a frame."""

import contextlib
from collections.abc import Callable
from pathlib import Path

import bpy
from bpy.types import Scene

from ..core.common.compiled import keep_kernels_in
from ..core.common.memory import release_memory
from .host import first_color, jobs, live
from .host.results import pack_result
from .host.scratch import remove_strays
from .host.stored import stamp_version
from .output import restyle
from .output.on_render import FAILURES, after_job, before_job, before_render
from .paint import caveats, last_frame
from .preview import viewport
from .styles import watch

CLASSES: tuple[type, ...] = ()


def _before_save(_: object) -> None:
    jobs.interrupt(detached_too=False)
    for scene in bpy.data.scenes:
        first_color.settle_if_shown(scene)
    stamp_version()
    pack_result()
    watch.keep_unsaved_paint()


def _before_undo(_: object) -> None:
    # A job holds back the keys of its own window only.
    jobs.interrupt(detached_too=False)


def _after_undo(_: object) -> None:
    remove_strays()
    restyle.after_undo()
    live.after_replacement()


def _before_load(_: object) -> None:
    jobs.interrupt(detached_too=True)
    viewport.stop()


def _forget() -> None:
    last_frame.forget()
    restyle.after_change()  # which now only stops its timer
    release_memory()
    watch.forget()
    first_color.forget()
    FAILURES.clear()
    caveats.NOTED.clear()


def _after_load(_: object) -> None:
    remove_strays()
    _forget()
    live.after_replacement()


def _handler(function: Callable[[Scene], None]) -> Callable[..., None]:
    """Wrap a function to outlast loading a file, and to take only a handler's first argument."""
    return bpy.app.handlers.persistent(lambda first, *_: function(first))


def _after_update(*, edited: bool) -> Callable[..., None]:
    return bpy.app.handlers.persistent(lambda scene, graph=None: live.after_update(scene, graph, edited=edited))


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
    (bpy.app.handlers.render_init, _handler(before_job)),
    (bpy.app.handlers.render_pre, _handler(before_render)),
    (bpy.app.handlers.render_complete, _handler(after_job)),
    (bpy.app.handlers.render_cancel, _handler(after_job)),
)


def register() -> None:
    """Add the handlers. As an extension, keep compiled kernels in the folder that Blender gives us."""
    package = (__package__ or "").removesuffix(".blender")
    if package.startswith("bl_ext."):
        with contextlib.suppress(ValueError):  # the preview's painter knows no repository, and is told the folder
            keep_kernels_in(Path(bpy.utils.extension_path_user(package)))
    for handlers, handler in _HANDLERS:
        handlers.append(handler)
    live.LISTENERS[:] = watch.after_change, restyle.after_change
    live.changed(everything=True)


def unregister() -> None:
    """Remove the handlers, and end any job: Blender drops a running operator without cancelling it."""
    jobs.interrupt(detached_too=True)
    for handlers, handler in _HANDLERS:
        if handler in handlers:
            handlers.remove(handler)
    live.stop()
    _forget()
