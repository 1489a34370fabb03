"""Changing the swatches that a picture is mixed from."""

from typing import ClassVar

import bpy
from bpy import props
from bpy.types import Context, Event

from ..blender.host.stored import MOST_PIGMENTS
from ..blender.styles import pigments
from .base import Outcome, QuickOperator


class _PigmentOperator(QuickOperator):
    bl_options: ClassVar[set[str]] = {"UNDO"}

    @classmethod
    def refusal(cls, context: Context) -> str:
        """Return why it cannot be used now, if it cannot."""
        return ""

    @classmethod
    def poll(cls, context: Context) -> bool:
        scene = context.scene
        is_own = scene is not None and scene.is_editable
        refusal = cls.refusal(context) if is_own else "It needs a scene of this file"
        if refusal:
            cls.poll_message_set(refusal)
        return not refusal


class AddPigment(_PigmentOperator, bpy.types.Operator):
    """Add a swatch. Once there are any, every color of the picture is mixed from them"""

    bl_idname = "styleblit.add_pigment"
    bl_label = "Add Pigment"

    @classmethod
    def refusal(cls, context: Context) -> str:
        is_full = len(context.scene.styleblit.pigments) >= MOST_PIGMENTS
        return f"There can be at most {MOST_PIGMENTS} pigments" if is_full else ""

    def act(self, context: Context) -> str:
        pigments.add(context.scene)
        return ""


class RemovePigment(_PigmentOperator, bpy.types.Operator):
    """Remove this swatch"""

    bl_idname = "styleblit.remove_pigment"
    bl_label = "Remove Pigment"
    index: int

    def act(self, context: Context) -> str:
        pigments.remove(context.scene, self.index)
        return ""


RemovePigment.__annotations__ = {"index": props.IntProperty(name="Swatch", min=0, options={"HIDDEN"})}


class ClearPigments(_PigmentOperator, bpy.types.Operator):
    """Remove all swatches, so that the picture may have any color again"""

    bl_idname = "styleblit.clear_pigments"
    bl_label = "Remove All Pigments"

    @classmethod
    def refusal(cls, context: Context) -> str:
        return "" if context.scene.styleblit.pigments else "There are no pigments"

    def act(self, context: Context) -> str:
        pigments.replace(context.scene, ())
        return ""


class PigmentsFromExemplar(_PigmentOperator, bpy.types.Operator):
    """Replace the swatches by the dark, the light and the main hues of the scene's style"""

    bl_idname = "styleblit.pigments_from_exemplar"
    bl_label = "Pick from the Style"

    def act(self, context: Context) -> str:
        return pigments.take_from_exemplar(context.scene)


class PigmentsFromPalette(_PigmentOperator, bpy.types.Operator):
    """Replace the swatches by the colors of one of this file's palettes"""

    bl_idname = "styleblit.pigments_from_palette"
    bl_label = "Take from a Palette"
    palette: str

    @classmethod
    def refusal(cls, context: Context) -> str:
        return "" if bpy.data.palettes else "This file has no palette: make one under Color Palette in any paint mode"

    def invoke(self, context: Context, _: Event) -> Outcome:
        if self.palette:
            return self.execute(context)
        context.window_manager.popup_menu(_draw_palettes, title="Palette")
        return {"INTERFACE"}

    def act(self, context: Context) -> str:
        return pigments.take_from_palette(context.scene, self.palette)


PigmentsFromPalette.__annotations__ = {"palette": props.StringProperty(name="Palette", options={"SKIP_SAVE"})}


def _draw_palettes(menu: bpy.types.Menu, _: Context) -> None:
    for palette in bpy.data.palettes:
        button = menu.layout.operator(PigmentsFromPalette.bl_idname, text=palette.name_full, translate=False)
        button.palette = palette.name_full


CLASSES = (AddPigment, RemovePigment, ClearPigments, PigmentsFromExemplar, PigmentsFromPalette)
