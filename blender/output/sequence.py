"""A run of frames, from scene to files."""

import contextlib
import hashlib
import os
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Scene

from ...core.common.faults import explained
from ...core.errors import StyleBlitError
from ...core.io.frames import complete_pattern, fill_pattern
from ...core.io.images import check_not_inputs, check_output, prepare_folder
from ...core.io.stamp import has_stamp, write_stamped
from ..guides.guide_scene import GuideScene
from ..host.files import path_of
from ..host.image_settings import paintings_in_use
from ..host.jobs import Job, Step
from ..host.progress import Progress
from ..paint.brief import Brief
from ..paint.footage import reel_files
from ..paint.frame import brief_of, paint_frame
from ..styles.paintings import Overrides, Paintings
from .fingerprint import fingerprint

#: The panel's formats: ending and bits.
FORMATS = {"PNG8": (".png", 8), "PNG16": (".png", 16), "EXR": (".exr", 16)}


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
        name = stem if ending.lower() in (".png", ".exr", ".jpg", ".tif", ".mp4") else name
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


def _seen(scene: Scene, brief: Brief[Any]) -> str:
    """Return the fingerprint of all that the current frame takes from the scene."""
    seen, frame = fingerprint(scene) if brief.needs_scene() else "", scene.frame_current
    if brief.looks_back():
        scene.frame_set(frame - 1)
        seen += fingerprint(scene)
        scene.frame_set(frame)
    return seen


def paint_sequence(
    scene: Scene,
    frames: Sequence[int],
    output: Output,
    progress: Progress,
    overrides: Overrides | None = None,
) -> Job[list[Path]]:
    """Paint frames into their files, and put the scene back on its own frame."""
    paths, paintings = [output.path(frame) for frame in frames], Paintings()
    # A painting's file counts even while the image is packed, or has unsaved paint.
    check_not_inputs(
        paths, [*map(path_of, paintings_in_use()), *reel_files(scene), *(overrides.files if overrides else ())]
    )
    for path in paths:
        check_output(path)
        if os.path.isdir(path):
            raise StyleBlitError(f"Cannot write {path}: it is a folder")
    prepare_folder(paths[0].parent)
    progress.start(len(frames))
    with explained(), contextlib.ExitStack() as cleanup:
        cleanup.callback(setattr, scene, "camera", scene.camera)
        cleanup.callback(scene.frame_set, scene.frame_current, subframe=scene.frame_subframe)
        guide_scene = cleanup.enter_context(GuideScene())
        for frame, path in zip(frames, paths, strict=True):
            yield Step("Reading the scene")
            began = time.monotonic()
            scene.frame_set(frame)
            brief = brief_of(scene, paintings, overrides)
            seen = _seen(scene, brief)
            stamp = hashlib.sha256(f"{brief.digest()} {seen} {output.depth}".encode()).hexdigest()
            if output.resume and has_stamp(path, stamp):
                progress.advance(None)
                continue
            picture = yield from paint_frame(scene, brief, guide_scene=guide_scene, progress=progress)
            write_stamped(path, picture, output.depth, stamp)
            del picture  # or it would add to the next frame's peak
            progress.advance(time.monotonic() - began)
    return paths
