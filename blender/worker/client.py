"""The window's end of the worker: its process, and the copy of the scene that it works on."""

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
from . import protocol
from .context import WorkerContext
from .protocol import Fingerprint, Request, RequestMessage, Response, SceneMismatchError, settings_of, values_of
from .working_copy import write_copy, write_preferences

_PACKAGE = (__package__ or "").removesuffix(".blender.worker")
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


def note_fallback(error: SceneMismatchError) -> None:
    """Tell the artist why the window's own Blender paints, and so answers only between two steps."""
    jobs.notice(f"{error}, so this Blender paints")


class WorkerClient:
    """One order is at work at a time, and nothing here waits for it."""

    def __init__(self) -> None:
        with contextlib.ExitStack() as cleanup:
            self.folder = folder = cleanup.enter_context(temporary_folder())
            given = [
                _PACKAGE,
                f"{__package__}.server",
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
        self._fingerprint: Fingerprint = {}
        #: The `session_uid` of the images whose unsaved pixels the worker has.
        self._sent: set[int] = set()
        self.is_busy = False

    def is_outdated(self) -> bool:
        """Whether add-ons or MatCaps have come or gone since it started."""
        return self._setup != _setup()

    def copy(self, scene: Scene) -> None:
        """Write the file as it is now, and note the facts that the scene must have there."""
        from .fingerprint import fingerprint_of

        with contextlib.suppress(OSError):  # as on Windows, while the worker reads it
            self._file.unlink()
        self._copies += 1
        self._file = self.folder / f"scene{self._copies}.blend"
        self._trusted = write_copy(self._file)
        self._fingerprint = fingerprint_of(scene)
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

    def submit(self, scene: Scene, request: Request, frame: int | None = None, *, exact: bool = False) -> None:
        """Ask for a request on the last copy, with the scene's settings as they are now.

        An `exact` one is refused if the copy differs from the scene.
        """
        unsaved = [image for image in bpy.data.images if image.is_dirty and not results.is_ours(image)]
        message = RequestMessage(
            file=str(self._file),
            trusted=self._trusted,
            scene=(scene.name, scene.library.filepath if scene.library else None),
            frame=scene.frame_current if frame is None else frame,
            settings=settings_of(scene),
            request=request,
            images={image.name_full: self._pixels(image) for image in unsaved if image.session_uid not in self._sent},
            devices=_devices(),
            fingerprint=self._fingerprint,
            is_exact=exact,
        )
        self._send(message)

    def submit_without_file(self, request: Request) -> None:
        """Ask for a request that needs nothing of this file. It gets the scene that Blender starts with."""
        self._send(RequestMessage("", False, ("Scene", None), 1, {}, request, devices=_devices()))

    def _send(self, message: RequestMessage) -> None:
        for name in (protocol.CANCEL, protocol.STATUS, protocol.PICTURE, protocol.RESPONSE):
            (self.folder / name).unlink(missing_ok=True)
        (self.folder / protocol.REQUEST).write_bytes(pickle.dumps(message))
        self.is_busy = True
        with contextlib.suppress(OSError):  # `response` tells if it has stopped
            present(self._process.stdin).write(b"\n")

    def cancel(self) -> None:
        """Have the order at work given up at its next step."""
        with contextlib.suppress(OSError):
            (self.folder / protocol.CANCEL).touch()

    def _take(self, name: str) -> Any:
        """Return what the worker has sent under a name since it was last taken, or None."""
        with contextlib.suppress(OSError), (self.folder / name).replace(self.folder / "taken").open("rb") as file:
            return pickle.load(file)
        return None

    def has_stopped(self) -> bool:
        """Whether the process has ended."""
        return self._process.poll() is not None

    def response(self) -> Response | None:
        """Return the answer to the last order, once, if it has come."""
        stopped = self.has_stopped()
        if (response := self._take(protocol.RESPONSE)) is None and stopped:
            last_words = (self.folder / "log.txt").read_text("utf-8", "replace").strip().splitlines()[-2:]
            # One that cannot even start with the user's add-ons never will, so this Blender must paint.
            kind = StyleBlitError if (self.folder / protocol.STARTED).exists() else SceneMismatchError
            raise kind(f"The background Blender stopped: {' '.join(last_words) or 'is the memory full?'}")
        self.is_busy &= response is None
        return response

    def follow(self, context: WorkerContext) -> Job[Any]:
        """Return the last order's result. Meanwhile, pass its steps on, and its progress and pictures to a context."""
        step = Step("Starting", detached=True)
        while True:
            response = self.response()
            if status := self._take(protocol.STATUS):
                step = Step(status.text, detached=True, share=status.share)
                context.progress.take_count(status.progress)
            if response is not None:
                break
            if context.show and (pixels := self._take(protocol.PICTURE)) is not None:
                context.show(pixels)
            yield step
        jobs.NOTICES += response.notices
        if response.error and response.difference:
            raise SceneMismatchError(response.error)
        if response.error or response.cancelled:
            raise StyleBlitError(response.error or "The background Blender was interrupted")
        return response.result

    def close(self) -> None:
        """End the process, and remove its files."""
        with self._process:
            self._process.kill()
        self._cleanup.close()
