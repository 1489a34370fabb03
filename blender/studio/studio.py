"""The window's end of the painter: its process, and the copy of the scene that it works on."""

import contextlib
import json
import os
import pickle
import subprocess
import sys
from collections.abc import Collection
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Image, Scene

from ...core.common.compiled import kernels_root
from ...core.common.processes import UNSEEN
from ...core.common.temporary import temporary_folder
from ...core.errors import StyleBlitError
from ...core.styles.home import user_folder
from ..host import jobs, results
from ..host.jobs import Job, Step
from ..host.typed import present
from . import orders
from .desk import Desk
from .orders import Answer, DiffersError, Errand, Facts, Order, settings_of, values_of
from .working_copy import write_copy, write_preferences

_PACKAGE = (__package__ or "").removesuffix(".blender.studio")
#: Unless the preferences have, it loads this package under the name that it has here, which compiled kernels go by.
_SCRIPT = """
import importlib, importlib.util, json, pathlib, sys, types, bpy
name, module, root, folder, paths, addons = json.loads({!r})
sys.path += [path for path in paths if path not in sys.path]
if name not in sys.modules:
    for count in range(1, name.count(".") + 1):
        sys.modules.setdefault(parent := ".".join(name.split(".")[:count]), types.ModuleType(parent))
    spec = importlib.util.spec_from_file_location(name, root + "/__init__.py", submodule_search_locations=[root])
    sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])
    sys.modules[name].register()
importlib.import_module(module).serve(pathlib.Path(folder), addons)
"""


def _devices() -> tuple[str, dict[str, bool]]:
    cycles: Any = getattr(bpy.context.preferences.addons.get("cycles"), "preferences", None)
    if cycles is None:
        return "NONE", {}
    return cycles.compute_device_type, {device.id: device.use for device in cycles.devices}


def _addons() -> list[str]:
    """Return the other add-ons that are enabled, by the preferences or by a script."""
    modules = [(name, getattr(module, "__dict__", {})) for name, module in list(sys.modules.items())]
    return sorted(name for name, names in modules if names.get("__addon_enabled__") and name != _PACKAGE)


def _setup() -> object:
    """Return what a Blender reads only as it starts."""
    preferences = bpy.context.preferences
    return _addons(), [light.path for light in preferences.studio_lights], preferences.filepaths.texture_directory


def _environment(folder: Path) -> dict[str, str]:
    """Return the second Blender's variables. It has this one's preferences, and leaves no file of its own behind."""
    write_preferences(folder / "config")
    defaults = {"STYLEBLIT_CACHE": str(kernels_root()), "STYLEBLIT_HOME": str(user_folder())}
    environment = defaults | {"OMP_WAIT_POLICY": "PASSIVE"} | os.environ
    environment |= dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(folder))
    environment["BLENDER_USER_CONFIG"] = str(folder / "config")
    if bpy.app.factory_startup or _PACKAGE not in bpy.context.preferences.addons:
        # As it starts, Blender removes the wheels of all extensions that its preferences do not list.
        environment["BLENDER_USER_EXTENSIONS"] = str(folder / "extensions")
        (folder / "extensions").mkdir()
    return environment


def note_fallback(error: DiffersError) -> None:
    """Tell the artist why the window's own Blender paints, and so answers only between two steps."""
    jobs.notice(f"{error}, so this Blender paints")


class Studio:
    """One order is at work at a time, and nothing here waits for it."""

    def __init__(self) -> None:
        with contextlib.ExitStack() as cleanup:
            self.folder = folder = cleanup.enter_context(temporary_folder())
            given = [
                _PACKAGE,
                f"{__package__}.painter",
                str(Path(__file__).parents[2]),
                str(folder),
                sys.path,
                _addons(),
            ]
            blender = [bpy.app.binary_path, "-b", "-Y", "--python-expr"]
            start = blender if bpy.app.binary_path else [sys.executable, "-P", "-c"]
            unseen = UNSEEN | getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0)
            with (folder / "log.txt").open("wb") as log:
                self._process = subprocess.Popen(
                    [*start, _SCRIPT.format(json.dumps(given))], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL,
                    stderr=log, env=_environment(folder), bufsize=0, creationflags=unseen,
                )  # fmt: skip
            self._cleanup = cleanup.pop_all()
        self._setup = _setup()
        self._file, self._trusted, self._copies = folder / "none", False, 0
        self._facts: Facts = {}
        #: The `session_uid` of the images whose unsaved pixels the painter has.
        self._sent: set[int] = set()
        self.is_busy = False

    def is_outdated(self) -> bool:
        """Whether add-ons or MatCaps have come or gone since it started."""
        return self._setup != _setup()

    def copy(self, scene: Scene) -> None:
        """Write the file as it is now, and note the facts that the scene must have there."""
        from .scene_facts import facts_of

        with contextlib.suppress(OSError):  # as on Windows, while the painter reads it
            self._file.unlink()
        self._copies += 1
        self._file = self.folder / f"scene{self._copies}.blend"
        self._trusted = write_copy(self._file)
        self._facts = facts_of(scene)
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

    def order(self, scene: Scene, errand: Errand, frame: int | None = None, *, exact: bool = False) -> None:
        """Ask for an errand on the last copy, with the scene's settings as they are now.

        An `exact` one is refused if the copy differs from the scene.
        """
        unsaved = [image for image in bpy.data.images if image.is_dirty and not results.is_ours(image)]
        order = Order(
            file=str(self._file),
            trusted=self._trusted,
            scene=(scene.name, scene.library.filepath if scene.library else None),
            frame=scene.frame_current if frame is None else frame,
            settings=settings_of(scene),
            errand=errand,
            images={image.name_full: self._pixels(image) for image in unsaved if image.session_uid not in self._sent},
            devices=_devices(),
            facts=self._facts,
            is_exact=exact,
        )
        self._send(order)

    def order_alone(self, errand: Errand) -> None:
        """Ask for an errand that needs nothing of this file. It gets the scene that Blender starts with."""
        self._send(Order("", False, ("Scene", None), 1, {}, errand, devices=_devices()))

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
            # One that cannot even start with the user's add-ons never will, so this Blender must paint.
            kind = StyleBlitError if (self.folder / orders.STARTED).exists() else DiffersError
            raise kind(f"The background Blender stopped: {' '.join(last_words) or 'is the memory full?'}")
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
        if answer.error and answer.difference:
            raise DiffersError(answer.error)
        if answer.error or answer.cancelled:
            raise StyleBlitError(answer.error or "The background Blender was interrupted")
        return answer.result

    def close(self) -> None:
        """End the process, and remove its files."""
        with self._process:
            self._process.kill()
        self._cleanup.close()
