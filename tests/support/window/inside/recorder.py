"""Opens all of the add-on's panels, and notes what Blender puts in them each time that it draws one."""

import functools
import re

import bpy

PREFIX = "STYLEBLIT_PT_"
#: By a panel's name without the prefix, its contents at each redraw.
DRAWN = {}


def panels():
    """Return the registered panels by name, parents first."""
    found = {name.removeprefix(PREFIX): getattr(bpy.types, name) for name in dir(bpy.types) if name.startswith(PREFIX)}
    order = bpy.types.Panel.__subclasses__()
    return dict(sorted(found.items(), key=lambda item: order.index(item[1])))


def _contents(items):
    """Yield the texts, the properties' names and the operators' ids."""
    for item in items:
        yield from _contents(item.get("items", ()))
        yield item.get("draw_string", "")
        yield from re.findall(r"^bpy\.ops\.([\w.]+)", item.get("operator", ""))
        yield from re.findall(r"\.(\w+)\[", item.get("rna", ""))


def _opening_sections(layout, name):
    """Stand in for attribute access on layouts, so that `layout.panel` starts open."""
    member = bpy.types.bpy_struct.__getattribute__(layout, name)
    return (
        (lambda *arguments, **options: member(*arguments, **options | {"default_closed": False}))
        if name == "panel"
        else member
    )


def _recording(name, draw):
    @functools.wraps(draw)
    def record(self, context):
        bpy.types.UILayout.__getattribute__ = _opening_sections
        try:
            draw(self, context)
        finally:
            del bpy.types.UILayout.__getattribute__
        DRAWN.setdefault(name, []).append([text for text in _contents(self.layout.introspect()) if text])

    return record


def start():
    """Register the panels again, open. Watch them, the dialogs and the Render menu."""
    found = panels()
    for panel in reversed(found.values()):
        bpy.utils.unregister_class(panel)
    for name, panel in found.items():
        panel.bl_options = getattr(panel, "bl_options", set()) - {"DEFAULT_CLOSED"}
        panel.draw = _recording(name, panel.draw)
        bpy.utils.register_class(panel)
    for operator in bpy.types.Operator.__subclasses__():
        if getattr(operator, "bl_idname", "").startswith("styleblit.") and hasattr(operator, "draw"):
            operator.draw = _recording(operator.bl_idname, operator.draw)
    preferences = type(bpy.context.preferences.addons["bl_ext.user_default.styleblit"].preferences)
    preferences.draw = _recording("preferences", preferences.draw)
    bpy.types.TOPBAR_MT_render.append(_recording("render menu", lambda *_: None))
