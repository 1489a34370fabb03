"""Compiling the kernels in a Blender of their own, from the moment that the panel is first seen."""

import contextlib
import sys
from pathlib import Path

import bpy

from ...core.common.compiled import engine_digest, kernels_root
from ...core.errors import StyleBlitError
from ..host import live
from ..host.auto_color import panel_color
from ..worker.client import WorkerClient
from ..worker.protocol import Request

#: In seconds, between two looks at it.
_INTERVAL = 1.0


class _PrecompileState:
    is_asked = False
    client: WorkerClient | None = None


def _marker() -> Path:
    return kernels_root() / f"ready-{sys.implementation.cache_tag}-{engine_digest()[:16]}"


def is_running() -> bool:
    """Whether kernels are being compiled."""
    return _PrecompileState.client is not None


def _attend() -> float | None:
    try:
        if _PrecompileState.client is None:
            if _marker().exists():
                return None
            scene, _PrecompileState.client = bpy.context.scene, WorkerClient()
            _PrecompileState.client.submit_without_file(
                Request("output.samples.warm_up", panel_color(scene), scene.styleblit.preset)
            )
            live.redraw()
        if (response := _PrecompileState.client.response()) is None:
            return _INTERVAL
        if not response.error:
            with contextlib.suppress(OSError):
                _marker().touch()
    except (StyleBlitError, OSError):
        pass  # the first frame compiles what it needs, or says why it cannot
    stop()
    live.redraw()
    return None


def start() -> None:
    """Begin soon, unless that has been done. A panel may call this as it is drawn."""
    if not _PrecompileState.is_asked:
        _PrecompileState.is_asked = True
        bpy.app.timers.register(_attend, persistent=True)


def stop() -> None:
    """End the other Blender."""
    if _PrecompileState.client is not None:
        _PrecompileState.client.close()
    _PrecompileState.client = None


def unregister() -> None:
    """Stop, as the add-on is disabled."""
    if bpy.app.timers.is_registered(_attend):
        bpy.app.timers.unregister(_attend)
    stop()
    _PrecompileState.is_asked = False
