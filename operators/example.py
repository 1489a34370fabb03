"""Opening the example scene."""

from typing import ClassVar

import bpy
from bpy.types import Context

from ..blender.host.typed import view_space
from .base import QuickOperator


class OpenExample(QuickOperator, bpy.types.Operator):
    """Add a landscape to try the styles on, as a new scene. Your own scenes stay as they are"""

    bl_idname = "styleblit.open_example"
    bl_label = "Example Scene"
    bl_options: ClassVar[set[str]] = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.mode == "OBJECT"

    def act(self, context: Context) -> str:
        from ..blender.example.scene import build

        scene = build()
        # A new scene's output is beside the .blend file, which may not be saved yet.
        scene.styleblit.color, scene.render.filepath = "SCENE", context.scene.render.filepath
        if context.window is not None:
            context.window.scene = scene
            for area in context.window.screen.areas:
                if area.type == "VIEW_3D":
                    view_space(area.spaces.active).region_3d.view_perspective = "CAMERA"
        return f'Opened "{scene.name}": click Stylize Frame. The scene menu in the top bar leads back'


CLASSES = (OpenExample,)
