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

#: Between two looks at the queue: at rest, and during a render.
_IDLE_POLL_SECONDS = 0.1
_RENDER_POLL_SECONDS = 0.01
#: A main thread that is silent for longer is taken to be waiting for the render's end, as it does on quitting.
_TIMEOUT_SECONDS = 5.0

_QUEUE: "queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]]]" = queue.SimpleQueue()


class _MainThreadState:
    #: When it last served the queue.
    heartbeat = 0.0
    #: Whether it has said that it is about to wait for the render thread.
    is_joining_render = False


def is_current() -> bool:
    """Whether the caller is on the main thread."""
    return threading.current_thread() is threading.main_thread()


def _is_blocked() -> bool:
    return _MainThreadState.is_joining_render or time.monotonic() - _MainThreadState.heartbeat > _TIMEOUT_SECONDS


def call(function: Callable[[], Result]) -> Result:
    """Call a function on the main thread and return its result. If that thread is blocked, call it on this one."""
    if is_current():
        return function()
    future: Future[Result] = Future()
    _QUEUE.put((future, function))
    # A future that the main thread has begun cannot be cancelled, and is waited for.
    while not (_is_blocked() and future.cancel()):
        try:
            future.exception(timeout=_RENDER_POLL_SECONDS)
        except TimeoutError:
            continue
        return future.result()
    return function()


def hold_render_thread() -> None:
    """Wait until the render thread has queued a call, and have it wait in turn until the queue is next served.

    In between, the main thread may change what the render reads. It gives up on a render that queues nothing in time.
    """
    deadline = time.monotonic() + _TIMEOUT_SECONDS
    _MainThreadState.heartbeat = math.inf
    while _QUEUE.empty() and time.monotonic() < deadline:
        time.sleep(_RENDER_POLL_SECONDS)


def before_joining_render() -> None:
    """Note that the main thread is about to stop any render, and to wait for its thread."""
    _MainThreadState.is_joining_render = bpy.app.is_job_running("RENDER")


def is_joining_render() -> bool:
    """Whether the main thread has stopped the render, and waits for its thread to end."""
    return _MainThreadState.is_joining_render


def _serve_queue() -> float:
    """The timer: make each queued call, and return the seconds until the next look."""
    while not _QUEUE.empty():
        future, function = _QUEUE.get()
        if future.set_running_or_notify_cancel():
            # The heartbeat comes before the result, or after a long call the next would seem to have timed out.
            try:
                result = function()
            except Exception as error:  # noqa: BLE001 (the render thread raises it)
                _MainThreadState.heartbeat = time.monotonic()
                future.set_exception(error)
            else:
                _MainThreadState.heartbeat = time.monotonic()
                future.set_result(result)
    _MainThreadState.heartbeat = time.monotonic()
    _MainThreadState.is_joining_render = False
    return _RENDER_POLL_SECONDS if bpy.app.is_job_running("RENDER") else _IDLE_POLL_SECONDS


def start() -> None:
    """Serve the queue from now on. The render thread cannot ask for that, since it must not register a timer."""
    if not bpy.app.background:
        _MainThreadState.heartbeat = time.monotonic()
        bpy.app.timers.register(_serve_queue, persistent=True)


def stop() -> None:
    """Stop serving the queue. Calls are then made on the thread that asks."""
    _MainThreadState.heartbeat = 0.0
    if bpy.app.timers.is_registered(_serve_queue):
        bpy.app.timers.unregister(_serve_queue)
