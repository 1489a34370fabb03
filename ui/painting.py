"""The parts of the panel that concern one painting, and the library."""

import textwrap
from typing import Literal

from bpy.types import Context, Image, PropertyGroup, UILayout

from ..blender.host.typed import StyleGroup, ViewGroup
from ..blender.styles.saved_styles import library_items
from ..blender.styles.watch import CONFLICTS

Icon = Literal["ERROR", "INFO", "TIME", "NONE"]


def form_in(layout: UILayout) -> UILayout:
    """Return a column with labels on the left."""
    column = layout.column()
    column.use_property_split = True
    return column


def draw_fields(form: UILayout, own: PropertyGroup, actives: dict[str, bool]) -> None:
    """Draw some properties, and dim those that have no effect."""
    for name, active in actives.items():
        row = form.row()
        row.active = active
        row.prop(own, name)


def draw_message(layout: UILayout, context: Context, text: str, icon: Icon = "ERROR") -> None:
    """Draw a message on as many lines as it needs. With no icon it is an explanation, set closer."""
    width = max(int(context.region.width / context.preferences.system.ui_scale) // 8, 20)
    column, plain = layout.column(align=True) if text else layout, icon == "NONE"
    if text and plain:
        column.scale_y = 0.8
    for number, line in enumerate(textwrap.wrap(text, width + 3 * plain)):
        column.label(text=line, icon="BLANK1" if number and not plain else icon, translate=False)


def draw_paint_buttons(layout: UILayout, image: Image) -> None:
    """Draw the ways to paint on an image."""
    row = layout.split(factor=0.35, align=True)
    row.operator("styleblit.paint_image", icon="BRUSH_DATA").image = image.name
    row.operator("styleblit.paint_elsewhere", icon="WINDOW").image = image.name
    if image.name_full in CONFLICTS:
        layout.label(text="Its file has changed too", icon="ERROR")
        layout.operator("styleblit.reload_painting", icon="FILE_REFRESH").image = image.name


def draw_circle(layout: UILayout, image: Image) -> None:
    """Draw the circle's settings."""
    own = image.styleblit
    layout.operator("styleblit.adjust_circle", icon="MESH_CIRCLE").image = image.name
    layout.prop(own, "find_circle")
    if own.use_circle:
        form = layout.column()
        form.use_property_split, form.use_property_decorate = True, False
        for name in ("center", "radius", "squash", "angle"):
            form.prop(own, name)


def draw_regions(layout: UILayout, own: StyleGroup | ViewGroup) -> None:
    """Draw the choice of a region map."""
    split = layout.split(factor=0.3)
    split.label(text="Regions")
    split.template_ID(own, "regions", open="image.open")


def draw_library(layout: UILayout, context: Context) -> None:
    """Draw the saved styles, and what can be done with them."""
    layout.operator("styleblit.save_style", icon="FILE_TICK")
    if library_items(None, context):
        column = layout.column(align=True)
        column.template_icon_view(context.window_manager, "styleblit_saved", show_labels=True, scale=4, scale_popup=8)
        column.prop(context.window_manager, "styleblit_saved", text="")
        row = layout.row(align=True)
        row.enabled = bool(context.window_manager.styleblit_saved)
        row.operator("styleblit.use_style", icon="CHECKMARK")
        row.operator("styleblit.rename_style", text="", icon="GREASEPENCIL")
        row.operator("styleblit.export_style", text="", icon="EXPORT")
        row.operator("styleblit.delete_style", text="", icon="TRASH")
    column = layout.column(align=True)
    column.operator("styleblit.import_style", icon="IMPORT")
    column.operator("styleblit.export_matcap", icon="SHADING_SOLID")
    column.operator("styleblit.export_template", icon="FILE_IMAGE")
