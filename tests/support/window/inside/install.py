"""Installs the zip that the last argument names, and saves preferences that suit software OpenGL."""

import sys

import bpy

bpy.ops.extensions.package_install_files(filepath=sys.argv[-1], repo="user_default", enable_on_install=True)
preferences = bpy.context.preferences
assert "bl_ext.user_default.styleblit" in preferences.addons
preferences.view.show_splash = preferences.view.show_tooltips = False
preferences.view.smooth_view = 0
preferences.system.viewport_aa = "OFF"
preferences.system.use_region_overlap = False  # or the sidebar slides in
preferences.filepaths.file_preview_type = "NONE"
bpy.ops.wm.save_userpref()
