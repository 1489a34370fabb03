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


def _sequence_from(first: Path) -> tuple[Path, ...]:
    """Return the files that are numbered like one, from its number on. There are none if it has no number."""
    digits = re.search(r"[0-9]+(?=[^0-9]*$)", first.stem)
    if not digits or not first.exists():
        return ()
    prefix = first.name[: digits.start()]
    suffix = first.name[digits.end() :]
    if "#" in suffix:
        return ()  # a pattern would take that for the number
    pattern = str(first.with_name(prefix + "#" * len(digits[0]) + suffix))
    return tuple(fill_pattern(pattern, number) for number in frames_on_disk(pattern) if number >= int(digits[0]))


@dataclass(frozen=True)
class FootageFiles:
    """A movie or an image sequence on the disk."""

    #: A movie's one file, or each frame's.
    paths: tuple[Path, ...]
    is_movie: bool
    #: The scene's frame that shows the first picture.
    start: int

    @classmethod
    def of(cls, block: Image | MovieClip) -> "FootageFiles | None":
        """Return the files of a clip or an image, or None for a still."""
        if block.source not in ("MOVIE", "SEQUENCE"):
            return None
        path = Path(bpy.path.abspath(block.filepath, library=block.library))
        start = block.frame_start - block.frame_offset if isinstance(block, bpy.types.MovieClip) else 1
        if block.source == "MOVIE":
            return cls((path,), is_movie=True, start=start)
        return cls(_sequence_from(path) or (path,), is_movie=False, start=start)

    def frames(self) -> range:
        """Return the scene's frames that show one of its pictures."""
        count = movie_at(self.paths[0]).count if self.is_movie else len(self.paths)
        return range(self.start, self.start + count)

    def identity(self, frame: int) -> str:
        """Return a text that changes when the picture at a scene's frame does."""
        index = max(frame - self.start, 0)
        file = self.paths[min(index, len(self.paths) - 1)]
        return f"{file} {signature(file)} {index * self.is_movie}"

    def read(self, frame: int) -> Array:
        """Return the picture at a scene's frame. Before the first and after the last, those are held."""
        index = max(frame - self.start, 0)
        if not self.is_movie:
            return read_image(self.paths[min(index, len(self.paths) - 1)])
        movie = movie_at(self.paths[0])
        if index >= movie.count and movie.is_cut:
            raise no_frame(movie.path, index + 1, movie.count, is_cut=True)
        return movie.read(min(index + 1, movie.count))


@dataclass(frozen=True)
class FootageSource:
    """What a scene has chosen to paint over. With neither files nor a still, that is its render."""

    name: str = "the render"
    files: FootageFiles | None = None
    still: Array | None = None

    @classmethod
    def of(cls, properties: FootageGroup, paintings: Paintings) -> "FootageSource":
        """Read `scene.styleblit.footage`."""
        if properties.source == "RENDER":
            return cls()
        block, kind = (properties.image, "image") if properties.source == "IMAGE" else (properties.clip, "movie clip")
        if block is None:
            raise StyleBlitError(f"There is nothing to paint over: choose the {kind}")
        timing = [getattr(block, name, None) for name in ("source", "filepath", "frame_start", "frame_offset")]
        files = paintings.once(("files", block.session_uid, *timing), lambda: FootageFiles.of(block))
        # A clip always has files.
        return cls(f'"{block.name}"', files, None if files else paintings.backdrop(properties.image))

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
        """Read or render the picture at the scene's current frame."""
        if self.files is not None:
            return self.files.read(scene.frame_current)
        if self.still is not None:
            return self.still
        render = yield from render_plain(scene, layer_view, with_world=not scene.render.film_transparent)
        return cropped(render, scene.render)


def match_scene(scene: Scene) -> str:
    """Give a scene the size of what it paints over, and the length and rate of a film. Return a line that says so."""
    footage = FootageSource.of(scene.styleblit.footage, Paintings())
    files = footage.files
    picture = footage.still if files is None else files.read(scene.frame_current)
    if picture is None:
        raise StyleBlitError("Choose an image or a movie clip first")
    render = scene.render
    render.resolution_y, render.resolution_x = picture.shape[:2]
    render.resolution_percentage = 100
    if files is not None:
        if files.is_movie:
            rate = movie_at(files.paths[0]).rate
            render.fps = max(round(rate), 1)
            render.fps_base = float(render.fps / rate)
        frames = files.frames()
        scene.frame_start = max(frames.start, 0)
        scene.frame_end = max(frames.stop - 1, 0)
    return f"The scene is {render.resolution_x}x{render.resolution_y}, frames {scene.frame_start} to {scene.frame_end}"
