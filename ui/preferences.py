"""The add-on's entry in the preferences: where to go, where saved styles are kept, and Check Setup."""

from pathlib import Path
from typing import Any

import bpy
from bpy.types import Context

from ..blender.styles import user_folders

_ROOT = Path(__file__).resolve().parent.parent


def manual_url(page: str) -> str:
    """Return the address of a page that the zip brings, or in a checkout of its source."""
    built = _ROOT / "manual" / f"{page}.html"
    return (built if built.exists() else _ROOT / "docs" / f"{page}.md").as_uri()


def _follow(preferences: Any, _: Context) -> None:
    if preferences.folder.startswith("//") and bpy.data.filepath:  # as the file browser may give it
        preferences.folder = bpy.path.abspath(preferences.folder)
    user_folders.follow_preference()


class Preferences(bpy.types.AddonPreferences):
    """Where the panel and the manual are."""

    bl_idname = user_folders.PACKAGE

    def draw(self, _: Context) -> None:
        column = self.layout.column(align=True)
        column.label(text="In the 3D view, press N and open the StyleBlit tab.", icon="VIEW3D")
        column.label(text="The same panel is in the Render properties.", icon="SCENE")
        row = self.layout.row()
        for page in ("tutorial", "manual", "troubleshooting"):
            row.operator("wm.url_open", text=page.title(), icon="HELP").url = manual_url(page)
        row.operator("styleblit.check_setup", icon="SYSTEM")
        column = self.layout.column()
        column.prop(self, "folder", placeholder=str(user_folders.data_folder()))
        override = user_folders.override()
        if override:
            column.label(text=override, icon="INFO")


Preferences.__annotations__ = {
    "folder": bpy.props.StringProperty(
        name="Styles Folder",
        description="Where saved styles and the canvases of unsaved files are kept. Your styles are copied there",
        subtype="DIR_PATH",
        update=_follow,
    )
}

CLASSES = (Preferences,)
