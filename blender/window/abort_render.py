"""Stopping a render that Blender has begun, which Python has no call for.

All renders share one flag, which Esc raises. So does a render engine's error, so this renders with one that fails.
"""

import contextlib

import bpy
from bpy.types import Depsgraph

from ..staging.scratch import spare_scene

#: In pixels: the least that Blender allows.
_SMALLEST_SIDE = 4


class _FailingEngine(bpy.types.RenderEngine):
    bl_idname = "STYLEBLIT_STOP"
    bl_label = "StyleBlit"

    def render(self, _: Depsgraph) -> None:  # type: ignore[override]
        self.report({"ERROR"}, "StyleBlit has stopped the render")


def abort_render() -> None:
    """Have the render that waits in a handler end before it writes its frame."""
    with contextlib.ExitStack() as cleanup:
        bpy.utils.register_class(_FailingEngine)
        cleanup.callback(bpy.utils.unregister_class, _FailingEngine)
        scene = cleanup.enter_context(spare_scene())
        scene.camera = bpy.data.objects.new("", bpy.data.cameras.new(""))
        cleanup.callback(bpy.data.batch_remove, [scene.camera, scene.camera.data])
        scene.collection.objects.link(scene.camera)
        scene.render.resolution_x = scene.render.resolution_y = _SMALLEST_SIDE
        scene.render.engine = _FailingEngine.bl_idname
        with contextlib.suppress(RuntimeError):
            bpy.ops.render.render(scene=scene.name)
