"""The part of the panel that lists the painted views."""

import bpy
from bpy.types import Context, UILayout

from ..blender.host.typed import SceneGroup, ViewGroup
from .painting import draw_paint_buttons, draw_regions


class ViewList(bpy.types.UIList):
    """The scene's painted views."""

    bl_idname = "STYLEBLIT_UL_views"

    def draw_item(
        self,
        _context: Context,
        layout: UILayout,
        _data: SceneGroup,
        view: ViewGroup,
        _icon: int,
        _own: SceneGroup,
        _name: str,
    ) -> None:
        row = layout.row()
        row.prop(view, "name", text="", emboss=False, icon_value=layout.icon(view.image) if view.image else 0)
        row.prop(view, "use", text="")


def draw_views(layout: UILayout, own: SceneGroup) -> None:
    """Draw the list of views, and the active one's painting."""
    row = layout.row(align=True)
    row.scale_y = 1.2
    row.operator("styleblit.export_view", icon="VIEW_CAMERA")
    row.operator_menu_enum("styleblit.export_view", "start", text="", icon="DOWNARROW_HLT")
    if not own.views:
        return
    row = layout.row()
    row.template_list(ViewList.bl_idname, "", own, "views", own, "active_view", rows=2)
    row.operator("styleblit.remove_view", text="", icon="REMOVE")
    if 0 <= own.active_view < len(own.views):
        view = own.views[own.active_view]
        layout.template_ID(view, "image", open="image.open")
        if view.image is not None:
            draw_paint_buttons(layout, view.image)
        draw_regions(layout, view)


def draw_extra_guides(layout: UILayout, own: SceneGroup) -> None:
    """Draw the passes that the views must agree with."""
    for index, guide in enumerate(own.extra_guides):
        row = layout.row(align=True)
        split = row.split(factor=0.7, align=True)
        split.prop(guide, "name", text="")
        split.prop(guide, "weight", text="")
        row.operator("styleblit.remove_guide", text="", icon="X").index = index
    layout.operator("styleblit.add_guide", icon="ADD")


CLASSES = (ViewList,)
