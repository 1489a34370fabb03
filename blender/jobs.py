"""Long work as generators, so that one piece of code serves scripts, farms and a responsive window.

A job yields a `Step` before each slow part. Whoever drives it shows the step's text and, if the
step names a scene, renders that scene before resuming. Closing a job cancels it and cleans up.
"""

import contextlib
import threading
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, TypeVar

import bpy

from ..core.errors import StyleBlitError

__all__ = ["Job", "Step", "StyleBlitError", "changed", "run", "start_render"]

Result = TypeVar("Result")


@dataclass(frozen=True)
class Step:
    """What a job does next."""

    text: str
    #: The name of a scratch scene to render to its output file.
    scene: str | None = None
    #: Whether to render its whole frame range.
    animation: bool = False


Job = Generator[Step, None, Result]


def start_render(step: Step, *, wait: bool) -> None:
    """Render a step's scene to its output file: here and now, or on Blender's render thread."""
    scene = bpy.data.scenes[step.scene]
    with contextlib.ExitStack() as stack:
        # The operator takes the frame from the context's scene. Only the main thread may override that.
        on_main_thread = threading.current_thread() is threading.main_thread()
        if on_main_thread and bpy.context.scene.frame_current != scene.frame_current:
            stack.enter_context(bpy.context.temp_override(scene=scene))
        if not wait:
            # Or Blender would open a window to show the guides.
            stack.enter_context(changed(bpy.context.preferences, "is_dirty", False))
            stack.enter_context(changed(bpy.context.preferences.view, "render_display_type", "NONE"))
        try:
            mode = "EXEC_DEFAULT" if wait else "INVOKE_DEFAULT"
            bpy.ops.render.render(mode, write_still=True, animation=step.animation, scene=step.scene)
        except RuntimeError as error:
            reason = " ".join(str(error).removeprefix("Error: ").split())
            raise StyleBlitError(f"Blender could not render the scene: {reason}") from error


@contextlib.contextmanager
def changed(owner: Any, name: str, value: Any) -> Generator[None, None, None]:
    """Set a property for the length of a block."""
    before = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)


def run(job: Job[Result], on_step: Callable[[Step], None] | None = None) -> Result:
    """Drive a job to its end, blocking."""
    with contextlib.closing(job):
        while True:
            try:
                step = next(job)
            except StopIteration as finished:
                result: Result = finished.value
                return result
            if on_step is not None:
                on_step(step)
            if step.scene is not None:
                start_render(step, wait=True)
