"""The worker's side: it opens the copy of the file, and runs one request after another on it."""

import contextlib
import os
import pickle
import sys
import traceback
from pathlib import Path
from typing import Any

import bpy

import addon_utils  # isort: skip (it exists only once bpy is imported)
import numpy as np

from ...core.common.processes import is_orphaned
from ...core.errors import StyleBlitError
from ...core.io.folders import replacing
from ..host import jobs, live
from ..host.image_settings import paintings_in_use
from ..host.jobs import Job, Step
from ..host.progress import Progress
from ..paint import last_frame
from ..timeline.timeline import Timeline
from . import protocol
from .context import WorkerContext
from .fingerprint import find_mismatch, fingerprint_of
from .protocol import Devices, RequestMessage, Response, SceneMismatchError, StatusUpdate
from .scene_state import receive_settings, set_values
from .working_copy import open_copy

#: Added to the process's niceness, so that the window gets the processor first.
_NICENESS = 5


class RequestCancelledError(Exception):
    """The window no longer wants the request that is running, or has gone."""


def use_devices(devices: Devices) -> None:
    """Give Cycles the window's devices. It uses none until they have been listed, whatever their kind."""
    cycles: Any = getattr(bpy.context.preferences.addons.get("cycles"), "preferences", None)
    if cycles is None:
        return
    cycles.compute_device_type = devices.kind
    if devices.kind != "NONE":
        for device in cycles.get_devices_for_type(devices.kind):
            device.use = devices.in_use.get(device.id, device.use)


def _scene_of(message: RequestMessage) -> bpy.types.Scene:
    return bpy.data.scenes[message.scene]  # type: ignore[index]


class Worker:
    """Holds the copy of the file, and all that requests and Cycles have built from it."""

    def __init__(self) -> None:
        self.context = WorkerContext()
        #: What it sees otherwise than the window did as that saved the copy, in words for the artist.
        self.mismatch = ""
        #: The copy that is open. It is empty for the file that Blender starts with.
        self._file = ""
        self._devices: Devices | None = None

    def drop_renders(self) -> None:
        """Drop all that has been rendered, but for the last frame."""
        from ..guides.guide_scene import GuideScene

        if self.context.guide_scene is not None:
            self.context.guide_scene.close()
        self.context.guide_scene = GuideScene()
        self.context.render_cache.clear()

    def _open_file(self, message: RequestMessage) -> None:
        """Open a message's copy, and keep the last frame for it."""
        self.drop_renders()
        if self.context.timeline is not None:
            self.context.timeline.close()
        self.context.timeline = Timeline()
        self.context.file_cache = {}
        last = last_frame.kept()  # opening a file forgets it
        self._file = ""  # in case this one does not open
        open_copy(message.file, trusted=message.trusted)
        self._file = message.file
        scene = _scene_of(message)
        if last is not None:
            last_frame.hand_over(last, scene)
        self.mismatch = find_mismatch(message.fingerprint, fingerprint_of(scene))

    def _update_images(self, message: RequestMessage) -> None:
        """Give the copy's images the pixels that the window has not saved."""
        images = {image.name_full: image for image in bpy.data.images}
        for name, unsaved in message.images.items():
            image = images.get(name)
            if image is None:
                continue  # the scene does not use it
            pixels = np.load(unsaved.path)
            height, width = pixels.shape[:2]
            if image.size[:] != (width, height):
                image.scale(width, height)
            image.pixels.foreach_set(pixels.ravel())
            set_values(image.styleblit, unsaved.settings)
            live.changed(image.session_uid)
            if image not in paintings_in_use():  # so it is a texture
                self.drop_renders()

    def handle(self, message: RequestMessage) -> Job[Any]:
        """Bring the copy up to date with a message, and run its request."""
        if message.devices != self._devices:
            use_devices(message.devices)
            self._devices = message.devices
        if message.file != self._file:
            self._open_file(message)
        self._update_images(message)
        if self.mismatch and message.must_match:
            raise SceneMismatchError(f"A background Blender does not see {self.mismatch} as this one does")
        scene = _scene_of(message)
        self.context.progress = Progress()
        timeline = self.context.timeline
        if timeline is not None and timeline.has_played:
            yield from timeline.go_to(scene, message.frame)
        elif scene.frame_current != message.frame:
            scene.frame_set(message.frame)
        receive_settings(scene.styleblit, message.settings)
        return (yield from message.request.run(scene, self.context))


def _send(path: Path, value: object) -> None:
    """Pickle a value into a file, which the window never sees half written."""
    with replacing(path) as scratch, scratch.open("wb") as file:
        pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)


def _try_to_send(path: Path, value: object) -> None:
    """Send a value that may be lost, as it is on Windows while the window reads the one before."""
    with contextlib.suppress(StyleBlitError):
        _send(path, value)


def _serve_one(worker: Worker, folder: Path) -> None:
    """Run the request that lies in the folder, and write the response there."""

    def report(step: Step) -> None:
        if (folder / protocol.CANCEL).exists() or is_orphaned():
            raise RequestCancelledError
        _try_to_send(folder / protocol.STATUS, StatusUpdate(step.text, step.share, worker.context.progress))

    response_file = folder / protocol.RESPONSE
    jobs.NOTICES.clear()
    try:
        message = pickle.loads((folder / protocol.REQUEST).read_bytes())
        result = jobs.run(worker.handle(message), report)
        _try_to_send(folder / protocol.STATUS, StatusUpdate("Finishing", 1, worker.context.progress))
        _send(response_file, Response(result, notices=tuple(jobs.NOTICES), mismatch=worker.mismatch))
    except RequestCancelledError:
        _send(response_file, Response(cancelled=True))
    except SceneMismatchError as error:
        _send(response_file, Response(error=str(error), mismatch=worker.mismatch))
    except StyleBlitError as error:
        _send(response_file, Response(error=str(error)))
    except Exception as error:  # noqa: BLE001 (the next request may well succeed)
        traceback.print_exc()
        _send(response_file, Response(error=f"{type(error).__name__}: {error}"))


def serve(folder: Path, addons: list[str]) -> None:
    """Enable some add-ons. Then run a request for each line of the standard input, until the window closes that."""
    with contextlib.suppress(AttributeError, OSError):
        os.nice(_NICENESS)
    for name in addons:
        _, is_loaded = addon_utils.check(name)
        if not is_loaded:
            addon_utils.enable(name)  # which only prints a failure; the fingerprint tells whether that matters

    @bpy.app.handlers.persistent
    def refuse_to_save(*_: object) -> None:
        """End the process: the copy has the path of the user's file, and a handler cannot call a save off."""
        reason = "A script or an add-on saves the file, which a background Blender must not"
        _try_to_send(folder / protocol.RESPONSE, Response(error=reason, mismatch="the file"))
        os._exit(1)

    bpy.app.handlers.save_pre.insert(0, refuse_to_save)
    worker = Worker()
    worker.context.show = lambda pixels: _try_to_send(folder / protocol.PICTURE, pixels)
    (folder / protocol.STARTED).touch()
    for _line in sys.stdin:
        _serve_one(worker, folder)
    os._exit(0)
