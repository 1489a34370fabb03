"""The panels: in the Render properties and the 3D view's sidebar, and on materials and objects."""

from collections.abc import Callable
from typing import Any

import bpy
from bpy.types import Context, Menu, Scene, UILayout

from ..blender.host import color_management
from ..blender.host.first_color import part_colors, shown_color
from ..blender.host.image_settings import is_sphere
from ..blender.host.progress import PROGRESS
from ..blender.host.stored import paints_over
from ..blender.host.typed import PartGroup, StyleGroup, image_space, present
from ..blender.output import compositor
from ..blender.output.on_render import FAILURES
from ..blender.paint.caveats import NOTED, obstacle
from ..blender.paint.last_frame import kept_for
from ..blender.preview import viewport
from .footage import draw_over, draw_over_advanced
from .painting import draw_circle, draw_fields, draw_library, draw_message, draw_paint_buttons, draw_regions, form_in
from .views import draw_extra_guides, draw_views

Draw = Callable[[UILayout, Context], None]


def _draw_painting(layout: UILayout, own: StyleGroup, scale: float) -> None:
    if own.source == "PRESET":
        column = layout.column(align=True)
        column.template_icon_view(own, "preset", show_labels=True, scale=scale, scale_popup=5.5)
        column.prop(own, "preset", text="")
    elif own.source == "IMAGE":
        if own.image is not None:
            layout.box().template_icon(layout.icon(own.image), scale=scale)
        layout.template_ID(own, "image", open="image.open")
        if own.image is not None:
            draw_paint_buttons(layout, own.image)
        layout.row().prop(own, "guide", expand=True)
        if own.guide == "UV":
            draw_regions(layout, own)
        elif own.image is not None:
            layout.operator("styleblit.adjust_circle", icon="MESH_CIRCLE").image = own.image.name
    elif own.source == "VIEWS":
        draw_views(layout, own)


def _by_uv(own: StyleGroup) -> bool:
    return bool(own.source == "VIEWS" or (own.source == "IMAGE" and own.guide == "UV"))


def _in_scene_colors(scene: Scene) -> bool:
    return not _by_uv(scene.styleblit) and shown_color(scene) == "SCENE"


def _colors_in_use(scene: Scene) -> set[str]:
    """Return the scene's Color, and any other that a material or an object has. Each has its own settings."""
    return {"SCENE" if _in_scene_colors(scene) else "PAINTING", *part_colors()}


def _draw_guided(layout: UILayout, context: Context) -> None:
    scene, own = context.scene, context.scene.styleblit
    _draw_painting(layout, own, 6)
    if not _by_uv(own):
        row = layout.row(align=True)
        row.operator("styleblit.new_style", icon="ADD")
        row.prop(own, "preview", text="Preview", icon="HIDE_OFF" if own.preview else "HIDE_ON")
    if own.preview:
        draw_message(layout, context, viewport.problem(scene))
        for note in viewport.notes(scene):
            draw_message(layout, context, note, "INFO")
    form = form_in(layout)
    if not _by_uv(own):
        form.row().prop(own, "shown_color", expand=True)
    form.prop(own, "diameter" if own.fixed_size else "stroke_scale")
    colors = _colors_in_use(scene)
    if "SCENE" in colors:
        for name in ("detail", "palette", "unfinished", *(() if own.pixel_art else ("medium", "focus"))):
            form.prop(own, name)
        if not own.pixel_art:
            form.prop(own, "focus_object")
    if "PAINTING" in colors:
        for name in ("tint",) if _by_uv(own) else ("light", "light_rotation", "tint"):
            form.prop(own, name)


def _draw_main(layout: UILayout, context: Context) -> None:
    scene, own = context.scene, context.scene.styleblit
    sources = layout.column(align=True)
    for names in (("PRESET", "IMAGE", "VIEWS"), ("PORTRAIT", "NEURAL")):
        row = sources.row(align=True)
        for name in names:
            row.prop_enum(own, "source", name)
    if paints_over(own):
        draw_over(layout, own)
    else:
        _draw_guided(layout, context)
    buttons = layout.column(align=True)
    buttons.scale_y = 1.4
    if PROGRESS.text:
        count = PROGRESS.count() if PROGRESS.total else "Esc to cancel"
        buttons.progress(text=count, factor=(PROGRESS.done + PROGRESS.share) / max(PROGRESS.total, 1))
        buttons.label(text=PROGRESS.text, icon="TIME")
    else:
        buttons.operator("styleblit.stylize_frame", icon="BRUSH_DATA")
        buttons.operator("styleblit.stylize_animation", icon="RENDER_ANIMATION")
    draw_message(layout, context, FAILURES.get(scene.name, ""))
    if kept := kept_for(scene):
        row, slow = layout.row(), own.source == "NEURAL"
        if not slow:
            row.prop(own, "restyle")
        if slow or not own.restyle:
            row.operator("styleblit.restyle", text="Restyle" if slow else "", icon="FILE_REFRESH")
        draw_message(layout, context, kept.note, "INFO")
    if not paints_over(own) or own.footage.source == "RENDER":
        draw_message(layout, context, obstacle(scene))
    wired, exact = compositor.is_set_up(scene), color_management.is_exact(scene)
    layout.operator("styleblit.setup_compositor", icon="CHECKMARK" if wired and exact else "NODE_COMPOSITING")
    if wired and not exact:
        layout.label(text="Color settings shift the paint", icon="ERROR")
    elif own.previous_color:
        row = layout.row()
        row.label(text="View set to Standard", icon="INFO")
        row.operator("styleblit.restore_color", text="", icon="LOOP_BACK")
    layout.operator("styleblit.open_example", icon="SCENE_DATA")
    if notes := NOTED.get(scene.session_uid):
        header, body = layout.panel("styleblit_caveats")
        header.label(text="About This Scene")
        for note in notes if body else ():
            draw_message(body, context, note, "INFO")


def _draw_animation(layout: UILayout, context: Context) -> None:
    own, form = context.scene.styleblit, form_in(layout)
    for name in ("flicker", "hold", "loop"):
        form.prop(own, name)
    if not paints_over(own):
        form.prop(own, "repaint")
        form.prop(own, "traveling_grain")
    layout.prop(own, "output", text="", placeholder="Beside the render output")
    layout.row().prop(own, "file_format", expand=True)
    column = layout.column()
    for name in ("movie", "resume", "on_render"):
        column.prop(own, name)


def _draw_finish(layout: UILayout, context: Context) -> None:
    own, form = context.scene.styleblit, form_in(layout)
    form.prop(own, "background")
    if own.background == "COLOR":
        form.prop(own, "background_color")
    elif own.background == "IMAGE":
        layout.template_ID(own, "background_image", open="image.open")
        form = form_in(layout)
    if "PAINTING" in _colors_in_use(context.scene):
        draw_fields(form, own, {"separation": own.light > 0, "looseness": own.light > 0, "roughness": True})
    form.prop(own, "outline")
    row = form.row()
    row.active = own.outline > 0
    row.prop(own, "outline_color")


def _draw_advanced(layout: UILayout, context: Context) -> None:
    if paints_over(context.scene.styleblit):
        draw_over_advanced(layout, context.scene.styleblit)
        return
    own, form = context.scene.styleblit, form_in(layout)
    layered, lit = own.method == "LAYERED" and not own.pixel_art, own.light > 0
    own_colors = "PAINTING" in _colors_in_use(context.scene)
    groups = [
        {"method": not own.pixel_art, "seed": True, "fixed_size": True, "pixel_art": True, "align": True},
        {"threshold": True, "levels": True, "blend": not own.pixel_art, "split": layered, "scatter": layered},
        {"light_level": lit, "light_samples": lit, "edge_samples": True, "track_surfaces": True},
        {"guide_source": True},
    ]
    if not own_colors:
        names = ("seed", "fixed_size", "pixel_art"), ("light_samples", "edge_samples", "track_surfaces", "guide_source")
        groups = [dict.fromkeys(group, True) for group in names]
    for group in groups:
        draw_fields(form, own, group)
        form.separator()
    if own_colors:
        form.prop(own, "uv_map", icon="GROUP_UVS")
        if own.source == "VIEWS":
            draw_extra_guides(layout, own)
        layout.operator("styleblit.measure_light", icon="LIGHT")
    layout.operator("styleblit.view_guides", icon="NORMALS_FACE")


def _draw_part(layout: UILayout, own: PartGroup, scene: Scene) -> None:
    layout.prop(own, "source", text="")
    _draw_painting(layout, own, 4)
    if own.source == "RENDER":
        return
    form, by_uv = form_in(layout), _by_uv(scene.styleblit if own.source == "SCENE" else own)
    if not by_uv:
        form.prop(own, "color")
    form.prop(own, "stroke_scale")
    scene_colors = not by_uv and (_in_scene_colors(scene) if own.color == "INHERIT" else own.color == "SCENE")
    name = "detail" if scene_colors else "tint"
    row = form.row(heading=name.title())
    row.prop(own, f"use_{name}", text="")
    amount = row.row()
    amount.active = getattr(own, f"use_{name}")
    amount.prop(own, name, text="")
    if scene_colors:
        form.prop(own, "medium")


def _has_surface(context: Context) -> bool:
    return context.object is not None and hasattr(context.object.data, "materials")


def _draw_selected(layout: UILayout, context: Context) -> None:
    if not _has_surface(context):
        layout.label(text="Select an object to give it its own style")
        return
    obj = present(context.object)
    for block in (obj, obj.active_material):
        if block is not None:
            layout.label(text=block.name, icon="OBJECT_DATA" if block is obj else "MATERIAL", translate=False)
            _draw_part(layout, block.styleblit, context.scene)


def _panel(name: str, label: str, draw: Draw, poll: Callable[[Context], bool] | None = None, **place: Any) -> type:
    members = {"bl_label": label, "draw": lambda self, context: draw(self.layout, context), **place}
    if poll is not None:
        members["poll"] = classmethod(lambda _, context: poll(context))
    return type(f"STYLEBLIT_PT_{name}", (bpy.types.Panel,), members)


def _has_guides(context: Context) -> bool:
    return not paints_over(context.scene.styleblit)


def _scene_panels(name: str, sections: dict[str, Draw], **place: Any) -> list[type]:
    child = {"bl_parent_id": f"STYLEBLIT_PT_{name}", "bl_options": {"DEFAULT_CLOSED"}, **place}
    panels = [_panel(name, "StyleBlit", _draw_main, **place)]
    for label, draw in sections.items():
        poll = _has_guides if draw in (_draw_selected, draw_library, _draw_finish) else None
        panels.append(_panel(f"{name}_{label.split()[0].lower()}", label, draw, poll, **child))
    return panels


_PROPERTIES = {"bl_space_type": "PROPERTIES", "bl_region_type": "WINDOW"}
_SIDEBAR = {"bl_space_type": "VIEW_3D", "bl_region_type": "UI", "bl_category": "StyleBlit"}
_SECTIONS: dict[str, Draw] = {
    "Library": draw_library,
    "Animation": _draw_animation,
    "Background and Edges": _draw_finish,
    "Advanced": _draw_advanced,
}

CLASSES = (
    *_scene_panels("render", _SECTIONS, bl_context="render", **_PROPERTIES),
    *_scene_panels("sidebar", {"Selected Object": _draw_selected, **_SECTIONS}, **_SIDEBAR),
    _panel(
        "circle",
        "Sphere",
        lambda layout, context: draw_circle(layout, present(image_space(context.space_data).image)),
        lambda context: (image := image_space(context.space_data).image) is not None and is_sphere(image),
        **_SIDEBAR | {"bl_space_type": "IMAGE_EDITOR"},
    ),
    _panel(
        "material",
        "StyleBlit",
        lambda layout, context: _draw_part(layout, present(context.material).styleblit, context.scene),
        lambda context: context.material is not None,
        bl_context="material",
        **_PROPERTIES,
    ),
    _panel(
        "object",
        "StyleBlit",
        lambda layout, context: _draw_part(layout, present(context.object).styleblit, context.scene),
        _has_surface,
        bl_context="object",
        bl_options={"DEFAULT_CLOSED"},
        **_PROPERTIES,
    ),
)


def _draw_menu(self: Menu, _: Context) -> None:
    self.layout.separator()
    self.layout.operator("styleblit.stylize_frame", icon="BRUSH_DATA")
    self.layout.operator("styleblit.stylize_animation", icon="RENDER_ANIMATION")


def register() -> None:
    """Add our entries to the Render menu."""
    bpy.types.TOPBAR_MT_render.append(_draw_menu)


def unregister() -> None:
    """Remove them."""
    bpy.types.TOPBAR_MT_render.remove(_draw_menu)
