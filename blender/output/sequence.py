"""A run of frames, from scene to files."""

import contextlib
import functools
import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from bpy.types import Scene

from ...core.common.color import Array
from ...core.common.faults import explained
from ...core.errors import StyleBlitError
from ...core.io.images import check_not_inputs, check_output, prepare_folder
from ...core.io.stamp import write_stamped
from ..guides.guide_scene import GuideScene
from ..host.files import path_of
from ..host.image_settings import paintings_in_use
from ..host.jobs import Job, Step
from ..host.progress import Progress
from ..host.stored import has_layers
from ..host.takes import Take, takes_of
from ..paint.brief import Brief
from ..paint.films import Films
from ..paint.footage import reel_files
from ..paint.frame import Painted, briefs_of, paint_frame
from ..styles.paintings import Overrides, Paintings
from .destination import Output
from .frame_files import are_finished, paths_of, read_take, stamp_of, write_take
from .plates import joined


def finished_frame(scene: Scene, briefs: list[Brief[Any]], output: Output | None) -> dict[Take, Painted] | None:
    """Return the current frame from Stylize Animation's files, if it is there and still true."""
    if output is None or not output.resume:
        return None
    files = [paths_of(output, scene.frame_current, brief.take, layered=brief.layered) for brief in briefs]
    if not all(os.path.isfile(path) for paths in files for path in paths):
        return None
    scene.frame_set(scene.frame_current, subframe=scene.frame_subframe)
    if not all(are_finished(paths, stamp_of(scene, brief, output)) for paths, brief in zip(files, briefs, strict=True)):
        return None
    return {brief.take: read_take(paths) for paths, brief in zip(files, briefs, strict=True)}


def _check(scene: Scene, frames: Sequence[int], output: Output, overrides: Overrides | None) -> None:
    takes, layered = takes_of(scene), has_layers(scene.styleblit)
    paths = [output.path(frame, take.view) for frame in frames for take in takes]
    paths += [path for frame in frames for take in takes for path in paths_of(output, frame, take, layered=layered)]
    # A painting's file counts even while the image is packed, or has unsaved paint.
    inputs = [*map(path_of, paintings_in_use()), *reel_files(scene), *(overrides.files if overrides else ())]
    check_not_inputs(paths := list(dict.fromkeys(paths)), inputs)
    for path in paths:
        check_output(path)
        if os.path.isdir(path):
            raise StyleBlitError(f"Cannot write {path}: it is a folder")
    for folder in dict.fromkeys(path.parent for path in paths):
        prepare_folder(folder)


def _picture_in(paths: list[Path]) -> Array:
    return read_take(paths).picture


def _paint_files(
    scene: Scene, briefs: list[Brief[Any]], output: Output, guide_scene: GuideScene, films: Films, progress: Progress
) -> Job[Array | None]:
    """Bring the current frame's files up to date, and return its picture unless all of its paint was finished."""
    frame, takes, has_painted = scene.frame_current, dict[Take, Painted](), False
    for brief in briefs:
        paths, stamp = paths_of(output, frame, brief.take, layered=brief.layered), stamp_of(scene, brief, output)
        if not (output.resume and are_finished(paths, stamp)):
            following = yield from films.following(scene, brief)
            takes |= yield from paint_frame(scene, [following], guide_scene=guide_scene, progress=progress)
            write_take(paths, takes[brief.take], output.depth, stamp)
            has_painted = True
            continue
        films.pass_over(scene, brief, functools.partial(_picture_in, paths))
        if brief.take.layer:
            takes[brief.take] = read_take(paths)
    pictures = [painted.picture for painted in takes.values()]
    # No stamp covers the compositor, so view layers are always joined anew.
    for number, view in enumerate(dict.fromkeys(take.view for take in takes if take.layer)):
        guide_scene.close()  # it has changed the materials, which a render for the compositor must not see
        pictures[number] = yield from joined(scene, takes, view)
        write_stamped(output.path(frame, view), pictures[number], output.depth, "")
    return pictures[0] if has_painted else None


def paint_sequence(
    scene: Scene,
    frames: Sequence[int],
    output: Output,
    progress: Progress,
    overrides: Overrides | None = None,
    on_frame: Callable[[Array], None] | None = None,
) -> Job[list[Path]]:
    """Paint frames into their files, and put the scene back on its own frame. Return the first view's files."""
    _check(scene, frames, output, overrides)
    paintings, films = Paintings(), Films()
    progress.start(len(frames))
    with explained(), contextlib.ExitStack() as cleanup:
        cleanup.callback(setattr, scene, "camera", scene.camera)
        cleanup.callback(scene.frame_set, scene.frame_current, subframe=scene.frame_subframe)
        guide_scene = cleanup.enter_context(GuideScene())
        for frame in frames:
            yield Step("Reading the scene")
            began = time.monotonic()
            scene.frame_set(frame)
            picture = yield from _paint_files(
                scene, briefs_of(scene, paintings, overrides), output, guide_scene, films, progress
            )
            if picture is not None and on_frame is not None:
                on_frame(picture)
            progress.advance(None if picture is None else time.monotonic() - began)
            del picture  # or it would add to the next frame's peak
    return [output.path(frame) for frame in frames]
