"""Where Stylize Animation's frames go."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from bpy.types import Scene

from ...core.errors import StyleBlitError
from ...core.io.frames import complete_pattern, fill_pattern
from ..host.layer_views import LayerView, layer_views_of, views_of
from ..host.stored import has_layers
from .paths import CAMERA, absolute, camera_names

#: The panel's formats: ending and bits.
FORMATS = {"PNG8": (".png", 8), "PNG16": (".png", 16), "EXR": (".exr", 16)}
_ENDINGS = (".png", ".exr", ".jpg", ".tif", ".mp4", ".mov", ".mkv", ".webm", ".avi")
_LAYERS = "paint_layers"


def _folders(names: list[str]) -> dict[str, str]:
    """Return a folder's name for each view layer, which differs from the others on any system."""
    safe = [re.sub(r'[\x00-\x1f<>:"/\\|?*]|^\.|[. ]$', "_", name) for name in names]
    taken = [_LAYERS, *(name.casefold() for name in safe)]
    return {
        name: folder if taken.count(folder.casefold()) == 1 else f"{folder}_{number}"
        for number, (name, folder) in enumerate(zip(names, safe, strict=True), 1)
    }


@dataclass(frozen=True)
class Output:
    """Where and how frames are written."""

    #: A whole file name, with `#` for the frame's number.
    pattern: str
    depth: int
    #: Whether to carry on after an interruption, and so keep the frames that are finished.
    resume: bool = False
    #: Blender's Overwrite and Placeholders.
    overwrite: bool = True
    placeholders: bool = False
    #: By their names, what each view adds to a file's name, and each view layer's folder.
    views: dict[str, str] = field(default_factory=lambda: {"": ""})
    folders: dict[str, str] = field(default_factory=dict)
    #: By frame, what takes the place of `CAMERA` in the pattern.
    cameras: dict[int, str] = field(default_factory=dict)

    @classmethod
    def at(cls, scene: Scene, pattern: str, depth: int, frames: Sequence[int], *, resume: bool = False) -> "Output":
        """Return the output of some frames of a scene to the files of a pattern."""
        views = {name: name and scene.render.views[name].file_suffix for name in views_of(scene)}
        if len(set(views.values())) < len(views):
            raise StyleBlitError("Two views have the same file suffix, so one would overwrite the other")
        cameras = camera_names(scene, frames) if CAMERA in pattern else {}
        return cls(
            pattern,
            depth,
            resume=resume,
            overwrite=scene.render.use_overwrite,
            placeholders=scene.render.use_placeholder,
            views=views,
            folders=_folders(scene.view_layers.keys()),
            cameras=cameras,
        )

    @classmethod
    def of(cls, scene: Scene, *, resume: bool = False) -> "Output":
        """Return the output that a scene's settings name. With no path set, that is a folder beside its renders."""
        own = scene.styleblit
        folder, name = os.path.split(absolute(scene, own.output or scene.render.filepath))
        stem, ending = os.path.splitext(name)
        name = stem if ending.lower() in _ENDINGS else name
        pattern = os.path.join(folder, name) if own.output else os.path.join(folder, "styleblit", name)
        suffix, depth = FORMATS[own.file_format]
        frames = [*scene_frames(scene), scene.frame_current]
        return cls.at(scene, complete_pattern(pattern, suffix), depth, frames, resume=resume)

    def in_view(self, path: Path, view: str | None) -> Path:
        """Add to a file's name the suffix of a view, or of the first."""
        return path.with_stem(path.stem + self.views.get(next(iter(self.views)) if view is None else view, ""))

    def _filled(self, *frames: int) -> Path:
        return fill_pattern(self.pattern.replace(CAMERA, self.cameras.get(frames[0], CAMERA)), *frames)

    def path(self, frame: int, view: str | None = None) -> Path:
        """Return the file of a frame's picture."""
        return self.in_view(self._filled(frame), view)

    def layer_view_files(self, frame: int, layer_view: LayerView, *, layered: bool) -> list[Path]:
        """Return the file of a layer view's picture and, if it is `layered`, the multilayer EXR of its paint layers.

        Its picture is the frame's, unless there are several view layers.
        """
        path = self.path(frame, layer_view.view)
        picture = path.parent / self.folders.get(layer_view.layer, "") / path.name
        layers = picture.parent / _LAYERS / f"{picture.stem}.exr"
        return [picture, layers] if layered else [picture]

    def frame_files(self, scene: Scene, frame: int) -> list[Path]:
        """Return all files of a frame. The first is its picture in the first view that is painted."""
        layer_views = layer_views_of(scene)
        layered = has_layers(scene.styleblit)
        pictures = [self.path(frame, layer_view.view) for layer_view in layer_views]
        parts = [
            path for layer_view in layer_views for path in self.layer_view_files(frame, layer_view, layered=layered)
        ]
        return list(dict.fromkeys(pictures + parts))

    def movie_path(self, frames: Sequence[int]) -> Path:
        """Return the movie's file, named by its range as Blender would."""
        return self._filled(frames[0], frames[-1]).with_suffix(".mp4")


def scene_frames(scene: Scene) -> range:
    """Return the frames that the scene renders."""
    return range(scene.frame_start, scene.frame_end + 1, scene.frame_step)


def film_path(scene: Scene) -> Path | None:
    """Return the film that the Output properties ask for, or None if they ask for pictures."""
    if not scene.render.is_movie_format:
        return None
    absolute(scene, scene.render.filepath)  # which refuses what Blender could not write to
    return Path(scene.render.frame_path(frame=scene.frame_start))
