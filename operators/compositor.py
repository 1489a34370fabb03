"""Set Up Compositor, and undoing its change to the colour settings."""

from typing import ClassVar

import bpy
from bpy.types import Context

from ..blender.color import color_management
from .base import Outcome


class SetUpCompositor(bpy.types.Operator):
    """Turn on Stylize on Render: the compositor takes each frame's paint in place of the render, keeping your nodes.
    The view transform becomes plain sRGB with no dither, so that painted colors are saved exactly"""

    bl_idname = "styleblit.setup_compositor"
    bl_label = "Set Up Compositor"
    bl_options: ClassVar[set[str]] = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.scene is not None and context.scene.library is None

    def execute(self, context: Context) -> Outcome:
        scene = context.scene
        scene.styleblit.on_render = True
        if color_management.make_exact(scene):
            view = scene.view_settings.view_transform
            self.report({"INFO"}, f"Renders now come out in paint. The view transform is {view}, with no dither")
        else:
            self.report({"WARNING"}, "Painted colors will shift: this color configuration has no plain sRGB view")
        return {"FINISHED"}


class RestoreColor(bpy.types.Operator):
    """Go back to the view transform and dither from before Stylize on Render. Painted colors will shift"""

    bl_idname = "styleblit.restore_color"
    bl_label = "Restore Color Settings"
    bl_options: ClassVar[set[str]] = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.scene is not None and bool(context.scene.styleblit.previous_color)

    def execute(self, context: Context) -> Outcome:
        color_management.restore(context.scene)
        return {"FINISHED"}


CLASSES = (SetUpCompositor, RestoreColor)
