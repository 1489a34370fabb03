"""Showing a job's progress in every window, and listening for Esc in each."""

import time
from typing import Any, ClassVar

import bpy
from bpy.types import Context, Event, Window

from ..host import jobs
from ..host.jobs import Step
from ..host.progress import PROGRESS
from ..host.typed import present
from . import main_thread, overlay

#: Between two redraws of a bar whose text stays the same.
_REDRAW_SECONDS = 0.25
#: By the type of an area, the type of the region that holds our panels.
_PANEL_REGIONS = {"PROPERTIES": "WINDOW", "VIEW_3D": "UI", "IMAGE_EDITOR": "UI"}


class _LastRedraw:
    text = ""
    time = 0.0


class HearEscape(bpy.types.Operator):
    """Cancel StyleBlit's work with Esc"""

    bl_idname = "wm.styleblit_hear_escape"
    bl_label = "Cancel StyleBlit"
    bl_options: ClassVar[set[str]] = {"INTERNAL"}

    def invoke(self, context: Context, _: Event) -> set[Any]:
        self._timer = context.window_manager.event_timer_add(_REDRAW_SECONDS, window=context.window)
        self._has_render = any(each.bl_idname == "RENDER_OT_render" for each in present(context.window).modal_operators)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[Any]:
        if not PROGRESS.text:
            context.window_manager.event_timer_remove(self._timer)
            return {"CANCELLED", "PASS_THROUGH"}
        if event.type == "ESC" and event.value == "PRESS" and jobs.WAITING:
            cancel_newest = list(jobs.WAITING)[-1]
            cancel_newest()
            return {"RUNNING_MODAL"}
        return {"PASS_THROUGH"}

    def cancel(self, context: Context) -> None:
        context.window_manager.event_timer_remove(self._timer)
        if self._has_render:  # closing the window stops it
            main_thread.before_joining_render()


CLASSES = (HearEscape,)


def _update_status_bar(window: Window) -> None:
    """Show the job's progress in a window's status bar, and have the window listen for Esc."""
    with bpy.context.temp_override(window=window):
        if not PROGRESS.text:
            window.workspace.status_text_set(None)
            return
        window.workspace.status_text_set(f"StyleBlit: {PROGRESS.summary()}  |  Esc to cancel")
        is_listening = any(each.bl_idname == "WM_OT_styleblit_hear_escape" for each in window.modal_operators)
        if not is_listening:
            operators: Any = bpy.ops.wm
            operators.styleblit_hear_escape("INVOKE_DEFAULT")


def _redraw() -> None:
    _LastRedraw.text = PROGRESS.text
    _LastRedraw.time = time.monotonic()
    if bpy.app.background or not main_thread.is_current():
        return
    for window in bpy.context.window_manager.windows:
        _update_status_bar(window)
        for area in window.screen.areas:
            # Only the panels: a heavy 3D view would take its time from the job.
            for region in area.regions:
                if region.type == _PANEL_REGIONS.get(area.type):
                    region.tag_redraw()


def show(step: Step) -> None:
    """Show the step that the job has come to."""
    PROGRESS.text = step.text
    PROGRESS.reach(step.share)
    if step.text != _LastRedraw.text or time.monotonic() - _LastRedraw.time > _REDRAW_SECONDS:
        _redraw()


def clear() -> None:
    """Show that no job is running."""
    PROGRESS.clear()
    overlay.set_work_in_progress(None)
    _redraw()
