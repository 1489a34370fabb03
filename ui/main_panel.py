"""What the artist sees first: the switch, the style, its main settings and the buttons."""

import bpy
from bpy.types import Context, Scene, SpaceImageEditor, UILayout

from ..blender.color import color_management
from ..blender.host import hints
from ..blender.host.progress import PROGRESS
from ..blender.host.stored import method_of, paints_over
from ..blender.paint.scene_warnings import blocking_error, sequencer_warning
from ..blender.preview import viewport
from ..blender.styles.methods import METHODS
from ..blender.window import precompile, resume_offer
from ..blender.window.still_session import STILL_SESSION
from .footage import draw_over
from .painting import draw_message, form_in
from .styles import draw_image, draw_preset, in_scene_colors
from .views import draw_views


def _is_beside_result(context: Context) -> bool:
    return isinstance(context.space_data, SpaceImageEditor)


def _draw_switch(layout: UILayout, context: Context) -> None:
    scene = context.scene
    own = scene.styleblit
    row = layout.row()
    row.scale_y = 1.3
    row.enabled = not bpy.app.is_job_running("RENDER")
    row.prop(
        own, "on_render", text="Stylize on Render (F12)", icon="CHECKBOX_HLT" if own.on_render else "CHECKBOX_DEHLT"
    )
    if own.on_render and not color_management.is_exact(scene):
        draw_message(layout, context, "Color settings shift the paint")
        layout.operator("styleblit.setup_compositor", text="Use Exact Colors")
    elif own.previous_color and not own.on_render:
        layout.operator("styleblit.restore_color", icon="LOOP_BACK")
    for failure in (sequencer_warning(scene), *hints.of(scene, "failure")):
        draw_message(layout, context, failure)


def _draw_sphere(layout: UILayout, context: Context) -> None:
    scene = context.scene
    own = scene.styleblit
    row = layout.row(align=True)
    for name in ("PRESET", "IMAGE"):
        row.prop_enum(own, "source", name)
    if own.source == "PRESET":
        draw_preset(layout, own, 6).operator("styleblit.preview_styles", text="", icon="RENDER_STILL")
    else:
        draw_image(layout, own, 6)
    if not _is_beside_result(context):
        row = layout.row(align=True)
        row.operator("styleblit.new_style", icon="ADD")
        row.prop(own, "preview", text="Preview", icon="HIDE_OFF" if own.preview else "HIDE_ON")
    form = form_in(layout)
    form.prop(own, "color")
    form.prop(own, "diameter" if own.fixed_size else "stroke_scale")
    form.prop(own, "detail" if in_scene_colors(scene) else "light")


def _draw_other_method(layout: UILayout, context: Context, name: str) -> None:
    own = context.scene.styleblit
    method = METHODS[name]
    box = layout.box()
    row = box.row()
    row.label(text=method.label, icon=method.icon)
    row.operator("styleblit.choose_method", text="", icon="X", emboss=False).method = "SPHERE"
    draw_message(box, context, method.purpose, "NONE")
    if paints_over(own):
        draw_over(layout, context)
        return
    if name == "VIEWS":
        draw_views(layout, own)
    else:
        draw_image(layout, own, 6)
    form_in(layout).prop(own, "diameter" if own.fixed_size else "stroke_scale")
    if own.preview:
        layout.prop(own, "preview", text="Preview", icon="HIDE_OFF")


def _draw_buttons(layout: UILayout, scene: Scene) -> None:
    buttons = layout.column(align=True)
    buttons.scale_y = 1.4
    if PROGRESS.text:
        buttons.progress(text=PROGRESS.count() if PROGRESS.total else "Esc to cancel", factor=PROGRESS.fraction())
        buttons.label(text=PROGRESS.text, icon="TIME")
    else:
        buttons.operator("styleblit.stylize_frame", icon="BRUSH_DATA")
        buttons.operator("styleblit.stylize_animation", icon="RENDER_ANIMATION")
        left = resume_offer.frames_left(scene)
        if left:
            text = f"Resume ({left} {'frame' if left == 1 else 'frames'} left)"
            buttons.operator("styleblit.stylize_animation", text=text, icon="PLAY").resume = True


def _draw_last_frame(layout: UILayout, context: Context) -> None:
    own = context.scene.styleblit
    if _is_beside_result(context):
        layout.prop(context.window_manager, "styleblit_before", slider=True)
    row = layout.row()
    slow = own.source == "NEURAL"
    if not slow:
        row.prop(own, "restyle")
    if slow or not own.restyle:
        row.operator("styleblit.restyle", text="Restyle" if slow else "", icon="FILE_REFRESH")
    for note in hints.of(context.scene, "restyle"):
        draw_message(layout, context, note, "INFO")


def draw_main(layout: UILayout, context: Context) -> None:
    """Draw the main panel, in any editor."""
    scene = context.scene
    own = scene.styleblit
    precompile.start()
    _draw_switch(layout, context)
    method = method_of(own)
    if method == "SPHERE":
        _draw_sphere(layout, context)
    else:
        _draw_other_method(layout, context, method)
    if own.preview and not paints_over(own) and not _is_beside_result(context):
        draw_message(layout, context, viewport.problem(scene))
        for note in viewport.notes(scene):
            draw_message(layout, context, note, "INFO")
    _draw_buttons(layout, scene)
    if STILL_SESSION.has_frame(scene):
        _draw_last_frame(layout, context)
    elif not own.latest and not own.on_render and not _is_beside_result(context):
        layout.operator("styleblit.open_example", icon="SCENE_DATA")
    if not paints_over(own) or own.footage.source == "RENDER":
        draw_message(layout, context, blocking_error(scene))
    if precompile.is_running():
        draw_message(layout, context, "Compiling in the background, this once", "TIME")
    notes = hints.of(scene, "warnings")
    if notes:
        header, body = layout.panel("styleblit_caveats")
        header.label(text="About This Scene")
        for note in notes if body else ():
            draw_message(body, context, note, "INFO")
