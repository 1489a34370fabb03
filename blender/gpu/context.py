"""Getting at the graphics card, also where Blender has no window."""

import functools
import threading

import bpy
import gpu

from .. import compat


@functools.cache
def _start() -> bool:
    try:
        compat.start_gpu()
        gpu.types.GPUTexture((1, 1), format="RGBA32F")
    except (RuntimeError, SystemError):
        return False
    return True


def ensure_context() -> bool:
    """Make the gpu module usable now, and return whether it is. A render thread may not use it."""
    if threading.current_thread() is not threading.main_thread():
        return False
    return _start() if bpy.app.background else True
