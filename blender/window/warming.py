"""Compiling the kernels in a Blender of their own, from the moment that the panel is first seen."""

import contextlib
import sys
from pathlib import Path

import bpy

from ...core.common.compiled import engine_digest, kernels_root
from ...core.errors import StyleBlitError
from ..host import live
from ..host.auto_color import panel_color
from ..studio.orders import Errand
from ..studio.studio import Studio

#: In seconds, between two looks at it.
_INTERVAL = 1.0


class _State:
    is_asked = False
    studio: Studio | None = None


def _marker() -> Path:
    return kernels_root() / f"ready-{sys.implementation.cache_tag}-{engine_digest()[:16]}"


def is_at_work() -> bool:
    """Whether kernels are being compiled."""
    return _State.studio is not None


def _attend() -> float | None:
    try:
        if _State.studio is None:
            if _marker().exists():
                return None
            scene, _State.studio = bpy.context.scene, Studio()
            _State.studio.order_alone(Errand("output.samples.warm_up", panel_color(scene), scene.styleblit.preset))
            live.redraw()
        if (answer := _State.studio.answer()) is None:
            return _INTERVAL
        if not answer.error:
            with contextlib.suppress(OSError):
                _marker().touch()
    except (StyleBlitError, OSError):
        pass  # the first frame compiles what it needs, or says why it cannot
    stop()
    live.redraw()
    return None


def start() -> None:
    """Begin soon, unless that has been done. A panel may call this as it is drawn."""
    if not _State.is_asked:
        _State.is_asked = True
        bpy.app.timers.register(_attend, persistent=True)


def stop() -> None:
    """End the other Blender."""
    if _State.studio is not None:
        _State.studio.close()
    _State.studio = None


def unregister() -> None:
    """Stop, as the add-on is disabled."""
    if bpy.app.timers.is_registered(_attend):
        bpy.app.timers.unregister(_attend)
    stop()
    _State.is_asked = False
