"""Where Stylize Animation's frames go."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import bpy
from bpy.types import Scene

from ...core.errors import StyleBlitError
from ...core.io.frames import complete_pattern, fill_pattern

#: The panel's formats: ending and bits.
FORMATS = {"PNG8": (".png", 8), "PNG16": (".png", 16), "EXR": (".exr", 16)}
_ENDINGS = (".png", ".exr", ".jpg", ".tif", ".mp4", ".mov", ".mkv", ".webm", ".avi")


@dataclass(frozen=True)
class Output:
    """Where and how frames are written."""

    #: A whole file name, with `#` for the frame's number.
    pattern: str
    depth: int
    #: Whether to keep the frames that an equal job has finished.
    resume: bool = True

    @classmethod
    def of(cls, scene: Scene) -> "Output":
        """Return the scene's own. With no path set, that is a folder beside its renders, which may read from it."""
        own = scene.styleblit
        folder, name = os.path.split(absolute(own.output or scene.render.filepath))
        stem, ending = os.path.splitext(name)
        name = stem if ending.lower() in _ENDINGS else name
        pattern = os.path.join(folder, name) if own.output else os.path.join(folder, "styleblit", name)
        suffix, depth = FORMATS[own.file_format]
        return cls(complete_pattern(pattern, suffix), depth, own.resume)

    def path(self, frame: int) -> Path:
        """Return a frame's file."""
        return fill_pattern(self.pattern, frame)

    def movie_path(self, frames: Sequence[int]) -> Path:
        """Return the movie's file, named by its range as Blender would."""
        return fill_pattern(self.pattern, frames[0], frames[-1]).with_suffix(".mp4")


def absolute(path: str) -> str:
    """Resolve Blender's `//`, keeping a final slash."""
    if path.startswith("//") and not bpy.data.filepath:
        raise StyleBlitError(f"The output {path} is relative to the .blend file: save the file first")
    return os.path.expanduser(bpy.path.abspath(path))


def scene_frames(scene: Scene) -> range:
    """Return the frames that the scene renders."""
    return range(scene.frame_start, scene.frame_end + 1, scene.frame_step)


def film_path(scene: Scene) -> Path | None:
    """Return the film that the Output properties ask for, or None if they ask for pictures."""
    if not scene.render.is_movie_format:
        return None
    absolute(scene.render.filepath)  # which refuses a path beside a file that is not saved
    return Path(scene.render.frame_path(frame=scene.frame_start))
