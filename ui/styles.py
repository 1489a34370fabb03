"""The parts of the panel that choose a style: the scene's, and a material's, an object's or a world's own."""

from typing import Any

import bpy
from bpy.types import Context, Image, Object, Scene, UILayout, World

from ..blender.direction.curves import LINE_TYPES
from ..blender.direction.lines import collections_of
from ..blender.direction.zones import ZONE_TYPES
from ..blender.host.auto_color import PartChoice, panel_color, part_choices
from ..blender.host.typed import LineGroup, PartGroup, StyleGroup, present
from ..blender.styles.findings import exemplar_of, finding_of
from .painting import draw_message, draw_paint_buttons, draw_regions, form_in

#: What the panel calls each kind of exemplar, and one of Blender's icons.
_KINDS: dict[str, tuple[str, Any]] = {
    "sphere": ("Sphere", "MATSPHERE"),
    "painting": ("Painting", "IMAGE_DATA"),
    "strokes": ("Strokes", "BRUSH_DATA"),
}


def draw_preset(layout: UILayout, own: StyleGroup, scale: float) -> UILayout:
    """Draw the picker, and return the row under it."""
    column = layout.column(align=True)
    column.template_icon_view(own, "preset", show_labels=True, scale=scale, scale_popup=8)
    row = column.row(align=True)
    row.prop(own, "preset", text="")
    return row


def _draw_exemplar(layout: UILayout, image: Image) -> None:
    """Draw which kind of exemplar an image is, its medium, and a sphere's circle."""
    finding = finding_of(image)
    form_in(layout).prop(image.styleblit, "exemplar")
    if finding.problem:
        draw_message(layout, bpy.context, finding.problem)
    elif finding.exemplar:
        label, icon = _KINDS[finding.exemplar]
        layout.label(text=f"{label} in {finding.medium}", icon=icon)
    else:
        layout.label(text="Looking at the picture", icon="TIME")
    if exemplar_of(image) == "sphere":
        layout.operator("styleblit.adjust_circle", icon="MESH_CIRCLE").image = image.name


def draw_image(layout: UILayout, own: StyleGroup, scale: float) -> None:
    """Draw the artist's own exemplar or unwrap."""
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
        _draw_exemplar(layout, own.image)


def by_uv(own: StyleGroup) -> bool:
    """Whether a style is placed by UVs, and so has its own colours and light."""
    return bool(own.source == "VIEWS" or (own.source == "IMAGE" and own.guide == "UV"))


def _colors_of(scene: Scene, source: str, guide: str, color: str, image: Image | None) -> str:
    """Return how some choices are painted, as `colors_in_use` names that."""
    if source == "SCENE":
        own = scene.styleblit
        return _colors_of(scene, own.source, own.guide, color, own.image)
    if source == "VIEWS" or (source == "IMAGE" and guide == "UV"):
        return "PAINTING"
    if color == "INHERIT":
        color = "PAINTING" if by_uv(scene.styleblit) else panel_color(scene)
    if color == "SCENE":
        return "SCENE"
    is_whole_picture = source == "IMAGE" and image is not None and exemplar_of(image) in ("painting", "strokes")
    return "PALETTE" if is_whole_picture else "PAINTING"


def in_scene_colors(scene: Scene) -> bool:
    """Whether the scene's own style is painted from the render's colours, be it in its own palette."""
    return _colors_of(scene, "SCENE", "", "INHERIT", None) != "PAINTING"


def colors_in_use(scene: Scene) -> set[str]:
    """Return how the scene, its materials and its objects are painted. Each has its own settings.

    SCENE is in the render's colours, PALETTE from the render in the colours of a painting or of strokes,
    and PAINTING in those of a sphere or an unwrap.
    """
    images = {image.session_uid: image for image in bpy.data.images}
    choices = {PartChoice("SCENE", "", "INHERIT", 0), *part_choices()}
    return {_colors_of(scene, source, guide, color, images.get(image)) for source, guide, color, image in choices}


def _draw_optional(form: UILayout, own: PartGroup | LineGroup, name: str) -> None:
    """Draw a setting that counts only once it is switched on."""
    row = form.row(heading=name.title())
    row.prop(own, f"use_{name}", text="")
    amount = row.row()
    amount.active = getattr(own, f"use_{name}")
    amount.prop(own, name, text="")


def _draw_handling(form: UILayout, own: PartGroup) -> None:
    """Draw how the strokes in the scene's colours are laid."""
    _draw_optional(form, own, "detail")
    for name in ("medium", "edges", "wetness", "direction"):
        form.prop(own, name)
    if own.direction != "AUTO":
        form.prop(own, "angle")


def draw_part(layout: UILayout, own: PartGroup, scene: Scene) -> None:
    """Draw how a material, an object or a world differs from the scene."""
    is_sky = isinstance(own.id_data, World)
    layout.prop(own, "source", text="")
    if own.source == "PRESET":
        draw_preset(layout, own, 4)
    elif own.source == "IMAGE":
        if not is_sky:
            layout.row().prop(own, "guide", expand=True)
        draw_image(layout, own, 4)
    elif own.source == "RENDER":
        return
    form = form_in(layout)
    if not by_uv(scene.styleblit if own.source == "SCENE" else own):
        form.prop(own, "color")
    scene_colors = _colors_of(scene, own.source, own.guide, own.color, own.image) != "PAINTING"
    if is_sky and not scene_colors and own.source == "SCENE":
        return  # it is bare paper
    form.prop(own, "stroke_scale")
    if scene_colors or is_sky:
        _draw_handling(form, own)
    else:
        _draw_optional(form, own, "tint")
    form.prop(own, "seed")
    if scene_colors and isinstance(own.id_data, Object) and own.id_data.type == "MESH":
        layout.operator_menu_enum("styleblit.paint_detail", "setting", text="Paint on the Mesh", icon="VPAINT_HLT")


def _draw_zone(layout: UILayout, own: PartGroup) -> None:
    form = form_in(layout)
    form.prop(own, "zone_size")
    _draw_optional(form, own, "detail")
    form.prop(own, "edges")
    form.prop(own, "wetness")


def _draw_line(layout: UILayout, own: LineGroup) -> None:
    form = form_in(layout)
    for name in ("kind", "radius", "in_sky"):
        form.prop(own, name)
    if own.kind == "STROKE":
        _draw_optional(form, own, "color")


def _is_line(obj: Object, scene: Scene) -> bool:
    is_collected = any(obj.name in each.all_objects for each in collections_of(scene))
    return obj.type in LINE_TYPES and (is_collected or bool(obj.styleblit.line.binding))


def has_settings(context: Context) -> bool:
    """Whether the active object can be painted, or can be a zone."""
    obj = context.object
    return obj is not None and (hasattr(obj.data, "materials") or obj.type in ZONE_TYPES)


def draw_object(layout: UILayout, obj: Object, scene: Scene) -> bool:
    """Draw an object's settings as a line, a zone or a surface. Return whether it is the last."""
    own = obj.styleblit
    if _is_line(obj, scene):
        _draw_line(layout, own.line)
        return False
    is_surface = obj.type != "EMPTY" and not own.is_zone
    if is_surface:
        draw_part(layout, own, scene)
    if obj.type in ZONE_TYPES:
        layout.prop(own, "is_zone", text="Use as a Zone")
        if own.is_zone:
            _draw_zone(layout, own)
    return is_surface


def draw_selected(layout: UILayout, context: Context) -> None:
    """Draw the settings of the active object and of its material."""
    if not has_settings(context):
        draw_message(layout, context, "Select an object to give it its own style", "NONE")
        return
    obj = present(context.object)
    layout.label(text=obj.name, icon="OBJECT_DATA", translate=False)
    if draw_object(layout, obj, context.scene) and obj.active_material is not None:
        header, body = layout.panel("styleblit_material", default_closed=True)
        header.label(text=obj.active_material.name, icon="MATERIAL", translate=False)
        if body is not None:
            draw_part(body, obj.active_material.styleblit, context.scene)
