"""Finished frames to a film, through Blender's own encoder."""

import contextlib
import os
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import cast

import bpy
from bpy.types import Scene

from ...core.errors import StyleBlitError
from ...core.io.folders import check_folder, prepare_folder
from ...core.io.images import replacing
from ..color import color_management
from ..color.spaces import set_space
from ..host import compat
from ..host.jobs import Job, Step
from ..host.stored import has_layers
from ..host.takes import Take, takes_of
from ..host.typed import present
from ..paint.frame import Painted
from ..staging.scratch import handling, spare_scene, temporary_folder
from . import idling
from .destination import Output
from .frame_files import paths_of, read_take
from .plates import composing


def _is_whole(path: Path) -> bool:
    """Whether an MP4's boxes fill it exactly and hold its index. Blender reports no failure to write one."""
    kinds, end, position = set(), path.stat().st_size, 0
    with path.open("rb") as file:
        while position < end:
            file.seek(position)
            head = file.read(16)
            size = int.from_bytes(head[:4])
            if (size := int.from_bytes(head[8:]) if size == 1 else size) < 8:
                return False
            kinds.add(head[4:8])
            position += size
    return position == end and b"moov" in kinds


def _encode(film: Scene, path: Path, count: int, before_frame: Callable[[int], object] = int) -> Job[None]:
    """Render a scratch scene's frames into a file, which is replaced only by a whole film."""
    render, handlers, written = film.render, bpy.app.handlers, list[int]()
    with (
        replacing(path) as scratch,
        handling(handlers.render_pre, film, lambda rendered, _: before_frame(rendered.frame_current)),
        handling(handlers.render_post, film, lambda rendered, _: written.append(rendered.frame_current)),
    ):
        render.filepath, render.use_file_extension = compat.literal_path(os.path.abspath(scratch)), False
        yield Step("Encoding the movie", film.name, animation=True)
        if len(written) < count or not scratch.exists():
            raise StyleBlitError(f"Encoding {path} was cancelled or failed; the frames are finished")
        boxed = render.image_settings.file_format == "FFMPEG" and render.ffmpeg.format in ("MPEG4", "QUICKTIME")
        if boxed and not _is_whole(scratch):
            raise StyleBlitError(f"Cannot write all of {path} (is the disk full?); the frames are finished")


def write_film(scene: Scene, frames: Sequence[int], output: Output, path: Path) -> Job[None]:
    """Write what Ctrl+F12 would with Stylize on Render: through the compositor, and with the scene's sound."""
    prepare_folder(path.parent)

    def takes_at(frame: int) -> dict[Take, Painted]:
        layered = has_layers(scene.styleblit)
        return {take: read_take(paths_of(output, frame, take, layered=layered)) for take in takes_of(scene)}

    apart = scene.render.image_settings.views_format == "INDIVIDUAL"
    for view in dict.fromkeys(take.view * apart for take in takes_of(scene)):
        with composing(scene, view) as (film, hand_over):
            hand_over(takes_at(frames[0]))
            idling.idle(film)
            film.render.ffmpeg.use_autosplit = False
            yield from _encode(film, output.in_view(path, view), len(frames), lambda frame: hand_over(takes_at(frame)))


def write_movies(scene: Scene, frames: Sequence[int], output: Output, path: Path) -> Job[list[Path]]:
    """Write an MP4 of each view."""
    views = dict.fromkeys(take.view for take in takes_of(scene))
    for view in views:
        yield from write_movie(scene, [output.path(frame, view) for frame in frames], output.in_view(path, view))
    return [output.in_view(path, view) for view in views]


def write_movie(scene: Scene, frames: list[Path], path: Path) -> Job[None]:
    """Encode frames at the scene's rate, each held for its frame step. Transparency is laid on white."""
    if not bpy.app.build_options.codec_ffmpeg:
        raise StyleBlitError("This build of Blender cannot write MP4 files; the frames are finished")
    check_folder(path.parent)
    with spare_scene() as film, contextlib.ExitStack() as cleanup:
        render, strips = film.render, compat.strips(film.sequence_editor_create())
        if len({frame.parent for frame in frames}) > 1:  # a strip has one folder
            folder = cleanup.enter_context(temporary_folder())
            frames = [Path(shutil.copy(frame, folder / f"{n}{frame.suffix}")) for n, frame in enumerate(frames)]
        shown = [frame.name for frame in frames for _ in range(scene.frame_step)]
        strip = strips.new_image("Frames", str(frames[0].resolve()), 2, 1, fit_method="ORIGINAL")
        pictures = cast("bpy.types.ImageStrip", strip)
        for name in shown[1:]:
            pictures.elements.append(name)
        set_space(
            present(pictures.colorspace_settings), "Linear Rec.709" if frames[0].suffix.lower() == ".exr" else "sRGB"
        )
        pictures.blend_type = "ALPHA_OVER"
        compat.add_color_strip(strips, len(shown)).color = (1, 1, 1)
        film.frame_start, film.frame_end = 1, len(shown)

        # H.264 needs even sides, so an odd one loses its last pixel.
        first = bpy.data.images.load(str(frames[0].resolve()))
        cleanup.callback(bpy.data.images.remove, first)
        width, height = first.size
        render.resolution_x, render.resolution_y = max(width - width % 2, 4), max(height - height % 2, 4)
        pictures.crop.max_x, pictures.crop.min_y = width % 2, height % 2
        pictures.transform.offset_x, pictures.transform.offset_y = width % 2 / 2, -(height % 2) / 2
        render.resolution_percentage, render.fps, render.fps_base = 100, scene.render.fps, scene.render.fps_base
        color_management.make_exact(film)
        compat.set_file_format(render.image_settings, "FFMPEG")
        render.ffmpeg.format, render.ffmpeg.codec, render.ffmpeg.constant_rate_factor = "MPEG4", "H264", "PERC_LOSSLESS"
        yield from _encode(film, path, len(shown))
