"""Output paths by Blender's rules: `//` for the file's folder, and templates such as `{blend_name}`."""

import os
import re
from collections.abc import Sequence

import bpy
from bpy.types import Scene

from ...core.errors import StyleBlitError
from ..host import compat
from ..host.jobs import changed
from ..host.scene_data import camera_at

#: The one template that may differ from frame to frame. It stays in a path until the frame is known.
CAMERA = "{camera_name}"
_TEMPLATE, _START, _END = re.compile(r"\{\{|\}\}|\{[^{}]*\}|[{}]"), "styleblit-start-", "-styleblit-end"


def _expanded(scene: Scene, template: str) -> str | None:
    """Return what Blender makes of one template, or None if it refuses it."""
    with changed(scene.render, "filepath", f"{_START}{template}{_END}"):
        try:
            path = scene.render.frame_path(frame=1)
        except RuntimeError:
            return None
    return path.partition(_START)[2].rpartition(_END)[0]


def absolute(scene: Scene, path: str) -> str:
    """Resolve a path, keeping a final slash and any `#`. Braces that are no template must be a folder's own."""
    if path.startswith("//") and not bpy.data.filepath:
        raise StyleBlitError(f"The output {path} is relative to the .blend file: save the file first")

    def expand(found: re.Match[str]) -> str:
        if (text := _expanded(scene, found[0])) is not None:
            return CAMERA if found[0] == CAMERA else text
        folder = path[: found.end()] + re.split(r"[/\\]", path[found.end() :])[0]
        if not os.path.isdir(os.path.expanduser(bpy.path.abspath(folder))):
            cure = "correct it, or double the braces to keep them"
            raise StyleBlitError(f"The output {path} has {found[0]}, which is no template of this Blender: {cure}")
        return found[0]

    return os.path.expanduser(bpy.path.abspath(_TEMPLATE.sub(expand, path)))


def escaped(path: str) -> str:
    """Return what `absolute` turns back into a path that it has given."""
    return CAMERA.join(map(compat.literal_path, path.split(CAMERA)))


def camera_names(scene: Scene, frames: Sequence[int]) -> dict[int, str]:
    """Return what `CAMERA` stands for at each frame."""
    cameras, names = {frame: camera_at(scene, frame) for frame in frames}, {}
    for camera in set(cameras.values()):
        with changed(scene, "camera", camera):
            names[camera] = _expanded(scene, CAMERA) or CAMERA
    return {frame: names[camera] for frame, camera in cameras.items()}
