"""Stylize Animation's work: the frames, and the movies that are made of them."""

from pathlib import Path

from bpy.types import Scene

from ...core.common.color import Array
from ...core.common.memory import release_frames
from ...core.io.blender_pixels import to_blender
from ..host.jobs import Job
from ..worker.context import WorkerContext
from .destination import Output, scene_frames
from .movie import write_film, write_movies
from .sequence import paint_sequence


def paint_film(scene: Scene, context: WorkerContext, output: Output, film: Path | None) -> Job[None]:
    """Paint the scene's frame range, then the `film` of its Output properties, and its MP4 if it asks for one."""

    def show(frame: Array) -> None:
        if context.show:
            context.show(to_blender(frame))

    frames = scene_frames(scene)
    movie = output.movie_path(frames) if scene.styleblit.movie else None
    movies = [path for path in (film, movie) if path is not None]
    try:
        yield from paint_sequence(scene, frames, output, context.progress, on_frame=show, movies=movies)
    finally:
        release_frames()
    if film is not None:
        yield from write_film(scene, frames, output, film)
    if movie is not None and movie != film:
        yield from write_movies(scene, frames, output, movie)
