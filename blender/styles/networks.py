"""Getting the network that a scene's Any Painting needs."""

import contextlib
import threading
import time
from pathlib import Path

import bpy
from bpy.types import Scene

from ...core.errors import StyleBlitError
from ...core.io.hub import HubModel
from ...core.neural.networks import weights
from ...core.neural.networks.catalog import VGG
from ...core.neural.settings import NeuralSettings
from ..host.jobs import Job, Step

#: In seconds, how long the panel goes by its last look at the disk.
_FRESH = 2.0
_LOOKED: dict[NeuralSettings, tuple[float, HubModel | None]] = {}


def _settings(scene: Scene) -> NeuralSettings:
    own = scene.styleblit.neural
    return NeuralSettings(decoding=own.decoding.lower(), network=own.network.lower())


def missing_network(scene: Scene) -> HubModel | None:
    """Return the network that a scene needs, unless it is at hand."""
    when, model = _LOOKED.get(settings := _settings(scene), (-_FRESH, None))
    if time.monotonic() - when >= _FRESH:
        model = None if weights.find(needed := weights.needed_by(settings)) else needed
        _LOOKED[settings] = time.monotonic(), model
    return model


def adopt_network(scene: Scene, folder: Path) -> str:
    """Take the scene's network from a folder. If either would do, that is VGG-19."""
    settings = _settings(scene)
    model = VGG if settings.network == "auto" and weights.has_vgg(folder) else None
    weights.adopt(model := model or weights.needed_by(settings), folder)
    _LOOKED.clear()
    return f"{model.title} is ready"


def download_network(scene: Scene) -> Job[str]:
    """Fetch the scene's network. A thread waits for the server, so that the window need not."""
    if weights.find(model := weights.needed_by(_settings(scene))):
        return f"{model.title} is ready"
    if not bpy.app.online_access:
        raise StyleBlitError("Blender may not go online: turn on Allow Online Access in the Preferences, under System")
    share, errors, cancelled = 0.0, list[Exception](), threading.Event()

    def fetch() -> None:
        nonlocal share
        try:
            with contextlib.closing(weights.fetch(model)) as work:
                for share in work:  # noqa: B007 (the window reads it)
                    if cancelled.is_set():
                        break
        except Exception as error:  # noqa: BLE001 (raised again below)
            errors.append(error)

    (thread := threading.Thread(target=fetch, daemon=True)).start()
    try:
        while thread.is_alive():
            yield Step(f"Downloading {model.title}", detached=True, share=share)
    finally:
        cancelled.set()
        _LOOKED.clear()
    if errors:
        raise errors[0]
    return f"{model.title} is ready"
