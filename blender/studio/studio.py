"""The window's end of the painter: its process, and the copy of the scene that it works on."""

import contextlib
import json
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Image, Scene

from ...core.common.compiled import kernels_root
from ...core.common.processes import UNSEEN
from ...core.errors import StyleBlitError
from ...core.styles.home import user_folder
from ..host import jobs, results
from ..host.jobs import Job, Step
from ..host.stored import decoder_path
from ..host.trust import was_trusted
from ..host.typed import present
from . import orders
from .copies import can_have_addons, has_caches
from .desk import Desk
from .orders import Answer, Errand, Order, settings_of, values_of

#: Unless the preferences have, it loads this package under the name that it has here, which compiled kernels go by.
_SCRIPT = """
import importlib, importlib.util, json, pathlib, sys, types, bpy
name, module, root, folder, paths = json.loads({!r})
if name not in sys.modules:
    sys.path += [path for path in paths if path not in sys.path]
    for count in range(1, name.count(".") + 1):
        sys.modules.setdefault(parent := ".".join(name.split(".")[:count]), types.ModuleType(parent))
    spec = importlib.util.spec_from_file_location(name, root + "/__init__.py", submodule_search_locations=[root])
    sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])
    sys.modules[name].register()
importlib.import_module(module).serve(pathlib.Path(folder))
"""


def _devices() -> tuple[str, tuple[str, ...]]:
    cycles: Any = getattr(bpy.context.preferences.addons.get("cycles"), "preferences", None)
    if cycles is None:
        return "NONE", ()
    return cycles.compute_device_type, tuple(device.id for device in cycles.devices if device.use)


class Studio:
    """One order is at work at a time, and nothing here waits for it."""

    #: Whether the file that Blender is saving is only a copy for one of these.
    is_copying = False

    def __init__(self, *, with_addons: bool = False) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="styleblit-", ignore_cleanup_errors=True)
        self.folder = folder = Path(self._folder.name)
        self._file, self._trusted, self._copies = folder / "none", False, 0
        #: The `session_uid` of the images whose unsaved pixels the painter has.
        self._sent: set[int] = set()
        self.is_busy, self.with_addons = False, with_addons and can_have_addons()
        package = (__package__ or "").removesuffix(".blender.studio")
        given = [package, f"{__package__}.painter", str(Path(__file__).parents[2]), str(folder), sys.path]
        # It must leave no file of its own behind.
        environment = os.environ | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(folder))
        folders = {"STYLEBLIT_CACHE": str(kernels_root()), "STYLEBLIT_HOME": str(user_folder())}
        environment = folders | {"OMP_WAIT_POLICY": "PASSIVE"} | environment
        blender = [bpy.app.binary_path, "-b", "-Y"]
        if not self.with_addons:
            blender.append("--factory-startup")
            environment["BLENDER_USER_RESOURCES"] = str(folder)  # or it would tidy the user's extensions
        elif bpy.context.preferences.is_dirty:
            bpy.ops.wm.save_userpref()  # as this Blender would when it quits
        start = [*blender, "--python-expr"] if bpy.app.binary_path else [sys.executable, "-P", "-c"]
        unseen = UNSEEN | getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0)
        with (folder / "log.txt").open("wb") as log:
            self._process = subprocess.Popen(
                [*start, _SCRIPT.format(json.dumps(given))], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL,
                stderr=log, env=environment, bufsize=0, creationflags=unseen,
            )  # fmt: skip

    def copy(self, scene: Scene, *, whole_file: bool = False) -> None:
        """Write the scene as it is now. The `whole_file` takes longer, and calls the save handlers of other add-ons."""
        with contextlib.suppress(OSError):  # as on Windows, while the painter reads it
            self._file.unlink()
        self._copies += 1
        self._file = self.folder / f"scene{self._copies}.blend"
        Studio.is_copying = True
        try:
            if whole_file or has_caches(scene):
                bpy.ops.wm.save_as_mainfile(filepath=str(self._file), copy=True, compress=False)
            else:
                for obj in scene.objects:
                    if obj.mode == "EDIT":
                        obj.update_from_editmode()
                blocks: set[ID] = {scene, *(text for text in bpy.data.texts if text.use_module)}
                bpy.data.libraries.write(str(self._file), blocks, path_remap="ABSOLUTE")
        except (OSError, RuntimeError) as error:
            raise StyleBlitError(f"Cannot write a working copy of the scene in {self.folder}: {error}") from error
        finally:
            Studio.is_copying = False
        self._trusted = was_trusted(self._file)
        self._sent.clear()

    def resend(self, images: Collection[int]) -> None:
        """Note that the unsaved pixels of some images, given by `session_uid`, have changed."""
        self._sent -= set(images)

    def _pixels(self, image: Image) -> tuple[str, dict[str, Any]]:
        path, pixels = (
            self.folder / f"{image.session_uid}.npy",
            np.empty((*image.size[:][::-1], image.channels), np.float32),
        )
        image.pixels.foreach_get(pixels.ravel())
        np.save(path, pixels)
        self._sent.add(image.session_uid)
        return str(path), values_of(image.styleblit)

    def order(self, scene: Scene, errand: Errand, frame: int | None = None) -> None:
        """Ask for an errand on the last copy, with the scene's settings as they are now."""
        unsaved = [image for image in bpy.data.images if image.is_dirty and not results.is_ours(image)]
        images = {image.name: self._pixels(image) for image in unsaved if image.session_uid not in self._sent}
        frame, copy = scene.frame_current if frame is None else frame, (str(self._file), self._trusted, scene.name)
        decoder = decoder_path(scene.styleblit.neural)
        self._send(Order(*copy, frame, settings_of(scene), errand, images, _devices(), decoder))

    def order_alone(self, errand: Errand) -> None:
        """Ask for an errand that needs nothing of this file. It gets the scene that Blender starts with."""
        self._send(Order("", False, "Scene", 1, {}, errand, devices=_devices()))

    def _send(self, order: Order) -> None:
        for name in (orders.CANCEL, orders.NEWS, orders.PICTURE, orders.ANSWER):
            (self.folder / name).unlink(missing_ok=True)
        (self.folder / orders.ORDER).write_bytes(pickle.dumps(order))
        self.is_busy = True
        with contextlib.suppress(OSError):  # `answer` tells if it has stopped
            present(self._process.stdin).write(b"\n")

    def cancel(self) -> None:
        """Have the order at work given up at its next step."""
        with contextlib.suppress(OSError):
            (self.folder / orders.CANCEL).touch()

    def _take(self, name: str) -> Any:
        """Return what the painter has sent under a name since it was last taken, or None."""
        with contextlib.suppress(OSError), (self.folder / name).replace(self.folder / "taken").open("rb") as file:
            return pickle.load(file)
        return None

    def has_stopped(self) -> bool:
        """Whether the process has ended."""
        return self._process.poll() is not None

    def answer(self) -> Answer | None:
        """Return the answer to the last order, once, if it has come."""
        stopped = self.has_stopped()
        if (answer := self._take(orders.ANSWER)) is None and stopped:
            last_words = (self.folder / "log.txt").read_text("utf-8", "replace").strip().splitlines()[-2:]
            raise StyleBlitError(f"The background Blender stopped: {' '.join(last_words) or 'is the memory full?'}")
        self.is_busy &= answer is None
        return answer

    def follow(self, desk: Desk) -> Job[Any]:
        """Return the last order's result. Meanwhile, pass its steps on, and its progress and pictures to a desk."""
        step = Step("Starting", detached=True)
        while True:
            answer = self.answer()
            if news := self._take(orders.NEWS):
                step = Step(news.text, detached=True, share=news.share)
                desk.progress.take_count(news.progress)
            if answer is not None:
                break
            if desk.show and (pixels := self._take(orders.PICTURE)) is not None:
                desk.show(pixels)
            yield step
        jobs.NOTICES += answer.notices
        if answer.error or answer.cancelled:
            raise StyleBlitError(answer.error or "The background Blender was interrupted")
        return answer.result

    def close(self) -> None:
        """End the process, and remove its files."""
        with self._process:
            self._process.kill()
        self._folder.cleanup()
