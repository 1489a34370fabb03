"""The window's side of the worker: its process, the copy of the file that it works on, and its responses."""

import contextlib
import functools
import os
import pickle
import subprocess
import sys
from collections.abc import Collection
from pathlib import Path
from typing import Any, Generic, cast

import bpy
import numpy as np
from bpy.types import Image, Scene

from ...core.common.compiled import kernels_root
from ...core.common.package import PACKAGE, startup_script
from ...core.common.processes import UNSEEN
from ...core.common.temporary import temporary_folder
from ...core.errors import StyleBlitError
from ...core.styles.home import user_folder
from ..host import jobs, results
from ..host.jobs import Job, Step
from ..host.typed import UncachedGeneric, present
from . import protocol
from .context import WorkerContext
from .fingerprint import Fingerprint, fingerprint_of
from .protocol import Devices, Request, RequestMessage, Response, Result, SceneMismatchError, StatusUpdate, UnsavedImage
from .scene_state import sent_settings, values_of
from .server import serve
from .working_copy import write_copy, write_preferences

#: The worker's standard error, and how many of its last lines explain a crash.
_LOG = "log.txt"
_LOG_LINES = 2


def _devices() -> Devices:
    cycles: Any = getattr(bpy.context.preferences.addons.get("cycles"), "preferences", None)
    if cycles is None:
        return Devices("NONE", {})
    return Devices(cycles.compute_device_type, {device.id: device.use for device in cycles.devices})


def _other_addons() -> list[str]:
    """Return the other add-ons that are enabled, by the preferences or by a script."""
    names = []
    for name, module in list(sys.modules.items()):
        # By its dictionary, since asking a lazy module for an attribute may load it.
        if getattr(module, "__dict__", {}).get("__addon_enabled__") and name != PACKAGE:
            names.append(name)
    return sorted(names)


def _startup_state() -> object:
    """Return what a Blender reads only as it starts: add-ons, MatCaps and the folder of textures."""
    preferences = bpy.context.preferences
    studio_lights = [light.path for light in preferences.studio_lights]
    return _other_addons(), studio_lights, preferences.filepaths.texture_directory


def _environment(folder: Path) -> dict[str, str]:
    """Return the worker's variables. It gets this Blender's preferences, and writes only into its own folder."""
    write_preferences(folder / "config")
    defaults = {
        "STYLEBLIT_CACHE": str(kernels_root()),
        "STYLEBLIT_HOME": str(user_folder()),
        "OMP_WAIT_POLICY": "PASSIVE",
    }
    environment = defaults | os.environ
    environment |= dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(folder))
    environment["BLENDER_USER_CONFIG"] = str(folder / "config")
    if bpy.app.factory_startup or PACKAGE not in bpy.context.preferences.addons:
        # As it starts, Blender removes the wheels of all extensions that its preferences do not list.
        environment["BLENDER_USER_EXTENSIONS"] = str(folder / "extensions")
        (folder / "extensions").mkdir()
    return environment


def _start_process(folder: Path) -> "subprocess.Popen[bytes]":
    """Start a Blender with no window, or for the bpy module a Python, that serves the requests in a folder."""
    script = "import bpy\n" + startup_script(functools.partial(serve, folder, _other_addons()), register=True)
    if bpy.app.binary_path:
        command = [bpy.app.binary_path, "-b", "-Y", "--python-expr", script]
    else:
        command = [sys.executable, "-P", "-c", script]
    with (folder / _LOG).open("wb") as log:
        return subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=log,
            env=_environment(folder),
            bufsize=0,
            creationflags=UNSEEN | getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
        )


def note_fallback(error: SceneMismatchError) -> None:
    """Tell the artist why the window's own Blender paints, and so answers only between two steps."""
    jobs.notice(f"{error}, so this Blender paints")


class WorkerClient:
    """Starts a worker and sends it requests, one at a time. None of its methods waits for a request."""

    def __init__(self) -> None:
        with contextlib.ExitStack() as cleanup:
            self.folder = cleanup.enter_context(temporary_folder())
            self._process = _start_process(self.folder)
            self._cleanup = cleanup.pop_all()
        #: Whether a request has been submitted whose response has not been polled.
        self.is_busy = False
        self._startup_state = _startup_state()
        #: The last copy of the file, whether its scripts may run, and the scene's fingerprint as it was saved.
        self._file = self.folder / "none"
        self._trusted = False
        self._fingerprint: Fingerprint = {}
        self._copy_count = 0
        #: The `session_uid` of the images whose unsaved pixels the worker has.
        self._sent_images: set[int] = set()

    def needs_restart(self) -> bool:
        """Whether add-ons or MatCaps have come or gone since the worker started."""
        return self._startup_state != _startup_state()

    def save_copy(self, scene: Scene) -> None:
        """Save the file as it is now for the next requests, and note the fingerprint that the scene must have there."""
        with contextlib.suppress(OSError):  # as on Windows, while the worker reads it
            self._file.unlink()
        self._copy_count += 1
        self._file = self.folder / f"scene{self._copy_count}.blend"
        self._trusted = write_copy(self._file)
        self._fingerprint = fingerprint_of(scene)
        self._sent_images.clear()

    def mark_images_changed(self, images: Collection[int]) -> None:
        """Have the unsaved pixels of some images, given by `session_uid`, sent again with the next request."""
        self._sent_images -= set(images)

    def _save_pixels(self, image: Image) -> UnsavedImage:
        width, height = image.size
        pixels = np.empty((height, width, image.channels), np.float32)
        image.pixels.foreach_get(pixels.ravel())
        path = self.folder / f"{image.session_uid}.npy"
        np.save(path, pixels)
        self._sent_images.add(image.session_uid)
        return UnsavedImage(str(path), values_of(image.styleblit))

    def submit(
        self, scene: Scene, request: Request[Result], frame: int | None = None, *, must_match: bool = False
    ) -> "PendingRequest[Result]":
        """Start a request on the last copy, with the scene's present settings, at `frame` or else the current one.

        With `must_match`, the worker refuses it if it sees the scene otherwise than this Blender does.
        """
        images = {
            image.name_full: self._save_pixels(image)
            for image in bpy.data.images
            if image.is_dirty and not results.is_ours(image) and image.session_uid not in self._sent_images
        }
        message = RequestMessage(
            request,
            _devices(),
            file=str(self._file),
            trusted=self._trusted,
            scene=(scene.name, scene.library.filepath if scene.library else None),
            frame=scene.frame_current if frame is None else frame,
            settings=sent_settings(scene),
            images=images,
            fingerprint=self._fingerprint,
            must_match=must_match,
        )
        self._send(message)
        return PendingRequest(self)

    def submit_without_file(self, request: Request[Result]) -> "PendingRequest[Result]":
        """Start a request that needs nothing of the open file. It gets the scene that Blender starts with."""
        self._send(RequestMessage(request, _devices()))
        return PendingRequest(self)

    def _send(self, message: RequestMessage) -> None:
        for name in (protocol.CANCEL, protocol.STATUS, protocol.PICTURE, protocol.RESPONSE):
            (self.folder / name).unlink(missing_ok=True)
        (self.folder / protocol.REQUEST).write_bytes(pickle.dumps(message))
        self.is_busy = True
        with contextlib.suppress(OSError):  # `poll` tells if the process has stopped
            present(self._process.stdin).write(b"\n")

    def cancel(self) -> None:
        """Have the running request given up at its next step."""
        with contextlib.suppress(OSError):
            (self.folder / protocol.CANCEL).touch()

    def receive(self, name: str) -> Any:
        """Return what the worker has written to one of the protocol's files since it was last read, or None."""
        with contextlib.suppress(OSError):
            received = (self.folder / name).replace(self.folder / "received")
            with received.open("rb") as file:
                return pickle.load(file)
        return None

    def has_stopped(self) -> bool:
        """Whether the worker's process has ended."""
        return self._process.poll() is not None

    def poll(self) -> Response[Any] | None:
        """Return the response to the last request, once, if it has come. Raise if the worker stopped before that."""
        has_stopped = self.has_stopped()  # first, since it may respond and then stop
        response = self.receive(protocol.RESPONSE)
        if response is not None:
            self.is_busy = False
        elif has_stopped:
            raise self._crash_error()
        return response

    def _crash_error(self) -> StyleBlitError:
        log = (self.folder / _LOG).read_text("utf-8", "replace").strip().splitlines()
        cause = " ".join(log[-_LOG_LINES:]) or "is the memory full?"
        message = f"The background Blender stopped: {cause}"
        if (self.folder / protocol.STARTED).exists():
            return StyleBlitError(message)
        # One that cannot even start with the user's add-ons never will, so this Blender must paint.
        return SceneMismatchError(message)

    def close(self) -> None:
        """End the worker's process, and remove its files."""
        with self._process:
            self._process.kill()
        self._cleanup.close()


class PendingRequest(UncachedGeneric, Generic[Result]):
    """The request that a client has last submitted. It gives the response the type of that request's result."""

    def __init__(self, client: WorkerClient) -> None:
        self._client = client

    def poll(self) -> Response[Result] | None:
        """Return the response, once, if it has come."""
        return self._client.poll()

    def wait(self, context: WorkerContext) -> Job[Result]:
        """Return the result. Until it comes, yield the worker's steps, and pass its progress to a context."""
        step = Step("Starting", detached=True)
        while True:
            response = self.poll()
            status: StatusUpdate | None = self._client.receive(protocol.STATUS)
            if status is not None:
                step = Step(status.text, detached=True, share=status.share)
                context.progress.take_count(status.progress)
            if response is not None:
                break
            if context.show is not None:
                pixels = self._client.receive(protocol.PICTURE)
                if pixels is not None:
                    context.show(pixels)
            yield step
        jobs.NOTICES += response.notices
        if response.error and response.mismatch:
            raise SceneMismatchError(response.error)
        if response.error or response.cancelled:
            raise StyleBlitError(response.error or "The background Blender was interrupted")
        return cast(Result, response.result)
