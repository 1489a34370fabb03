"""Getting at the graphics card, also where Blender has no window."""

import functools
import subprocess
import sys
import threading

import bpy

from ...core.common.processes import UNSEEN
from ..host import compat
from ..staging.scratch import spare_scene

_READY = "graphics are ready"
#: Blender aborts if it finds no driver, so another process tries first.
_TRIAL = f"""
import bpy, gpu, os
if hasattr(gpu, "init"):
    gpu.init()
else:
    render = bpy.context.scene.render
    render.engine, render.resolution_x, render.resolution_y = "BLENDER_WORKBENCH", 4, 4
    bpy.context.scene.display.render_aa = "OFF"
    bpy.ops.render.render()
gpu.types.GPUTexture((1, 1), format="RGBA32F")
print({_READY!r}, flush=True)
os._exit(0)
"""


def _render_nothing() -> None:
    """Render nothing with Workbench, which leaves a graphics context active."""
    with spare_scene() as scene:
        scene.camera = camera = bpy.data.objects.new(".StyleBlit", bpy.data.cameras.new(".StyleBlit"))
        try:
            scene.render.engine, scene.display.render_aa = "BLENDER_WORKBENCH", "OFF"
            scene.render.resolution_x = scene.render.resolution_y = 4
            bpy.ops.render.render(scene=scene.name)
        finally:
            bpy.data.batch_remove([camera, camera.data])


@functools.cache
def _start() -> bool:
    blender = [bpy.app.binary_path, "-b", "--factory-startup", "--python-expr"]
    command = [*(blender if bpy.app.binary_path else [sys.executable, "-P", "-c"]), _TRIAL]
    try:
        trial = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=60, check=False, creationflags=UNSEEN
        )
    except (OSError, subprocess.TimeoutExpired):
        return False
    if _READY.encode() not in trial.stdout:
        return False
    if not compat.start_gpu():
        _render_nothing()
    return True


def _is_active() -> bool:
    import gpu

    try:
        gpu.types.GPUTexture((1, 1), format="RGBA32F")
    except (RuntimeError, SystemError):
        return False
    return True


def ensure_context() -> bool:
    """Make the gpu module usable now, and return whether it is. A render thread may not use it."""
    if threading.current_thread() is not threading.main_thread():
        return False
    if not bpy.app.background:
        return True
    if not _start():
        return False
    if not _is_active():
        # A render of Grease Pencil lets go of the context.
        _render_nothing()
    return True
