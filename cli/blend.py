"""Opening a .blend file in this process."""

import contextlib
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING

from .. import register, unregister
from ..core.errors import StyleBlitError

if TYPE_CHECKING:
    from bpy.types import Scene


@contextlib.contextmanager
def opened(path: str, scene_name: str | None, *, trusted: bool = False) -> Iterator["Scene"]:
    """Yield a scene of the file, with the add-on's settings readable. Its scripts run only if it is `trusted`."""
    if not os.path.isfile(path):
        raise StyleBlitError(f"Cannot read {path}: No such file")
    try:
        import bpy
    except ImportError as error:
        raise StyleBlitError(f"Rendering a scene needs Blender's bpy module, the extra [bpy]: {error}") from error
    with contextlib.ExitStack() as stack:
        if not hasattr(bpy.types.Scene, "styleblit"):
            register()
            # bpy 4.5 hangs at exit while a class is still registered, or while the namespace of drivers holds it.
            stack.callback(lambda: bpy.app.driver_namespace.clear())
            stack.callback(unregister)
        try:
            bpy.ops.wm.open_mainfile(filepath=os.path.abspath(path), load_ui=False, use_scripts=trusted)
        except RuntimeError as error:
            raise StyleBlitError(f"Cannot open {path}: {str(error).removeprefix('Error: ').strip()}") from error
        if scene_name is not None and scene_name not in bpy.data.scenes:
            raise StyleBlitError(f"{path} has no scene {scene_name!r}, only {', '.join(bpy.data.scenes.keys())}")
        yield bpy.context.scene if scene_name is None else bpy.data.scenes[scene_name]


def refused_script() -> str:
    """Return Blender's name for a script or driver that it has refused to run since the file was opened, if any."""
    import bpy

    if not bpy.app.autoexec_fail:
        return ""
    return "".join(letter if letter.isprintable() else " " for letter in bpy.app.autoexec_fail_message) or "a script"
