"""Handing work from Blender's render thread to the main thread, which alone may change data beside an open window."""

import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

import bpy

Result = TypeVar("Result")

#: In seconds: between two looks for work, at rest and during a render.
_IDLE, _BUSY = 0.1, 0.01
#: How long the main thread may be silent until it is taken to wait for the render's end: at all, and once warned.
_PATIENCE, _WARNED = 10.0, 0.3

_WORK: "queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]]]" = queue.SimpleQueue()


class _Main:
    heard, patience = 0.0, _PATIENCE


def is_main() -> bool:
    """Whether this is the main thread."""
    return threading.current_thread() is threading.main_thread()


def on_main(function: Callable[[], Result]) -> Result:
    """Call a function on the main thread, or on this one if that is held up until the render ends, as when quitting."""
    if is_main():
        return function()
    future: Future[Result] = Future()
    _WORK.put((future, function))
    while not (time.monotonic() - _Main.heard > _Main.patience and future.cancel()):
        try:
            future.exception(_BUSY)
        except TimeoutError:
            continue
        return future.result()
    return function()


def warn() -> None:
    """Note that the main thread may be about to wait for the render thread."""
    _Main.heard, _Main.patience = time.monotonic(), _WARNED


def _serve() -> float:
    while not _WORK.empty():
        future, function = _WORK.get()
        if future.set_running_or_notify_cancel():
            try:
                result = function()
            except Exception as error:  # noqa: BLE001 (the render thread raises it)
                _Main.heard = time.monotonic()
                future.set_exception(error)
            else:
                _Main.heard = time.monotonic()
                future.set_result(result)
    _Main.heard, _Main.patience = time.monotonic(), _PATIENCE
    return _BUSY if bpy.app.is_job_running("RENDER") else _IDLE


def start() -> None:
    """Look for work from now on. The render thread cannot ask for that: it must not register a timer."""
    if not bpy.app.background:
        _Main.heard = time.monotonic()
        bpy.app.timers.register(_serve, persistent=True)


def stop() -> None:
    """Stop looking."""
    _Main.heard = 0.0
    if bpy.app.timers.is_registered(_serve):
        bpy.app.timers.unregister(_serve)
