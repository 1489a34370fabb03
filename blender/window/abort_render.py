"""Stopping a render that Blender has begun, which Python has no call for.

All renders share one flag that Esc raises. So does a render engine's error, and here one is made for the purpose.
"""

import contextlib

import bpy
from bpy.types import Depsgraph

from ..staging.scratch import spare_scene


class _Refusing(bpy.types.RenderEngine):
    bl_idname, bl_label = "STYLEBLIT_STOP", "StyleBlit"

    def render(self, _: Depsgraph) -> None:  # type: ignore[override]
        self.report({"ERROR"}, "StyleBlit has stopped the render")


def abort_render() -> None:
    """Have the render that waits in a handler end before it writes its frame."""
    with contextlib.ExitStack() as cleanup:
        bpy.utils.register_class(_Refusing)
        cleanup.callback(bpy.utils.unregister_class, _Refusing)
        scene = cleanup.enter_context(spare_scene())
        scene.camera = bpy.data.objects.new("", bpy.data.cameras.new(""))
        cleanup.callback(bpy.data.batch_remove, [scene.camera, scene.camera.data])
        scene.collection.objects.link(scene.camera)
        scene.render.resolution_x = scene.render.resolution_y = 4
        scene.render.engine = _Refusing.bl_idname
        with contextlib.suppress(RuntimeError):
            bpy.ops.render.render(scene=scene.name)
