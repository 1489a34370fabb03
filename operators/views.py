"""Painted views and their extra guides."""

from typing import ClassVar

import bpy
from bpy import props
from bpy.types import Context, Scene

from ..blender.host.compat import PATH_OPTIONS
from ..blender.host.jobs import Job
from ..blender.host.typed import present
from ..blender.styles.canvases import open_for_painting
from .base import JobOperator, Outcome

_STARTS = [
    ("AUTO", "Automatic", "Clay for the first view, and for later ones what the views so far give"),
    ("CLAY", "Clay", "Plain shading with the scene's lamps and base colors"),
    ("RENDER", "Render", "The scene's own render"),
    ("STYLE", "Current Style", "The frame in the scene's preset or own image, with its Color and other settings"),
]


class ExportView(JobOperator, bpy.types.Operator):
    """Save what the camera sees as a canvas. Paint over it, and every other frame comes out in that paint"""

    bl_idname = "styleblit.export_view"
    bl_label = "Paint Over This View"
    # With no REGISTER there is no redo panel, whose every change would write another file.
    bl_options: ClassVar[set[str]] = {"UNDO"}

    start: str
    filepath: str

    def job(self, scene: Scene) -> Job[str]:
        from ..blender.paint.view_export import export_view

        view = yield from export_view(scene, self.start, self.filepath)
        open_for_painting(image := present(view.image))
        return f"Paint over {bpy.path.abspath(image.filepath)}, here or in any program"


ExportView.__annotations__ = {
    "start": props.EnumProperty(name="Start From", items=_STARTS, options={"SKIP_SAVE"}),
    "filepath": props.StringProperty(
        name="Canvas",
        description='A new file. If this is empty, it goes into a folder "styleblit" beside the .blend file',
        subtype="FILE_PATH",
        options={"SKIP_SAVE", *PATH_OPTIONS},
    ),
}


class RemoveView(bpy.types.Operator):
    """Take this view out of the style. Its painting stays, in this file and on the disk"""

    bl_idname = "styleblit.remove_view"
    bl_label = "Remove View"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.scene is not None and 0 <= context.scene.styleblit.active_view < len(
            context.scene.styleblit.views
        )

    def execute(self, context: Context) -> Outcome:
        own = context.scene.styleblit
        own.views.remove(own.active_view)
        own.active_view = max(own.active_view - 1, 0)
        return {"FINISHED"}


class AddGuide(bpy.types.Operator):
    """Add a pass or shader AOV that the paint must agree with. Do so before you export the views"""

    bl_idname = "styleblit.add_guide"
    bl_label = "Add Extra Guide"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    name: str

    def execute(self, context: Context) -> Outcome:
        context.scene.styleblit.extra_guides.add().name = self.name
        return {"FINISHED"}


AddGuide.__annotations__ = {"name": props.StringProperty(name="Pass", default="Diffuse Direct")}


class RemoveGuide(bpy.types.Operator):
    """Stop using this guide"""

    bl_idname = "styleblit.remove_guide"
    bl_label = "Remove Extra Guide"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    index: int

    def execute(self, context: Context) -> Outcome:
        context.scene.styleblit.extra_guides.remove(self.index)
        return {"FINISHED"}


RemoveGuide.__annotations__ = {"index": props.IntProperty(min=0, options={"HIDDEN"})}

CLASSES = (ExportView, RemoveView, AddGuide, RemoveGuide)
