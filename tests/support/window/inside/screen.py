"""Blender's windows and editors."""

import bpy

from . import data


def main_window():
    return bpy.context.window_manager.windows[0]


def areas(kind=None):
    """Return the editors of all windows, or those of one kind."""
    found = [area for window in bpy.context.window_manager.windows for area in window.screen.areas]
    return [area for area in found if kind in (None, area.type)]


def region(kind, part="WINDOW"):
    return next(region for region in areas(kind)[0].regions if region.type == part)


def box(kind, part="WINDOW"):
    """Return a region's left, bottom, width and height in its window."""
    found = region(kind, part)
    return found.x, found.y, found.width, found.height


def within(kind, part="WINDOW"):
    """Return the context of a region."""
    area = areas(kind)[0]
    window = next(window for window in bpy.context.window_manager.windows if area in window.screen.areas[:])
    return bpy.context.temp_override(window=window, area=area, region=region(kind, part))


def in_picture(across, up):
    """Return the point of the window that shows a place in the Image Editor's picture."""
    editor = region("IMAGE_EDITOR")
    x, y = editor.view2d.view_to_region(across, up)
    return editor.x + x, editor.y + y


def camera_frame():
    """Return the left, bottom, width and height of the camera's frame in the 3D view, or None in a free view."""
    view = areas("VIEW_3D")[0].spaces.active.region_3d
    graph = bpy.context.evaluated_depsgraph_get()
    return data.module("preview.viewpoint").camera_frame(main_window().scene, graph, region("VIEW_3D"), view)


def redraw():
    for area in areas():
        area.tag_redraw()


def shown_images():
    return [area.spaces.active.image.name for area in areas("IMAGE_EDITOR") if area.spaces.active.image]


def running():
    """Return the add-on's modal operators, by the names that `bpy.ops.styleblit` has for them."""
    names = [operator.bl_idname for window in bpy.context.window_manager.windows for operator in window.modal_operators]
    return [name.removeprefix("STYLEBLIT_OT_") for name in names if name.startswith("STYLEBLIT_OT_")]


def reports():
    """Return the lines of the Info editor, which takes the timeline's place."""
    for area in areas("DOPESHEET_EDITOR"):
        area.type = "INFO"
    with within("INFO"):
        bpy.ops.info.select_all(action="SELECT")
        bpy.ops.info.report_copy()
    return bpy.context.window_manager.clipboard.splitlines()


def close_other_windows():
    for window in bpy.context.window_manager.windows[1:]:
        with bpy.context.temp_override(window=window):
            bpy.ops.wm.window_close()


def split_off_image_editor(share=0.4):
    before = areas()
    with within("VIEW_3D"):
        bpy.ops.screen.area_split(direction="VERTICAL", factor=share)
    next(area for area in areas() if area not in before).type = "IMAGE_EDITOR"
    areas("IMAGE_EDITOR")[0].spaces.active.show_region_ui = True


def add_properties_editors():
    """Make three in all, out of the Outliner and the timeline."""
    for area in areas("OUTLINER") + areas("DOPESHEET_EDITOR"):
        area.type = "PROPERTIES"


def choose_properties_tabs():
    for area, tab in zip(areas("PROPERTIES"), ("RENDER", "MATERIAL", "OBJECT"), strict=True):
        area.spaces.active.context = tab


def choose_sidebar_tab(kind):
    """Bring the add-on's tab to the front. Return False until Blender has drawn the tabs."""
    try:
        region(kind, "UI").active_panel_category = "StyleBlit"
    except (AttributeError, TypeError):
        redraw()
        return False
    return True
