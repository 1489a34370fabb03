"""Landmarks, and fitting the scene to what it paints over."""

from typing import ClassVar

import bpy
from bpy import props
from bpy.types import Context, Scene

from ..blender.host import results
from ..blender.host.jobs import Job
from ..blender.window.image_editors import show
from .base import JobOperator, QuickOperator

_IMAGE = f"{results.RESULT} Landmarks"
_OF = [("SUBJECT", "Subject", "The faces that are painted over"), ("PORTRAIT", "Portrait", "The painted face")]


class ViewLandmarks(JobOperator, bpy.types.Operator):
    """Show the 68 points of each face, numbered by their lines in the text"""

    bl_idname = "styleblit.view_landmarks"
    bl_label = "View Landmarks"

    of: str

    def job(self, scene: Scene) -> Job[str]:
        from ..blender.output.filling import fill
        from ..blender.paint.portraits import show_landmarks

        picture, count = yield from show_landmarks(scene, self.of)
        show(fill(_IMAGE, picture))
        return f'The landmarks are in the image "{_IMAGE}"' if count else "No face was found"


class EditLandmarks(JobOperator, bpy.types.Operator):
    """Put the landmarks into a text, one x and y to a line, and use that text from now on"""

    bl_idname = "styleblit.edit_landmarks"
    bl_label = "Edit as Text"

    of: str

    def job(self, scene: Scene) -> Job[str]:
        from ..blender.output.filling import fill
        from ..blender.paint.portraits import landmarks_as_text

        text, picture = yield from landmarks_as_text(scene, self.of)
        show(fill(_IMAGE, picture))
        return f'Correct "{text.name}" in the Text Editor. Its x and y count pixels from the top left'


ViewLandmarks.__annotations__ = EditLandmarks.__annotations__ = {
    "of": props.EnumProperty(name="Of", items=_OF, options={"HIDDEN"})
}


class MatchScene(QuickOperator, bpy.types.Operator):
    """Give the scene the size of this image or clip, and a clip's length and frame rate"""

    bl_idname = "styleblit.match_scene"
    bl_label = "Match Scene"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    def act(self, context: Context) -> str:
        from ..blender.paint.footage import match_scene

        return match_scene(context.scene)


CLASSES = (ViewLandmarks, EditLandmarks, MatchScene)
