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
from ...core.io.folders import prepare_folder
from ...core.io.images import check_not_inputs, check_output, read_image
from ...core.look.scene_light import Finished
from ..direction.lines import bind_lines
from ..guides.guide_scene import GuideScene
from ..host.inputs import files_read_by
from ..host.jobs import Job, Step
from ..host.layer_views import LayerView
from ..host.progress import Progress
from ..look.finishing import Finisher
from ..look.look import OUTPUT, Look, is_plain
from ..paint.films import Films
from ..paint.frame import PaintResult, frame_specs_of, paint_frame, specs_in_shot
from ..paint.frame_spec import FrameSpec
from ..styles.paintings import Overrides, Paintings
from ..timeline.timeline import Timeline
from . import resuming
from .destination import Output
from .frame_files import read_layer_view, write_finished, write_layers


def begin_job(
    scene: Scene, frames: Sequence[int], output: Output, movies: Sequence[Path] = (), overrides: Overrides | None = None
) -> None:
    """Refuse frames and `movies` that cannot or must not be written. Then mark the frames that are to be replaced."""
    paths = [path for frame in frames for path in output.frame_files(scene, frame)]
    films = [output.in_view(movie, view) for movie in movies for view in ("", *output.views)]
    check_not_inputs(paths + films, [*files_read_by(scene), *(overrides.files if overrides else ())])
    for path in paths:
        check_output(path)
        if os.path.isdir(path):
            raise StyleBlitError(f"Cannot write {path}: it is a folder")
    for folder in dict.fromkeys(path.parent for path in paths):
        prepare_folder(folder)
    resuming.mark_outdated(scene, frames, output)


def _saves_bare_paint(scene: Scene, layer_view: LayerView) -> bool:
    """Whether a layer view's file has no look in it. A film that went on from one would get that twice."""
    return bool(layer_view.layer) or is_plain(Look.of(scene, {OUTPUT: False}).flows[OUTPUT])


def _paint_files(
    scene: Scene,
    specs: list[FrameSpec[Any]],
    output: Output,
    kept: set[Path],
    guide_scene: GuideScene,
    films: Films,
    progress: Progress,
) -> Job[Array | None]:
    """Write the current frame's files, but for those that are `kept`. Return its picture, unless all are.

    The pictures come last, since other machines take them as the sign that the frame is done.
    """
    frame = scene.frame_current
    painted_frame: dict[LayerView, PaintResult] = {}
    for spec in specs:
        paths = output.layer_view_files(frame, spec.layer_view, layered=spec.layered)
        is_joined_later = spec.layer_view.layer and output.path(frame, spec.layer_view.view) not in kept
        if not kept.issuperset(paths):
            continued = yield from films.continued(scene, spec)
            painted_frame |= yield from paint_frame(scene, [continued], guide_scene=guide_scene, progress=progress)
            if spec.layered and paths[1] not in kept:
                write_layers(paths[1], painted_frame[spec.layer_view])
        elif resuming.has_content(paths[0]) and _saves_bare_paint(scene, spec.layer_view):
            films.skip_frame(scene, spec, functools.partial(read_image, paths[0]))
        if is_joined_later and paths[0] in kept:
            painted_frame[spec.layer_view] = read_layer_view(paths)
    if not painted_frame:
        return None

    is_exr = output.path(frame).suffix.lower() == ".exr"
    finisher = Finisher(scene, {OUTPUT: is_exr}, painted_frame)
    yield from finisher.render(guide_scene)
    for layer_view, painted in painted_frame.items():
        [path] = output.layer_view_files(frame, layer_view, layered=False)
        if layer_view.layer and path not in kept:
            paint = finisher.paint_with_light(layer_view) if is_exr else Finished(painted.picture)
            write_finished(path, paint, output.depth)
    pictures = []
    for view in dict.fromkeys(layer_view.view for layer_view in painted_frame):
        if output.path(frame, view) not in kept:
            finished = (yield from finisher.finish(view, [OUTPUT], frame))[OUTPUT]
            write_finished(output.path(frame, view), finished, output.depth)
            pictures.append(finished.picture)
    return pictures[0] if pictures else next(iter(painted_frame.values())).picture


def paint_sequence(
    scene: Scene,
    frames: Sequence[int],
    output: Output,
    progress: Progress,
    overrides: Overrides | None = None,
    on_frame: Callable[[Array], None] | None = None,
    movies: Sequence[Path] = (),
) -> Job[list[Path]]:
    """Paint frames into their files, and put the scene back on its own frame. Return the first view's files.

    The `movies` that will be made of the frames are checked with them, before any work.
    """
    begin_job(scene, frames, output, movies, overrides)
    bind_lines(scene)  # in the pose that they were made for
    paintings = Paintings()
    films = Films()
    progress.start(len(frames))
    with explained(), contextlib.ExitStack() as cleanup:
        timeline = cleanup.enter_context(Timeline())
        cleanup.enter_context(timeline.excursion(scene))
        timeline.steady(scene)
        guide_scene = cleanup.enter_context(GuideScene())
        for frame in frames:
            yield Step("Reading the scene")
            began = time.monotonic()
            yield from timeline.go_to(scene, frame)
            specs = frame_specs_of(scene, paintings, overrides)
            files = output.frame_files(scene, frame)
            kept = resuming.kept_files(files, output)
            with resuming.placeholder(files[0], output):
                if not kept.issuperset(files):
                    specs = yield from specs_in_shot(scene, specs, timeline, frame)
                picture = yield from _paint_files(scene, specs, output, kept, guide_scene, films, progress)
            resuming.clear_mark(files)
            if picture is not None and on_frame is not None:
                on_frame(picture)
            progress.advance(None if picture is None else time.monotonic() - began)
            del picture  # or it would add to the next frame's peak
    return [output.path(frame) for frame in frames]
