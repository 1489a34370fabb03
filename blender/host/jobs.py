"""Long work as generators, so that one piece of code serves scripts, farms and a responsive window.

A job yields a `Step` before each slow part. Whoever drives it shows the step's text and, if the
step names a scene, renders that scene before resuming. Closing a job cancels it and cleans up.
"""

import contextlib
import dataclasses
import sys
import threading
import time
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import TypeVar

import bpy
from bpy.types import Scene, bpy_struct

from ...core.common import interrupts
from ...core.common.faults import explained
from ...core.common.work import Running, complete
from ...core.errors import StyleBlitError

__all__ = ["WAITING", "Job", "Running", "Step", "StyleBlitError", "changed", "explained", "interrupt", "render", "run"]


Result = TypeVar("Result")


@dataclass(frozen=True)
class Step:
    """What a job does next."""

    text: str
    #: The name of a scratch scene to render to its output file.
    scene: str | None = None
    #: Whether to render its whole frame range.
    animation: bool = False
    #: Whether another process is at work, so that the user may edit the file meanwhile.
    detached: bool = False
    #: How much of a slow frame is done.
    share: float = 0.0


Job = Generator[Step, None, Result]


def within(job: Job[Result], start: float, end: float) -> Job[Result]:
    """Do a job as the part of a larger one between two shares."""
    with contextlib.closing(Running(job)) as running:
        for step in running:
            yield dataclasses.replace(step, share=start + (end - start) * step.share)
    return running.result


def retitled(job: Job[Result], text: str) -> Job[Result]:
    """Do a job as one step of a larger one, under that step's text."""
    with contextlib.closing(Running(job)) as running:
        for step in running:
            yield dataclasses.replace(step, text=text, share=0.0)
    return running.result


#: For each job that waits between two steps while the window runs: the function that cancels it, and its step.
WAITING: dict[Callable[[], None], Step] = {}


def interrupt(*, detached_too: bool) -> None:
    """Cancel the waiting jobs, before the data that they hold is replaced or saved."""
    for cancel, step in list(WAITING.items()):
        if detached_too or not step.detached:
            cancel()


#: What went wrong in the latest job without stopping it.
NOTICES: list[str] = []


def notice(text: str) -> None:
    """Add a text to `NOTICES` and print it, unless it is there already."""
    if text not in NOTICES:
        NOTICES.append(text)
        print(f"StyleBlit: {text}", file=sys.stderr, flush=True)


def render(step: Step) -> None:
    """Render a step's scene to its output file, if it names one. If its graphics card fails, the processor does."""
    if step.scene is None:
        return
    scene = bpy.data.scenes[step.scene]
    try:
        _render(scene, step)
    except StyleBlitError as error:
        if scene.render.engine != "CYCLES" or scene.cycles.device == "CPU":
            raise
        scene.cycles.device, scene.cycles.denoising_use_gpu = "CPU", False
        _render(scene, step)
        cause = " ".join(str(error.__cause__).replace("Error: ", "").split())
        notice(f"The graphics card failed, so Cycles used the processor: {cause}")


def in_context(scene: Scene) -> contextlib.AbstractContextManager[object]:
    """Make a scene the context's for a block. Only the main thread may, and on any other this does nothing."""
    is_main = threading.current_thread() is threading.main_thread()
    return (
        bpy.context.temp_override(scene=scene) if is_main and bpy.context.scene != scene else contextlib.nullcontext()
    )


def _render(scene: Scene, step: Step) -> None:
    # The operator takes the frame from the context's scene. A handler on the render thread is on the right one already.
    with in_context(scene), interrupts.deferred():
        try:
            bpy.ops.render.render(write_still=True, animation=step.animation, scene=scene.name)
        except RuntimeError as error:
            reason = " ".join(str(error).removeprefix("Error: ").split())
            raise StyleBlitError(f"Blender could not render the scene: {reason}") from error


@contextlib.contextmanager
def changed(owner: bpy_struct, name: str, value: object) -> Generator[None, None, None]:
    """Set a property for the length of a block."""
    before = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)


@contextlib.contextmanager
def lent(owner: bpy_struct, name: str, value: object) -> Generator[None, None, None]:
    """Set an add-on's property for the length of a block. A file does not store it afterwards unless it did before."""
    with contextlib.ExitStack() as stack:
        if not owner.is_property_set(name):
            stack.callback(owner.property_unset, name)
        stack.enter_context(changed(owner, name, value))
        yield


def run(job: Job[Result], on_step: Callable[[Step], None] | None = None) -> Result:
    """Drive a job to its end, blocking."""

    def take(step: Step) -> None:
        interrupts.check()
        if on_step is not None:
            on_step(step)
        render(step)
        if step.detached:
            time.sleep(0.01)

    with explained():
        return complete(job, take)
