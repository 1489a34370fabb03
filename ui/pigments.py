"""The part of the panel with the pigments' swatches, and the temperature of lights and shadows."""

from bpy.types import Context, UILayout

from ..blender.styles.pigments import lacks_dark
from .painting import draw_message, form_in

_SWATCHES_IN_A_ROW = 6


def draw_pigments(layout: UILayout, context: Context) -> None:
    """Draw the swatches, the ways to get some, and the two temperatures."""
    own = context.scene.styleblit
    header = layout.row(align=True)
    header.label(text="Pigments")
    header.operator("styleblit.add_pigment", text="", icon="ADD")
    header.operator("styleblit.clear_pigments", text="", icon="TRASH")
    if own.pigments:
        grid = layout.grid_flow(row_major=True, columns=_SWATCHES_IN_A_ROW, even_columns=True)
        for index, swatch in enumerate(own.pigments):
            cell = grid.column(align=True)
            cell.prop(swatch, "color", text="")
            cell.operator("styleblit.remove_pigment", text=" ", icon="X").index = index
    if lacks_dark(own):
        draw_message(layout, context, "Add a dark pigment, or the picture stays pale", "INFO")
    sources = layout.column(align=True)
    sources.operator("styleblit.pigments_from_exemplar", icon="EYEDROPPER")
    sources.operator("styleblit.pigments_from_palette", icon="COLOR")
    form = form_in(layout).column(align=True)
    form.prop(own, "light_temperature")
    form.prop(own, "shadow_temperature", text="Shadows")
