"""The add-on's entry in the preferences, which has no settings: it tells where to go."""

from pathlib import Path

import bpy
from bpy.types import Context

_ROOT = Path(__file__).resolve().parent.parent


def manual_url(page: str) -> str:
    """Return the address of a page that the zip brings, or in a checkout of its source."""
    built = _ROOT / "manual" / f"{page}.html"
    return (built if built.exists() else _ROOT / "docs" / f"{page}.md").as_uri()


class Preferences(bpy.types.AddonPreferences):
    """Where the panel and the manual are."""

    bl_idname = (__package__ or "").removesuffix(".ui")

    def draw(self, _: Context) -> None:
        column = self.layout.column(align=True)
        column.label(text="In the 3D view, press N and open the StyleBlit tab.", icon="VIEW3D")
        column.label(text="The same panel is in the Render properties.", icon="SCENE")
        row = self.layout.row()
        for page in ("tutorial", "manual", "troubleshooting"):
            row.operator("wm.url_open", text=page.title(), icon="HELP").url = manual_url(page)


CLASSES = (Preferences,)
