"""The window's end of the painter: its process, and the copy of the scene that it paints from."""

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
from ...core.errors import StyleBlitError
from ..host import results
from ..host.first_color import shown_color
from ..host.trust import was_trusted
from ..host.typed import present
from . import orders
from .orders import Order, values_of
from .shot import Shot

#: It loads this package under the name that it has here, which the compiled kernels go by.
_SCRIPT = """
import importlib, importlib.util, json, pathlib, sys, types, bpy
name, module, root, folder, paths = json.loads({!r})
sys.path += [path for path in paths if path not in sys.path]
for count in range(1, name.count(".") + 1):
    sys.modules.setdefault(parent := ".".join(name.split(".")[:count]), types.ModuleType(parent))
spec = importlib.util.spec_from_file_location(name, root + "/__init__.py", submodule_search_locations=[root])
sys.modules[name] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules[name])
sys.modules[name].register()
importlib.import_module(module).serve(pathlib.Path(folder))
"""
#: They do not concern a picture, or only stand for others.
_NOT_SENT = ("preview", "on_render", "restyle", "latest", "shown_color", "fixed_size", "version")


def settings_of(scene: Scene) -> dict[str, Any]:
    """Return `Order.settings`."""
    values = values_of(scene.styleblit) | {"color": shown_color(scene)}
    return {name: value for name, value in values.items() if name not in _NOT_SENT}


def scene_state(scene: Scene) -> list[object]:
    """Return what can change on a scene itself. Blender reports that, but also every selection and setting of ours."""
    own, layers = scene.styleblit, [layer.layer_collection for layer in scene.view_layers]
    for layer in layers:
        layers += layer.children
    structs = [scene.render, scene.eevee, getattr(scene, "cycles", None), scene.view_settings, scene.display_settings]
    structs += [*scene.view_layers, *own.views, *own.extra_guides]
    blocks = [scene.world, scene.background_set, own.image, own.regions, own.background_image, own.focus_object]
    blocks += [block for view in own.views for block in (view.image, view.regions)]
    blocks += [marker.camera for marker in scene.timeline_markers if marker.camera] or [scene.camera]
    return [
        scene.name,
        [values_of(struct) for struct in structs if struct],
        [block and block.name for block in (*blocks, *(layer.material_override for layer in scene.view_layers))],
        [(layer.exclude, layer.holdout, layer.indirect_only, layer.collection.hide_render) for layer in layers],
        [obj.name for obj in scene.objects if not obj.hide_render],
    ]


def _devices() -> tuple[str, tuple[str, ...]]:
    cycles: Any = getattr(bpy.context.preferences.addons.get("cycles"), "preferences", None)
    if cycles is None:
        return "NONE", ()
    return cycles.compute_device_type, tuple(device.id for device in cycles.devices if device.use)


class Studio:
    """One order is at work at a time, and nothing here waits for it."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="styleblit-", ignore_cleanup_errors=True)
        self.folder = folder = Path(self._folder.name)
        self._file, self._trusted, self._copies = folder / "none", False, 0
        #: The `session_uid` of the images whose unsaved pixels the painter has.
        self._sent: set[int] = set()
        package = (__package__ or "").removesuffix(".blender.preview")
        given = [package, f"{__package__}.painter", str(Path(__file__).parents[2]), str(folder), sys.path]
        blender = [bpy.app.binary_path, "-b", "--factory-startup", "-Y", "--python-expr"]
        command = [
            *(blender if bpy.app.binary_path else [sys.executable, "-P", "-c"]),
            _SCRIPT.format(json.dumps(given)),
        ]
        # It must leave the user's add-ons and preferences alone, and no file of its own behind.
        environment = os.environ | dict.fromkeys(("TMPDIR", "TEMP", "TMP", "BLENDER_USER_RESOURCES"), str(folder))
        environment = {"STYLEBLIT_CACHE": str(kernels_root()), "OMP_WAIT_POLICY": "PASSIVE"} | environment
        unseen = getattr(subprocess, "CREATE_NO_WINDOW", 0) | getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0)
        with (folder / "log.txt").open("wb") as log:
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=log, env=environment, bufsize=0,
                creationflags=unseen,
            )  # fmt: skip

    def copy(self, scene: Scene) -> None:
        """Write the scene as it is now. Unlike saving, that calls no handler and leaves the file's state alone."""
        for obj in scene.objects:
            if obj.mode == "EDIT":
                obj.update_from_editmode()
        blocks: set[ID] = {scene, *(text for text in bpy.data.texts if text.use_module)}
        self._file.unlink(missing_ok=True)
        self._copies += 1
        self._file = self.folder / f"scene{self._copies}.blend"
        try:
            bpy.data.libraries.write(str(self._file), blocks, path_remap="ABSOLUTE")
        except OSError as error:
            raise StyleBlitError(f"Cannot write the preview's copy of the scene in {self.folder}: {error}") from error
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

    def order(self, scene: Scene, shot: Shot, *, draft: bool) -> None:
        """Ask for a picture of the last copy."""
        unsaved = [image for image in bpy.data.images if image.is_dirty and not results.is_ours(image)]
        images = {image.name: self._pixels(image) for image in unsaved if image.session_uid not in self._sent}
        order = Order(str(self._file), self._trusted, scene.name, settings_of(scene), shot, draft, images, _devices())
        for name in (orders.CANCEL, orders.ANSWER):
            (self.folder / name).unlink(missing_ok=True)
        (self.folder / orders.ORDER).write_bytes(pickle.dumps(order))
        with contextlib.suppress(OSError):  # `answer` tells if it has stopped
            present(self._process.stdin).write(b"\n")

    def cancel(self) -> None:
        """Have the order at work given up at its next step."""
        (self.folder / orders.CANCEL).touch()

    def answer(self) -> str | None:
        """Return the answer to the last order, if it has come."""
        with contextlib.suppress(OSError):
            return (self.folder / orders.ANSWER).read_text(encoding="utf-8")
        if self._process.poll() is not None:
            last_words = (self.folder / "log.txt").read_text(errors="replace").strip().splitlines()[-2:]
            raise StyleBlitError(f"The preview's background Blender stopped: {' '.join(last_words)}")
        return None

    def close(self) -> None:
        """End the process, and remove its files."""
        with self._process:
            self._process.kill()
        self._folder.cleanup()
