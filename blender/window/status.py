"""Telling every window how far a job has come, and hearing Esc in any of them."""

import time
from typing import Any, ClassVar

import bpy
from bpy.types import Context, Event, Window

from ..host import jobs
from ..host.jobs import Step
from ..host.progress import PROGRESS
from ..host.typed import present
from . import main_thread, overlay

#: In seconds, between two redraws of a bar that only creeps.
_INTERVAL = 0.25


class _Told:
    text, at = "", 0.0


class HearEscape(bpy.types.Operator):
    """Cancel StyleBlit's work with Esc"""

    bl_idname = "wm.styleblit_hear_escape"
    bl_label = "Cancel StyleBlit"
    bl_options: ClassVar[set[str]] = {"INTERNAL"}

    def invoke(self, context: Context, _: Event) -> set[Any]:
        self._timer = context.window_manager.event_timer_add(_INTERVAL, window=context.window)
        self._has_render = any(each.bl_idname == "RENDER_OT_render" for each in present(context.window).modal_operators)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[Any]:
        if not PROGRESS.text:
            context.window_manager.event_timer_remove(self._timer)
            return {"CANCELLED", "PASS_THROUGH"}
        if event.type == "ESC" and event.value == "PRESS" and jobs.WAITING:
            list(jobs.WAITING)[-1]()
            return {"RUNNING_MODAL"}
        return {"PASS_THROUGH"}

    def cancel(self, context: Context) -> None:
        context.window_manager.event_timer_remove(self._timer)
        if self._has_render:  # closing the window stops it
            main_thread.give_up()


CLASSES = (HearEscape,)


def _tell(window: Window) -> None:
    with bpy.context.temp_override(window=window):
        window.workspace.status_text_set(
            f"StyleBlit: {PROGRESS.summary()}  |  Esc to cancel" if PROGRESS.text else None
        )
        if PROGRESS.text and not any(
            each.bl_idname == "WM_OT_styleblit_hear_escape" for each in window.modal_operators
        ):
            operators: Any = bpy.ops.wm
            operators.styleblit_hear_escape("INVOKE_DEFAULT")


def _redraw() -> None:
    _Told.text, _Told.at = PROGRESS.text, time.monotonic()
    if bpy.app.background or not main_thread.is_current():
        return
    for window in bpy.context.window_manager.windows:
        _tell(window)
        for area in window.screen.areas:
            # Only the panels: a heavy 3D view would take its time from the job.
            panels = "WINDOW" if area.type == "PROPERTIES" else "UI" if area.type in ("VIEW_3D", "IMAGE_EDITOR") else ""
            for region in area.regions:
                if region.type == panels:
                    region.tag_redraw()


def show(step: Step) -> None:
    """Show the step that the job has come to."""
    PROGRESS.text = step.text
    PROGRESS.reach(step.share)
    if step.text != _Told.text or time.monotonic() - _Told.at > _INTERVAL:
        _redraw()


def clear() -> None:
    """Show that no job is running."""
    PROGRESS.clear()
    overlay.show_work(None)
    _redraw()
