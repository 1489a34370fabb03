"""Compiling the kernels in a worker of their own, from the moment that the panel is first seen."""

import contextlib
import sys
from pathlib import Path

import bpy

from ...core.common.compiled import engine_digest, kernels_root
from ...core.errors import StyleBlitError
from ..host import live
from ..host.auto_color import panel_color
from ..worker.client import WorkerClient
from .requests import CompileKernels

#: Between two polls of the worker.
_POLL_SECONDS = 1.0


class _PrecompileState:
    was_started = False
    client: WorkerClient | None = None


def _marker() -> Path:
    """Return the empty file whose presence says that this Python has compiled this version's kernels."""
    return kernels_root() / f"ready-{sys.implementation.cache_tag}-{engine_digest()[:16]}"


def is_running() -> bool:
    """Whether kernels are being compiled."""
    return _PrecompileState.client is not None


def _tick() -> float | None:
    """The timer: start the worker unless the kernels are compiled, and poll it until it is done."""
    try:
        if _PrecompileState.client is None:
            if _marker().exists():
                return None
            scene = bpy.context.scene
            _PrecompileState.client = WorkerClient()
            _PrecompileState.client.submit_without_file(CompileKernels(panel_color(scene), scene.styleblit.preset))
            live.redraw()
        response = _PrecompileState.client.poll()
        if response is None:
            return _POLL_SECONDS
        if not response.error:
            with contextlib.suppress(OSError):
                _marker().touch()
    except (StyleBlitError, OSError):
        pass  # the first frame compiles what it needs, or says why it cannot
    _close_client()
    live.redraw()
    return None


def start() -> None:
    """Start compiling soon, unless that has been asked for before. A panel may call this as it is drawn."""
    if not _PrecompileState.was_started:
        _PrecompileState.was_started = True
        bpy.app.timers.register(_tick, persistent=True)


def _close_client() -> None:
    if _PrecompileState.client is not None:
        _PrecompileState.client.close()
    _PrecompileState.client = None


def unregister() -> None:
    """Stop compiling, as the add-on is disabled."""
    if bpy.app.timers.is_registered(_tick):
        bpy.app.timers.unregister(_tick)
    _close_client()
    _PrecompileState.was_started = False
