"""The Direct section: the tools with which an artist takes notes on a picture."""

from bpy.types import Context, UILayout

from ..blender.direction.lines import lines_in, stranded_lines
from ..blender.host import live
from ..blender.host.jobs import StyleBlitError
from .painting import draw_message, form_in
from .pigments import draw_pigments
from .styles import colors_in_use, draw_part
from .tools import draw_tools

#: The most lines that are listed. The Outliner has them all.
_MOST_LISTED = 12


def _draw_line(layout: UILayout, name: str, *, is_stranded: bool) -> None:
    row = layout.row()
    row.label(text=name, icon="UNLINKED" if is_stranded else "CURVE_DATA", translate=False)
    row.operator("styleblit.remove_line", text="", icon="X", emboss=False).curve = name


def _draw_stranded(layout: UILayout, context: Context) -> None:
    scene = context.scene
    try:
        stranded = live.until_edited(("stranded", scene.session_uid), lambda: stranded_lines(scene))
    except StyleBlitError as error:
        draw_message(layout, context, str(error))
        return
    for surface in dict.fromkeys(surface for _, surface in stranded):
        box = layout.box()
        draw_message(
            box, context, f'These lay on "{surface}", where it is no longer. To move one, give it another parent'
        )
        for name in (name for name, own in stranded if own == surface):
            _draw_line(box, name, is_stranded=True)


def draw_direct(layout: UILayout, context: Context) -> None:
    """Draw the tools, any lines that have lost their surfaces, and the pigments."""
    if colors_in_use(context.scene) & {"SCENE", "PALETTE"}:
        draw_tools(layout, context)
        layout.operator("styleblit.add_zone", icon="SPHERE")
    else:
        draw_message(layout, context, "To comb and retouch the strokes, set Color to Scene", "INFO")
    _draw_stranded(layout, context)
    layout.separator()
    draw_pigments(layout, context)


def draw_sky(layout: UILayout, context: Context) -> None:
    """Draw how the world differs from the scene."""
    world = context.scene.world
    if world is None:
        layout.template_ID(context.scene, "world", new="world.new")
    else:
        draw_part(layout, world.styleblit, context.scene)


def draw_lines(layout: UILayout, context: Context) -> None:
    """Draw the collection of combs, and the newest lines."""
    scene = context.scene
    form_in(layout).prop(scene.styleblit, "flow")
    try:
        names = live.until_changed(("lines", scene.session_uid), lambda: [line.curve.name for line in lines_in(scene)])
    except StyleBlitError:  # which the section above shows
        return
    column = layout.column(align=True)
    for name in list(dict.fromkeys(reversed(names)))[:_MOST_LISTED]:
        _draw_line(column, name, is_stranded=False)
    if len(names) > _MOST_LISTED:
        column.label(text="The Outliner has the older ones")
