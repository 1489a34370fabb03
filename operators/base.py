"""The kinds of operator. A job is run blocking for scripts, and step by step in a window."""

import time
from typing import TYPE_CHECKING, ClassVar, Literal

import bpy
from bpy.types import Context, Event, Scene

from ..blender.host.compat import PATH_OPTIONS
from ..blender.host.jobs import NOTICES, WAITING, Job, Running, Step, StyleBlitError, explained, render, run
from ..blender.host.progress import PROGRESS
from ..blender.window import background_jobs, status

#: Events that only move the view. All others wait, since an edit or undo would pull the scene from under the job.
NAVIGATION = {
    "MIDDLEMOUSE",
    "WHEELUPMOUSE",
    "WHEELDOWNMOUSE",
    "TRACKPADPAN",
    "TRACKPADZOOM",
    "MOUSEMOVE",
    "NDOF_MOTION",
}
#: Between two steps of a job in a window, and the least time that the window gets to draw a step's text.
_TIMER_SECONDS = 0.03
_REDRAW_SECONDS = 0.02


Outcome = set[Literal["RUNNING_MODAL", "CANCELLED", "FINISHED", "PASS_THROUGH", "INTERFACE"]]

# Blender looks for properties and methods only in those bases that are not operators themselves.
if TYPE_CHECKING:
    _MixIn = bpy.types.Operator
else:
    _MixIn = object


class _Reporting(_MixIn):
    def fail(self, error: Exception) -> Outcome:
        """Report an error, and return what a failed operator does."""
        self.report({"ERROR"}, str(error))
        return {"CANCELLED"}


class QuickOperator(_Reporting):
    """A mix-in for operators whose `act` returns the message to report, if any."""

    def act(self, context: Context) -> str:
        """Do the work."""
        raise NotImplementedError

    def execute(self, context: Context) -> Outcome:
        try:
            with explained():
                message = self.act(context)
                if message:
                    self.report({"INFO"}, message)
        except StyleBlitError as error:
            return self.fail(error)
        return {"FINISHED"}


class FileOperator(QuickOperator):
    """One that first asks for a file."""

    @staticmethod
    def fields(pattern: str, *, writes: bool = True) -> dict[str, object]:
        """Return the properties that the file browser uses."""
        return {
            "filepath": bpy.props.StringProperty(
                name="File", subtype="FILE_PATH", options={"SKIP_SAVE", *PATH_OPTIONS}
            ),
            "filter_glob": bpy.props.StringProperty(default=pattern, options={"HIDDEN"}),
            "check_existing": bpy.props.BoolProperty(default=writes, options={"HIDDEN"}),
        }

    def suggestion(self, _: Context) -> str:
        """Return the file name to start with."""
        return ""

    def invoke(self, context: Context, _: Event) -> Outcome:
        self.filepath = self.suggestion(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}


class JobOperator(_Reporting):
    """A mix-in for operators whose `job` returns the message to report."""

    bl_options: ClassVar[set[str]] = {"REGISTER", "UNDO"}
    _in_window = _ended = False

    def job(self, scene: Scene) -> Job[str]:
        """Return the work to do."""
        raise NotImplementedError

    @classmethod
    def poll(cls, context: Context) -> bool:
        if PROGRESS.text or bpy.app.is_job_running("RENDER"):
            cls.poll_message_set("A render is already running")
            return False
        return context.scene is not None

    def execute(self, context: Context) -> Outcome:
        NOTICES.clear()
        background_jobs.pause()
        try:
            self._conclude(run(self.job(context.scene)))
        except StyleBlitError as error:
            return self.fail(error)
        finally:
            status.clear()
            background_jobs.after_change()
        return {"FINISHED"}

    def invoke(self, context: Context, _: Event) -> Outcome:
        if bpy.app.background or context.window is None:
            return self.execute(context)
        NOTICES.clear()
        background_jobs.pause()
        self._in_window = True
        self._job = Running(self.job(context.scene))
        self._step = Step("Starting")
        self._interrupt = lambda: self._end()
        self._timer = context.window_manager.event_timer_add(_TIMER_SECONDS, window=context.window)
        context.window_manager.modal_handler_add(self)
        self._wait()
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Outcome:
        if self._ended:
            context.window_manager.event_timer_remove(self._timer)
            self.report({"WARNING"}, f"{self.bl_label} cancelled")
            return {"CANCELLED", "PASS_THROUGH"}
        if not event.type.startswith("TIMER"):  # `status` hears Esc
            return {"PASS_THROUGH"} if self._step.detached or event.type in NAVIGATION else {"RUNNING_MODAL"}
        # The next step may block the window.
        if time.monotonic() - self._shown < _REDRAW_SECONDS:
            return {"PASS_THROUGH"}
        # A render that was started from another window owns the scene's data until it ends.
        if bpy.app.is_job_running("RENDER"):
            return {"PASS_THROUGH"}
        outcome: Outcome = {"CANCELLED"}
        del WAITING[self._interrupt]
        try:
            with explained():
                render(self._step)
                step = next(self._job, None)
            if step is None:
                self._conclude(self._job.result)
                outcome = {"FINISHED"}
            else:
                self._step = step
                self._wait()
                outcome = {"PASS_THROUGH"}
        except StyleBlitError as error:
            self.fail(error)
        finally:
            if outcome != {"PASS_THROUGH"}:
                self.cancel(context)
        return outcome

    def cancel(self, context: Context) -> None:
        """Clean up, however the job ended. Blender also calls this when the window, the file or a dialog closes."""
        if self._in_window:
            context.window_manager.event_timer_remove(self._timer)
            self._end()

    def _end(self) -> None:
        """End the job, as Esc, an undo or a save does. The operator follows at its next event."""
        if self._ended:
            return
        self._ended = True
        WAITING.pop(self._interrupt, None)
        try:
            self._job.close()
        finally:
            status.clear()
            background_jobs.after_change()

    def _conclude(self, message: str) -> None:
        self.report({"INFO"}, message)
        for notice in NOTICES:
            self.report({"WARNING"}, notice)

    def _wait(self) -> None:
        WAITING[self._interrupt] = self._step
        self._shown = time.monotonic()
        status.show(self._step)
