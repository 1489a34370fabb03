"""The panels: in the Render properties, the 3D view's sidebar and beside a result, and on a scene's parts."""

from collections.abc import Callable
from typing import Any

import bpy
from bpy.types import Context, Menu, UILayout

from ..blender.host.stored import paints_over
from ..blender.host.typed import image_space, present
from ..blender.styles.circle_overlay import is_sphere
from ..blender.window.image_editors import is_for_results
from .direct import draw_direct, draw_lines, draw_sky
from .main_panel import draw_main
from .painting import draw_circle, draw_library
from .sections import draw_advanced, draw_animation, draw_finish, draw_look, draw_methods
from .styles import draw_object, draw_part, draw_selected, has_settings

Draw = Callable[[UILayout, Context], object]
Poll = Callable[[Context], bool]

#: The sections within Direct.
_DIRECTED: dict[str, tuple[str, Draw]] = {
    "selected": ("Selected Object", draw_selected),
    "sky": ("Sky", draw_sky),
    "lines": ("Lines", draw_lines),
}


def _panel(name: str, label: str, draw: Draw, poll: Poll | None = None, **place: Any) -> type:
    members = {"bl_label": label, "draw": lambda self, context: draw(self.layout, context), **place}
    if poll is not None:
        members["poll"] = classmethod(lambda _, context: poll(context))
    return type(f"STYLEBLIT_PT_{name}", (bpy.types.Panel,), members)


def _has_guides(context: Context) -> bool:
    return not paints_over(context.scene.styleblit)


def _shows_result(context: Context) -> bool:
    return is_for_results(image_space(context.space_data))


def _scene_panels(name: str, sections: dict[str, Draw], where: Poll | None, **place: Any) -> list[type]:
    child = {"bl_parent_id": f"STYLEBLIT_PT_{name}", "bl_options": {"DEFAULT_CLOSED"}, **place}
    panels = [_panel(name, "StyleBlit", draw_main, where, **place)]
    for label, draw in sections.items():
        poll = _has_guides if draw in (draw_look, draw_direct, draw_library, draw_finish) else None
        panels.append(_panel(f"{name}_{label.split()[0].lower()}", label, draw, poll, **child))
        if draw is draw_direct:
            within = child | {"bl_parent_id": f"STYLEBLIT_PT_{name}_direct"}
            panels += [_panel(f"{name}_{key}", text, own, None, **within) for key, (text, own) in _DIRECTED.items()]
    return panels


_PROPERTIES = {"bl_space_type": "PROPERTIES", "bl_region_type": "WINDOW"}
_SIDEBAR = {"bl_space_type": "VIEW_3D", "bl_region_type": "UI", "bl_category": "StyleBlit"}
_IMAGE_EDITOR = _SIDEBAR | {"bl_space_type": "IMAGE_EDITOR"}
_LOOK: dict[str, Draw] = {"Look": draw_look, "Direct": draw_direct, "Background and Edges": draw_finish}
_REST: dict[str, Draw] = {
    "Animation": draw_animation,
    "Library": draw_library,
    "Other Methods": draw_methods,
    "Advanced": draw_advanced,
}

CLASSES = (
    *_scene_panels("render", _LOOK | _REST, None, bl_context="render", **_PROPERTIES),
    *_scene_panels("sidebar", _LOOK | _REST, None, **_SIDEBAR),
    *_scene_panels("result", _LOOK | {"Library": draw_library}, _shows_result, **_IMAGE_EDITOR),
    _panel(
        "circle",
        "Sphere",
        lambda layout, context: draw_circle(layout, present(image_space(context.space_data).image)),
        lambda context: (image := image_space(context.space_data).image) is not None and is_sphere(image),
        **_IMAGE_EDITOR,
    ),
    _panel(
        "material",
        "StyleBlit",
        lambda layout, context: draw_part(layout, present(context.material).styleblit, context.scene),
        lambda context: context.material is not None,
        bl_context="material",
        **_PROPERTIES,
    ),
    _panel(
        "object",
        "StyleBlit",
        lambda layout, context: draw_object(layout, present(context.object), context.scene),
        has_settings,
        bl_context="object",
        bl_options={"DEFAULT_CLOSED"},
        **_PROPERTIES,
    ),
    _panel(
        "world",
        "StyleBlit",
        lambda layout, context: draw_part(layout, present(context.world).styleblit, context.scene),
        lambda context: context.world is not None,
        bl_context="world",
        bl_options={"DEFAULT_CLOSED"},
        **_PROPERTIES,
    ),
)


def _draw_menu(self: Menu, context: Context) -> None:
    self.layout.separator()
    self.layout.prop(context.scene.styleblit, "on_render")
    self.layout.operator("styleblit.stylize_frame", icon="BRUSH_DATA")
    self.layout.operator("styleblit.stylize_animation", icon="RENDER_ANIMATION")


def register() -> None:
    """Add our entries to the Render menu."""
    bpy.types.TOPBAR_MT_render.append(_draw_menu)


def unregister() -> None:
    """Remove our entries from the Render menu."""
    bpy.types.TOPBAR_MT_render.remove(_draw_menu)
