"""A run of frames, from scene to files."""

import contextlib
import hashlib
import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from bpy.types import Scene

from ...core.common.color import Array
from ...core.common.faults import explained
from ...core.errors import StyleBlitError
from ...core.io.images import check_not_inputs, check_output, prepare_folder, read_image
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
from .destination import Output
from .fingerprint import fingerprint


def _stamp(scene: Scene, brief: Brief[Any], output: Output) -> str:
    """Return the digest of all that decides the file of the frame which has just been set."""
    seen, frame = fingerprint(scene) if brief.needs_scene() else "", scene.frame_current
    if brief.looks_back():
        scene.frame_set(frame - 1)
        seen += fingerprint(scene)
        scene.frame_set(frame)
    return hashlib.sha256(f"{brief.digest()} {seen} {output.depth}".encode()).hexdigest()


def finished_frame(scene: Scene, brief: Brief[Any]) -> Array | None:
    """Return the current frame from Stylize Animation's files, if it is there and still true."""
    try:
        output = Output.of(scene)
    except StyleBlitError:
        return None
    if not output.resume or not os.path.isfile(path := output.path(scene.frame_current)):
        return None
    scene.frame_set(scene.frame_current, subframe=scene.frame_subframe)
    return read_image(path) if has_stamp(path, _stamp(scene, brief, output)) else None


def paint_sequence(
    scene: Scene,
    frames: Sequence[int],
    output: Output,
    progress: Progress,
    overrides: Overrides | None = None,
    on_frame: Callable[[Array], None] | None = None,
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
            stamp = _stamp(scene, brief, output)
            if output.resume and has_stamp(path, stamp):
                progress.advance(None)
                continue
            picture = yield from paint_frame(scene, brief, guide_scene=guide_scene, progress=progress)
            write_stamped(path, picture, output.depth, stamp)
            if on_frame is not None:
                on_frame(picture)
            del picture  # or it would add to the next frame's peak
            progress.advance(time.monotonic() - began)
    return paths
