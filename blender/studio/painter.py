"""The second Blender's end: it opens the copy, and runs one errand after another on it."""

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
from . import orders
from .desk import Desk
from .orders import Answer, DiffersError, News, Order, set_values
from .scene_facts import difference, facts_of
from .working_copy import open_copy


class CancelledError(Exception):
    """The window wants something else."""


def use_devices(kind: str, in_use: dict[str, bool]) -> None:
    """Give Cycles the first Blender's devices. It uses none until they have been listed, whatever their kind."""
    cycles: Any = getattr(bpy.context.preferences.addons.get("cycles"), "preferences", None)
    if cycles is not None:
        cycles.compute_device_type = kind
        for device in cycles.get_devices_for_type(kind) if kind != "NONE" else ():
            device.use = in_use.get(device.id, device.use)


def _scene_of(order: Order) -> bpy.types.Scene:
    return bpy.data.scenes[order.scene]  # type: ignore[index]


class Painter:
    """Holds the copy of the scene, and all that errands and Cycles have built from it."""

    def __init__(self) -> None:
        self.desk, self._file = Desk(), ""  # no file stands for the one that Blender starts with
        self._devices: object = None
        #: What it sees otherwise than the first Blender did, as that wrote the copy.
        self.difference = ""

    def forget(self) -> None:
        """Drop all that has been rendered, but for the last frame."""
        from ..guides.guide_scene import GuideScene

        if self.desk.guide_scene is not None:
            self.desk.guide_scene.close()
        self.desk.guide_scene = GuideScene()
        self.desk.rendered.clear()

    def _open(self, order: Order) -> None:
        self.forget()
        if self.desk.timeline is not None:
            self.desk.timeline.close()
        self._file, self.desk.of_copy, self.desk.timeline, last = "", {}, Timeline(), last_frame.kept()
        open_copy(order.file, trusted=order.trusted)
        self._file, scene = order.file, _scene_of(order)
        if last is not None:
            last_frame.hand_over(last, scene)
        self.difference = difference(order.facts, facts_of(scene))

    def _take_images(self, order: Order) -> None:
        images = {image.name_full: image for image in bpy.data.images}
        for name, (file, settings) in order.images.items():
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

    def fill(self, order: Order) -> Job[Any]:
        """Bring the copy up to date, and run the errand."""
        if order.devices != self._devices:
            use_devices(*order.devices)
            self._devices = order.devices
        if order.file != self._file:
            self._open(order)
        self._take_images(order)
        if self.difference and order.is_exact:
            raise DiffersError(f"A background Blender does not see {self.difference} as this one does")
        scene, self.desk.progress = _scene_of(order), Progress()
        if self.desk.timeline is not None and self.desk.timeline.has_played:
            yield from self.desk.timeline.go_to(scene, order.frame)
        elif scene.frame_current != order.frame:
            scene.frame_set(order.frame)
        set_values(scene.styleblit, order.settings)
        return (yield from order.errand(scene, self.desk))


def serve(folder: Path, addons: list[str]) -> None:
    """Enable some add-ons. Then fill an order for each line of the standard input, until the window closes that."""
    with contextlib.suppress(AttributeError, OSError):
        os.nice(5)
    for name in addons:
        if not addon_utils.check(name)[1]:
            addon_utils.enable(name)  # which only prints a failure; the facts tell whether that matters
    painter = Painter()

    def send(name: str, value: object) -> None:
        with replacing(folder / name) as scratch, scratch.open("wb") as file:
            pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)

    def tell(name: str, value: object) -> None:
        with contextlib.suppress(StyleBlitError):  # as on Windows, while the window reads the last one
            send(name, value)

    def heed(step: Step) -> None:
        if (folder / orders.CANCEL).exists() or is_orphaned():
            raise CancelledError
        tell(orders.NEWS, News(step.text, step.share, painter.desk.progress))

    @bpy.app.handlers.persistent
    def refuse_to_save(*_: object) -> None:
        """The copy has the path of the user's file, and a handler cannot call a save off."""
        reason = "A script or an add-on saves the file, which a background Blender must not"
        tell(orders.ANSWER, Answer(error=reason, difference="the file"))
        os._exit(1)

    bpy.app.handlers.save_pre.insert(0, refuse_to_save)
    painter.desk.show = lambda pixels: tell(orders.PICTURE, pixels)
    (folder / orders.STARTED).touch()
    for _ in sys.stdin:
        jobs.NOTICES.clear()
        try:
            result = jobs.run(painter.fill(pickle.loads((folder / orders.ORDER).read_bytes())), heed)
            tell(orders.NEWS, News("Finishing", 1, painter.desk.progress))
            send(orders.ANSWER, Answer(result, notices=tuple(jobs.NOTICES), difference=painter.difference))
        except CancelledError:
            send(orders.ANSWER, Answer(cancelled=True))
        except DiffersError as error:
            send(orders.ANSWER, Answer(error=str(error), difference=painter.difference))
        except StyleBlitError as error:
            send(orders.ANSWER, Answer(error=str(error)))
        except Exception as error:  # noqa: BLE001 (the next order may well succeed)
            traceback.print_exc()
            send(orders.ANSWER, Answer(error=f"{type(error).__name__}: {error}"))
        result = None
    os._exit(0)
