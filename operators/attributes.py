"""Painting on a mesh how its strokes are to be."""

from typing import ClassVar

import bpy
from bpy import props
from bpy.types import Context

from ..blender.direction.attributes import ATTRIBUTES, add_attribute
from ..blender.host.typed import mesh_data, present
from .base import QuickOperator

#: For each of `ATTRIBUTES`: its name for scripts, its label, and what to paint.
_CHOICES = [
    ("DETAIL", "Detail", "Paint white where the strokes are to stay fine. On black, Detail stays as it is set"),
    ("EDGES", "Edges", "Paint black where edges are to be lost, and white where they are to be hard"),
    ("WETNESS", "Wetness", "Paint black for a dry brush, and white for wet paint"),
    ("STROKE_SIZE", "Stroke Size", "Paint black for strokes of half the size, and white for twice the size"),
]


class PaintDetail(QuickOperator, bpy.types.Operator):
    """Paint on this mesh how its strokes are to be"""

    bl_idname = "styleblit.paint_detail"
    bl_label = "Paint Detail"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    setting: str

    @classmethod
    def description(cls, _context: Context | None, properties: "PaintDetail") -> str:  # type: ignore[override]
        return next(text for name, _, text in _CHOICES if name == properties.setting)

    @classmethod
    def poll(cls, context: Context) -> bool:
        obj = context.object
        if obj is None or obj.type != "MESH" or not mesh_data(obj).is_editable or mesh_data(obj).override_library:
            cls.poll_message_set("It needs a mesh of this file")
            return False
        return True

    def act(self, context: Context) -> str:
        number = [name for name, _, _ in _CHOICES].index(self.setting)
        bpy.ops.object.mode_set(mode="OBJECT")
        add_attribute(present(context.object), ATTRIBUTES[number])
        bpy.ops.object.mode_set(mode="VERTEX_PAINT")
        return _CHOICES[number][2]


PaintDetail.__annotations__ = {"setting": props.EnumProperty(name="Setting", items=_CHOICES, options={"SKIP_SAVE"})}

CLASSES = (PaintDetail,)
