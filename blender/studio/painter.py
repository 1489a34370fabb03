"""The second Blender's end: it opens the copy, and runs one errand after another on it."""

import contextlib
import os
import pickle
import sys
import traceback
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core.common.processes import is_orphaned
from ...core.errors import StyleBlitError
from ...core.io.folders import replacing
from ..host import jobs, live
from ..host.image_settings import paintings_in_use
from ..host.jobs import Job, Step
from ..host.progress import Progress
from ..paint import last_frame
from . import orders
from .desk import Desk
from .orders import Answer, News, Order, set_values


class CancelledError(Exception):
    """The window wants something else."""


def _use_devices(kind: str, chosen: tuple[str, ...]) -> None:
    cycles: Any = getattr(bpy.context.preferences.addons.get("cycles"), "preferences", None)
    if cycles is not None and cycles.compute_device_type != kind:
        cycles.compute_device_type = kind
        for device in cycles.get_devices_for_type(kind):
            device.use = device.id in chosen


class Painter:
    """Holds the copy of the scene, and all that errands and Cycles have built from it."""

    def __init__(self) -> None:
        self.desk, self._file = Desk(), ""  # no file stands for the one that Blender starts with

    def forget(self) -> None:
        """Drop all that has been rendered, but for the last frame."""
        from ..guides.guide_scene import GuideScene

        if self.desk.guide_scene is not None:
            self.desk.guide_scene.close()
        self.desk.guide_scene = GuideScene()
        self.desk.rendered.clear()

    def _open(self, order: Order) -> None:
        self.forget()
        self._file, self.desk.of_copy, last = "", {}, last_frame.kept()
        bpy.ops.wm.open_mainfile(filepath=order.file, load_ui=False, use_scripts=order.trusted)
        self._file = order.file
        if last is not None:
            last_frame.hand_over(last, bpy.data.scenes[order.scene])

    def _take_images(self, order: Order) -> None:
        for name, (file, settings) in order.images.items():
            if (image := bpy.data.images.get(name)) is None:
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
        _use_devices(*order.devices)
        if order.file != self._file:
            self._open(order)
        self._take_images(order)
        scene, self.desk.progress = bpy.data.scenes[order.scene], Progress()
        if scene.frame_current != order.frame:
            scene.frame_set(order.frame)
        set_values(scene.styleblit, order.settings)
        set_values(scene.styleblit.neural, {"decoder": order.decoder})
        return (yield from order.errand(scene, self.desk))


def serve(folder: Path) -> None:
    """Fill an order for each line of the standard input, until the window closes that."""
    with contextlib.suppress(AttributeError, OSError):
        os.nice(5)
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

    painter.desk.show = lambda pixels: tell(orders.PICTURE, pixels)
    for _ in sys.stdin:
        jobs.NOTICES.clear()
        try:
            result = jobs.run(painter.fill(pickle.loads((folder / orders.ORDER).read_bytes())), heed)
            tell(orders.NEWS, News("Finishing", 1, painter.desk.progress))
            send(orders.ANSWER, Answer(result, notices=tuple(jobs.NOTICES)))
        except CancelledError:
            send(orders.ANSWER, Answer(cancelled=True))
        except StyleBlitError as error:
            send(orders.ANSWER, Answer(error=str(error)))
        except Exception as error:  # noqa: BLE001 (the next order may well succeed)
            traceback.print_exc()
            send(orders.ANSWER, Answer(error=f"{type(error).__name__}: {error}"))
        result = None
    os._exit(0)
