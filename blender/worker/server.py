"""The second Blender's end: it opens the copy, and runs one request after another on it."""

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
from .fingerprint import difference, fingerprint_of
from .protocol import RequestMessage, Response, SceneMismatchError, StatusUpdate, set_values
from .working_copy import open_copy


class RequestCancelledError(Exception):
    """The window wants something else."""


def use_devices(kind: str, in_use: dict[str, bool]) -> None:
    """Give Cycles the first Blender's devices. It uses none until they have been listed, whatever their kind."""
    cycles: Any = getattr(bpy.context.preferences.addons.get("cycles"), "preferences", None)
    if cycles is not None:
        cycles.compute_device_type = kind
        for device in cycles.get_devices_for_type(kind) if kind != "NONE" else ():
            device.use = in_use.get(device.id, device.use)


def _scene_of(message: RequestMessage) -> bpy.types.Scene:
    return bpy.data.scenes[message.scene]  # type: ignore[index]


class Worker:
    """Holds the copy of the scene, and all that requests and Cycles have built from it."""

    def __init__(self) -> None:
        self.context, self._file = WorkerContext(), ""  # no file stands for the one that Blender starts with
        self._devices: object = None
        #: What it sees otherwise than the first Blender did, as that wrote the copy.
        self.difference = ""

    def forget(self) -> None:
        """Drop all that has been rendered, but for the last frame."""
        from ..guides.guide_scene import GuideScene

        if self.context.guide_scene is not None:
            self.context.guide_scene.close()
        self.context.guide_scene = GuideScene()
        self.context.rendered.clear()

    def _open(self, message: RequestMessage) -> None:
        self.forget()
        if self.context.timeline is not None:
            self.context.timeline.close()
        self._file, self.context.of_copy, self.context.timeline, last = "", {}, Timeline(), last_frame.kept()
        open_copy(message.file, trusted=message.trusted)
        self._file, scene = message.file, _scene_of(message)
        if last is not None:
            last_frame.hand_over(last, scene)
        self.difference = difference(message.fingerprint, fingerprint_of(scene))

    def _take_images(self, message: RequestMessage) -> None:
        images = {image.name_full: image for image in bpy.data.images}
        for name, (file, settings) in message.images.items():
            if (image := images.get(name)) is None:
                continue  # the scene does not use it
            pixels = np.load(file)
            if image.size[:] != pixels.shape[1::-1]:
                image.scale(*pixels.shape[1::-1])
            image.pixels.foreach_set(pixels.ravel())
            set_values(image.styleblit, settings)
            live.changed(image.session_uid)
            if image not in paintings_in_use():
                self.forget()

    def handle(self, message: RequestMessage) -> Job[Any]:
        """Bring the copy up to date, and run the request."""
        if message.devices != self._devices:
            use_devices(*message.devices)
            self._devices = message.devices
        if message.file != self._file:
            self._open(message)
        self._take_images(message)
        if self.difference and message.is_exact:
            raise SceneMismatchError(f"A background Blender does not see {self.difference} as this one does")
        scene, self.context.progress = _scene_of(message), Progress()
        if self.context.timeline is not None and self.context.timeline.has_played:
            yield from self.context.timeline.go_to(scene, message.frame)
        elif scene.frame_current != message.frame:
            scene.frame_set(message.frame)
        set_values(scene.styleblit, message.settings)
        return (yield from message.request(scene, self.context))


def serve(folder: Path, addons: list[str]) -> None:
    """Enable some add-ons. Then fill an order for each line of the standard input, until the window closes that."""
    with contextlib.suppress(AttributeError, OSError):
        os.nice(5)
    for name in addons:
        if not addon_utils.check(name)[1]:
            addon_utils.enable(name)  # which only prints a failure; the facts tell whether that matters
    worker = Worker()

    def send(name: str, value: object) -> None:
        with replacing(folder / name) as scratch, scratch.open("wb") as file:
            pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)

    def tell(name: str, value: object) -> None:
        with contextlib.suppress(StyleBlitError):  # as on Windows, while the window reads the last one
            send(name, value)

    def heed(step: Step) -> None:
        if (folder / protocol.CANCEL).exists() or is_orphaned():
            raise RequestCancelledError
        tell(protocol.STATUS, StatusUpdate(step.text, step.share, worker.context.progress))

    @bpy.app.handlers.persistent
    def refuse_to_save(*_: object) -> None:
        """The copy has the path of the user's file, and a handler cannot call a save off."""
        reason = "A script or an add-on saves the file, which a background Blender must not"
        tell(protocol.RESPONSE, Response(error=reason, difference="the file"))
        os._exit(1)

    bpy.app.handlers.save_pre.insert(0, refuse_to_save)
    worker.context.show = lambda pixels: tell(protocol.PICTURE, pixels)
    (folder / protocol.STARTED).touch()
    for _ in sys.stdin:
        jobs.NOTICES.clear()
        try:
            result = jobs.run(worker.handle(pickle.loads((folder / protocol.REQUEST).read_bytes())), heed)
            tell(protocol.STATUS, StatusUpdate("Finishing", 1, worker.context.progress))
            send(protocol.RESPONSE, Response(result, notices=tuple(jobs.NOTICES), difference=worker.difference))
        except RequestCancelledError:
            send(protocol.RESPONSE, Response(cancelled=True))
        except SceneMismatchError as error:
            send(protocol.RESPONSE, Response(error=str(error), difference=worker.difference))
        except StyleBlitError as error:
            send(protocol.RESPONSE, Response(error=str(error)))
        except Exception as error:  # noqa: BLE001 (the next order may well succeed)
            traceback.print_exc()
            send(protocol.RESPONSE, Response(error=f"{type(error).__name__}: {error}"))
        result = None
    os._exit(0)
