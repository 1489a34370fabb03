"""Painting on a mesh where its strokes stay fine."""

from typing import ClassVar

import bpy
from bpy.types import Context

from ..blender.host.scene_data import DETAIL_ATTRIBUTE
from ..blender.host.typed import mesh_data, present
from .base import QuickOperator


class PaintDetail(QuickOperator, bpy.types.Operator):
    """Paint white on this mesh where its strokes are to stay fine, as on a face. On black, Detail stays as it is set"""

    bl_idname = "styleblit.paint_detail"
    bl_label = "Paint Detail"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        obj = context.object
        if obj is None or obj.type != "MESH" or not mesh_data(obj).is_editable or mesh_data(obj).override_library:
            cls.poll_message_set("It needs a mesh of this file")
            return False
        return True

    def act(self, context: Context) -> str:
        mesh = mesh_data(present(context.object))
        bpy.ops.object.mode_set(mode="OBJECT")
        if DETAIL_ATTRIBUTE not in mesh.attributes:
            colors = mesh.color_attributes.new(DETAIL_ATTRIBUTE, "BYTE_COLOR", "POINT")
            colors.data.foreach_set("color", (0, 0, 0, 1) * len(mesh.vertices))
        if DETAIL_ATTRIBUTE not in mesh.color_attributes:
            return f'The attribute "{DETAIL_ATTRIBUTE}" is in use, but is no color that could be painted'
        mesh.color_attributes.active_color = mesh.color_attributes[DETAIL_ATTRIBUTE]
        bpy.ops.object.mode_set(mode="VERTEX_PAINT")
        return "Paint white where the strokes are to stay fine"


CLASSES = (PaintDetail,)
