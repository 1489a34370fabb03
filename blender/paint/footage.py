"""The picture that a portrait or any painting is put on: the render, an image or a movie clip."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path

import bpy
from bpy.types import Image, MovieClip, Scene

from ...core.common.color import Array
from ...core.errors import StyleBlitError
from ...core.io.frames import fill_pattern, frames_on_disk
from ...core.io.images import read_image
from ...core.io.video.source import no_frame
from ..guides.own_render import render_plain
from ..host.files import signature
from ..host.jobs import Job
from ..host.layer_views import LayerView
from ..host.typed import FootageGroup
from ..styles.paintings import Paintings
from .frame_spec import cropped
from .movies import movie_at


@dataclass(frozen=True)
class FootageFiles:
    """A movie or an image sequence on the disk."""

    #: A movie's one file, or each frame's.
    paths: tuple[Path, ...]
    is_movie: bool
    #: The scene's frame that shows the first.
    start: int

    @classmethod
    def of(cls, block: Image | MovieClip) -> "FootageFiles | None":
        """Return that of a clip or an image, or None for a still."""
        if block.source not in ("MOVIE", "SEQUENCE"):
            return None
        path = Path(bpy.path.abspath(block.filepath, library=block.library))
        start = block.frame_start - block.frame_offset if isinstance(block, bpy.types.MovieClip) else 1
        digits = re.search(r"[0-9]+(?=[^0-9]*$)", path.stem)
        if block.source == "MOVIE" or not digits or not path.exists() or "#" in path.name[digits.end() :]:
            return cls((path,), block.source == "MOVIE", start)
        pattern = str(path.with_name(f"{path.name[: digits.start()]}{'#' * len(digits[0])}{path.name[digits.end() :]}"))
        numbers = [number for number in frames_on_disk(pattern) if number >= int(digits[0])]
        return cls(tuple(fill_pattern(pattern, number) for number in numbers) or (path,), False, start)

    def identity(self, frame: int) -> str:
        """Return a text that changes when the picture at a scene's frame does."""
        index = max(frame - self.start, 0)
        file = self.paths[min(index, len(self.paths) - 1)]
        return f"{file} {signature(file)} {index * self.is_movie}"

    def read(self, frame: int) -> Array:
        """Return the picture at a scene's frame. The first and the last are held."""
        index = max(frame - self.start, 0)
        if not self.is_movie:
            return read_image(self.paths[min(index, len(self.paths) - 1)])
        if index >= (movie := movie_at(self.paths[0])).count and movie.is_cut:
            raise no_frame(movie.path, index + 1, movie.count, is_cut=True)
        return movie.read(min(index + 1, movie.count))


@dataclass(frozen=True)
class FootageSource:
    """What a scene has chosen to paint over. With neither files nor a still, that is its render."""

    name: str = "the render"
    files: FootageFiles | None = None
    still: Array | None = None

    @classmethod
    def of(cls, own: FootageGroup, paintings: Paintings) -> "FootageSource":
        """Read `scene.styleblit.footage`."""
        if own.source == "RENDER":
            return cls()
        block, kind = (own.image, "image") if own.source == "IMAGE" else (own.clip, "movie clip")
        if block is None:
            raise StyleBlitError(f"There is nothing to paint over: choose the {kind}")
        timing = [getattr(block, name, None) for name in ("source", "filepath", "frame_start", "frame_offset")]
        files = paintings.once(("files", block.session_uid, *timing), lambda: FootageFiles.of(block))
        # A clip always has files.
        return cls(f'"{block.name}"', files, None if files else paintings.backdrop(own.image))

    @property
    def is_render(self) -> bool:
        """Whether the picture comes from the scene."""
        return self.files is None and self.still is None

    def identity(self, frame: int) -> str:
        """Return a text that changes when the picture does, or for the render an empty one."""
        if self.files is not None:
            return self.files.identity(frame)
        return "" if self.still is None else hashlib.sha256(self.still.tobytes()).hexdigest()

    def picture(self, scene: Scene, layer_view: LayerView | None = None) -> Job[Array]:
        """Return the picture at the scene's frame."""
        if self.files is not None:
            return self.files.read(scene.frame_current)
        if self.still is not None:
            return self.still
        return cropped(
            (yield from render_plain(scene, layer_view, with_world=not scene.render.film_transparent)), scene.render
        )


def match_scene(scene: Scene) -> str:
    """Give a scene the size of what it paints over, and the length and rate of a film."""
    footage, render = FootageSource.of(scene.styleblit.footage, Paintings()), scene.render
    if (picture := footage.files.read(scene.frame_current) if footage.files else footage.still) is None:
        raise StyleBlitError("Choose an image or a movie clip first")
    render.resolution_y, render.resolution_x, render.resolution_percentage = *picture.shape[:2], 100
    if files := footage.files:
        count = len(files.paths)
        if files.is_movie:
            movie = movie_at(files.paths[0])
            count, render.fps = movie.count, max(round(movie.rate), 1)
            render.fps_base = float(render.fps / movie.rate)
        scene.frame_start, scene.frame_end = max(files.start, 0), max(files.start + count - 1, 0)
    return f"The scene is {render.resolution_x}x{render.resolution_y}, frames {scene.frame_start} to {scene.frame_end}"
