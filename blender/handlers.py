"""What the add-on does when Blender saves a file or renders a frame."""

from pathlib import Path
from typing import Any

import bpy

from ..core.cache import keep_kernels_in
from .on_render import before_job, before_render
from .results import pack_result
from .stored import stamp_version

CLASSES: tuple[type, ...] = ()


@bpy.app.handlers.persistent
def _before_save(*_: Any) -> None:
    stamp_version()
    pack_result()


@bpy.app.handlers.persistent
def _before_job(scene: Any, *_: Any) -> None:
    before_job(scene)


@bpy.app.handlers.persistent
def _before_render(scene: Any, *_: Any) -> None:
    before_render(scene)


_HANDLERS = (
    (bpy.app.handlers.save_pre, _before_save),
    (bpy.app.handlers.render_init, _before_job),
    (bpy.app.handlers.render_pre, _before_render),
)


def register() -> None:
    """Add the handlers. As an extension, keep compiled kernels in the folder that Blender gives us."""
    package = (__package__ or "").removesuffix(".blender")
    if package.startswith("bl_ext."):
        keep_kernels_in(Path(bpy.utils.extension_path_user(package)))
    for handlers, handler in _HANDLERS:
        handlers.append(handler)


def unregister() -> None:
    """Remove the handlers."""
    for handlers, handler in _HANDLERS:
        if handler in handlers:
            handlers.remove(handler)
