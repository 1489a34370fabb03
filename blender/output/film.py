"""Stylize Animation's errand: the frames, and the films that are made of them."""

from pathlib import Path

from bpy.types import Scene

from ...core.common.color import Array
from ...core.common.memory import release_frames
from ...core.io.blender_pixels import to_blender
from ...core.io.images import check_not_inputs
from ..host.jobs import Job
from ..paint.footage import reel_files
from ..studio.desk import Desk
from .destination import Output, scene_frames
from .movie import write_film, write_movies
from .sequence import paint_sequence


def paint_film(scene: Scene, desk: Desk, output: Output, film: Path | None) -> Job[None]:
    """Paint the scene's frame range, then the `film` of its Output properties, and its MP4 if it asks for one."""

    def show(frame: Array) -> None:
        if desk.show:
            desk.show(to_blender(frame))

    frames = scene_frames(scene)
    movie = output.movie_path(frames) if scene.styleblit.movie else None
    check_not_inputs(
        [output.in_view(path, view) for path in (film, movie) if path for view in ("", *output.views)],
        reel_files(scene),
    )
    try:
        yield from paint_sequence(scene, frames, output, desk.progress, on_frame=show)
    finally:
        release_frames()
    if film is not None:
        yield from write_film(scene, frames, output, film)
    if movie is not None and movie != film:
        yield from write_movies(scene, frames, output, movie)
