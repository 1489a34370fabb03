"""Handing work from Blender's render thread to the main thread, which alone may change data beside an open window."""

import math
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
#: How long the main thread may be silent until it is taken to wait for the render's end, as it does on quitting.
_PATIENCE = 5.0

_WORK: "queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]]]" = queue.SimpleQueue()


class _Main:
    heard, is_waiting = 0.0, False


def is_current() -> bool:
    """Whether this is the main thread."""
    return threading.current_thread() is threading.main_thread()


def call(function: Callable[[], Result]) -> Result:
    """Call a function on the main thread, or on this one if that is held up."""
    if is_current():
        return function()
    future: Future[Result] = Future()
    _WORK.put((future, function))
    while not ((_Main.is_waiting or time.monotonic() - _Main.heard > _PATIENCE) and future.cancel()):
        try:
            future.exception(_BUSY)
        except TimeoutError:
            continue
        return future.result()
    return function()


def hold_render_thread() -> None:
    """Wait until the render thread has handed over work, and have it wait in turn for the main thread's next look.

    In between, the main thread may change what the render reads. It gives up on a render that takes longer than that.
    """
    deadline = time.monotonic() + _PATIENCE
    _Main.heard = math.inf
    while _WORK.empty() and time.monotonic() < deadline:
        time.sleep(_BUSY)


def give_up() -> None:
    """Note that the main thread is about to stop the render, and to wait for its thread."""
    _Main.is_waiting = bpy.app.is_job_running("RENDER")


def is_given_up() -> bool:
    """Whether it has."""
    return _Main.is_waiting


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
    _Main.heard, _Main.is_waiting = time.monotonic(), False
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
