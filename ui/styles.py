"""The parts of the panel that choose a style: the scene's, and a material's or an object's own."""

from bpy.types import Context, Object, Scene, UILayout

from ..blender.host.auto_color import panel_color, part_colors
from ..blender.host.typed import PartGroup, StyleGroup, present
from .painting import draw_paint_buttons, draw_regions, form_in


def draw_preset(layout: UILayout, own: StyleGroup, scale: float) -> UILayout:
    """Draw the picker, and return the row under it."""
    column = layout.column(align=True)
    column.template_icon_view(own, "preset", show_labels=True, scale=scale, scale_popup=8)
    row = column.row(align=True)
    row.prop(own, "preset", text="")
    return row


def draw_image(layout: UILayout, own: StyleGroup, scale: float) -> None:
    """Draw the artist's own sphere or unwrap."""
    if own.image is not None:
        layout.box().template_icon(layout.icon(own.image), scale=scale)
    row = layout.row()
    row.context_pointer_set("styleblit_chooser", own)
    row.template_ID(own, "image", open="styleblit.open_painting")
    if own.image is not None:
        draw_paint_buttons(layout, own.image)
    if own.guide == "UV":
        draw_regions(layout, own)
    elif own.image is not None:
        layout.operator("styleblit.adjust_circle", icon="MESH_CIRCLE").image = own.image.name


def by_uv(own: StyleGroup) -> bool:
    """Whether a style is placed by UVs, and so has its own colours and light."""
    return bool(own.source == "VIEWS" or (own.source == "IMAGE" and own.guide == "UV"))


def in_scene_colors(scene: Scene) -> bool:
    """Whether the scene's own style takes the render's colours."""
    return not by_uv(scene.styleblit) and panel_color(scene) == "SCENE"


def colors_in_use(scene: Scene) -> set[str]:
    """Return the scene's Color, and any other that a material or an object has. Each has its own settings."""
    return {"SCENE" if in_scene_colors(scene) else "PAINTING", *part_colors()}


def draw_part(layout: UILayout, own: PartGroup, scene: Scene) -> None:
    """Draw how a material or an object differs from the scene."""
    layout.prop(own, "source", text="")
    if own.source == "PRESET":
        draw_preset(layout, own, 4)
    elif own.source == "IMAGE":
        layout.row().prop(own, "guide", expand=True)
        draw_image(layout, own, 4)
    elif own.source == "RENDER":
        return
    form, on_uvs = form_in(layout), by_uv(scene.styleblit if own.source == "SCENE" else own)
    if not on_uvs:
        form.prop(own, "color")
    form.prop(own, "stroke_scale")
    scene_colors = not on_uvs and (in_scene_colors(scene) if own.color == "INHERIT" else own.color == "SCENE")
    name = "detail" if scene_colors else "tint"
    row = form.row(heading=name.title())
    row.prop(own, f"use_{name}", text="")
    amount = row.row()
    amount.active = getattr(own, f"use_{name}")
    amount.prop(own, name, text="")
    if scene_colors:
        form.prop(own, "medium")
        if isinstance(own.id_data, Object) and own.id_data.type == "MESH":
            layout.operator("styleblit.paint_detail", icon="VPAINT_HLT")


def has_surface(context: Context) -> bool:
    """Whether the active object can be painted."""
    return context.object is not None and hasattr(context.object.data, "materials")


def draw_selected(layout: UILayout, context: Context) -> None:
    """Draw the styles of the active object and of its material."""
    if not has_surface(context):
        layout.label(text="Select an object to give it its own style")
        return
    obj = present(context.object)
    for block in (obj, obj.active_material):
        if block is not None:
            layout.label(text=block.name, icon="OBJECT_DATA" if block is obj else "MATERIAL", translate=False)
            draw_part(layout, block.styleblit, context.scene)
