"""Check Setup."""

from typing import ClassVar

import bpy
from bpy.types import Scene

from ..blender.host.jobs import NOTICES, Job
from .base import JobOperator

REPORT = "StyleBlit Setup"


class CheckSetup(JobOperator, bpy.types.Operator):
    """Paint a tiny frame by each route, and copy a report to paste into a bug. Your scene stays as it is"""

    bl_idname = "styleblit.check_setup"
    bl_label = "Check Setup"
    bl_options: ClassVar[set[str]] = set()

    def job(self, scene: Scene) -> Job[str]:
        from ..blender.doctor.check_setup import check_setup

        report, failed = yield from check_setup()
        text = bpy.data.texts.get((REPORT, None)) or bpy.data.texts.new(REPORT)
        text.from_string(report)
        text.cursor_set(0)  # or an editor would open it below its last line
        text.use_fake_user = False  # or the artist's file would carry it along
        bpy.context.window_manager.clipboard = report
        where = f'The report is on the clipboard, and in the text "{REPORT}"'
        NOTICES[:] = [f"{failed}. {where}"] if failed else []
        return where if failed else f"Nothing failed. {where}"


CLASSES = (CheckSetup,)
