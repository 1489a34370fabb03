"""The tools in the toolbars of the 3D view and the Image Editor."""

from typing import Any, NamedTuple

import bpy
from bpy.types import Context, UILayout, WorkSpaceTool

from ..blender.direction.canvas import draw_brush
from ..blender.host.typed import present

CLASSES: tuple[type, ...] = ()


class Tool(NamedTuple):
    """One tool, which has its operator's id."""

    name: str
    label: str
    #: Among Blender's icons for the toolbar, and for buttons.
    tool_icon: str
    icon: Any


_PICK = Tool("styleblit.pick_object", "Select", "ops.generic.select", "RESTRICT_SELECT_OFF")
_BRUSHES = (
    Tool("styleblit.comb", "Comb", "brush.particle.comb", "FORCE_VORTEX"),
    Tool("styleblit.retouch", "Retouch", "ops.gpencil.draw.eraser", "SHADERFX"),
    Tool("styleblit.draw_stroke", "Draw", "ops.curve.draw", "BRUSH_DATA"),
)
#: By the type of an editor: the mode in which it has tools, those, and the one that it starts with.
_EDITORS = {
    "VIEW_3D": ("OBJECT", _BRUSHES, "builtin.select_box"),
    "IMAGE_EDITOR": ("VIEW", (*_BRUSHES, _PICK), "builtin.sample"),
}
_REGISTERED: list[type] = []


def _draw_settings(_context: Context, layout: UILayout, tool: WorkSpaceTool) -> None:
    settings: Any = tool.operator_properties(tool.idname)
    if hasattr(settings, "mode"):
        layout.row().prop(settings, "mode", expand=True)
    if hasattr(settings, "radius"):
        layout.prop(settings, "radius")
    if hasattr(settings, "color"):
        row = layout.row(align=True)
        row.prop(settings, "use_color")
        swatch = row.row()
        swatch.enabled = settings.use_color
        swatch.prop(settings, "color", text="")


def _draw_cursor(context: Context, tool: WorkSpaceTool, pointer: tuple[int, int]) -> None:
    settings: Any = tool.operator_properties(tool.idname)
    draw_brush(context, settings.radius / 100, pointer)


def draw_tools(layout: UILayout, context: Context) -> None:
    """Draw a button for each of an editor's tools, and the settings of the one in hand."""
    editor = present(context.area).type
    if editor not in _EDITORS:
        return
    mode, tools, usual = _EDITORS[editor]
    in_use: Any = present(context.workspace).tools
    active = in_use.from_space_view3d_mode(context.mode) if editor == "VIEW_3D" else in_use.from_space_image_mode(mode)
    buttons = layout.grid_flow(row_major=True, columns=3 if len(tools) == 3 else 2, even_columns=True, align=True)
    buttons.scale_y = 1.3
    for tool in tools:
        is_active = active is not None and active.idname == tool.name
        icon: Any = tool.icon if editor == "IMAGE_EDITOR" else "NONE"
        button = buttons.operator("styleblit.use_tool", text=tool.label, icon=icon, depress=is_active)
        button.tool = usual if is_active else tool.name
    if active is not None and active.idname in {tool.name for tool in tools}:
        _draw_settings(context, layout.column(), active)


def _tool_class(tool: Tool, editor: str, mode: str) -> type:
    members = {
        "bl_space_type": editor,
        "bl_context_mode": mode,
        "bl_idname": tool.name,
        "bl_label": tool.label,
        "bl_icon": tool.tool_icon,
        "bl_operator": tool.name,
        "bl_keymap": ((tool.name, {"type": "LEFTMOUSE", "value": "PRESS"}, None),),
        "draw_settings": _draw_settings,
    }
    if tool in _BRUSHES:
        members["draw_cursor"] = _draw_cursor
    return type(f"STYLEBLIT_WT_{editor}_{tool.label}", (WorkSpaceTool,), members)


def register() -> None:
    """Add the tools, if there is a window."""
    for editor, (mode, tools, _) in {} if bpy.app.background else _EDITORS.items():
        for tool in tools:
            _REGISTERED.append(_tool_class(tool, editor, mode))
            bpy.utils.register_tool(_REGISTERED[-1], separator=tool is tools[0])


def unregister() -> None:
    """Remove them."""
    while _REGISTERED:
        bpy.utils.unregister_tool(_REGISTERED.pop())
