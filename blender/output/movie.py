"""Finished frames to a film, through Blender's own encoder."""

import contextlib
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import cast

import bpy
import numpy as np
from bpy.types import Image, Scene

from ...core.errors import StyleBlitError
from ...core.io.folders import check_folder, prepare_folder
from ...core.io.images import as_rgba, on_white, replacing
from ..color import color_management
from ..host import compat
from ..host.jobs import Job, Step
from ..host.stored import has_layers
from ..host.takes import Take, takes_of
from ..paint.frame import Painted
from ..staging.scratch import handling, spare_scene
from . import idling
from .destination import Output
from .filling import fill
from .frame_files import paths_of, read_take
from .plates import composing

_FRAME = "StyleBlit Movie"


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


def _encode(film: Scene, path: Path, count: int, before_frame: Callable[[int], object]) -> Job[None]:
    """Render a scratch scene's frames into a file, which is replaced only by a whole film."""
    render, handlers, written = film.render, bpy.app.handlers, list[int]()
    with (
        replacing(path) as scratch,
        handling(handlers.render_pre, film, lambda rendered, _: before_frame(rendered.frame_current)),
        handling(handlers.render_post, film, lambda rendered, _: written.append(rendered.frame_current)),
    ):
        render.filepath, render.use_file_extension = compat.literal_path(os.path.abspath(scratch)), False
        yield Step("Encoding the movie", film.name, animation=True)
        # 4.5 gives a film that holds both eyes the suffix of the left.
        for packed in scratch.parent.glob(f"{scratch.stem}?*{scratch.suffix}"):
            packed.replace(scratch)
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

    def show(number: int) -> Image:
        picture = read_take([frames[(number - 1) // scene.frame_step]]).picture
        # H.264 needs even sides, so an odd one loses its last pixel.
        height, width = (max(side - side % 2, 4) for side in picture.shape[:2])
        padded = np.pad(on_white(picture), ((0, 3), (0, 3), (0, 0)), "edge")
        return fill(_FRAME, as_rgba(padded[:height, :width]))

    with spare_scene() as film, contextlib.ExitStack() as cleanup:
        render, tree = film.render, compat.ensure_compositor_tree(film)
        cleanup.callback(compat.drop_compositor_tree, film)
        tree.nodes.clear()
        node = cast("bpy.types.CompositorNodeImage", tree.nodes.new("CompositorNodeImage"))
        tree.links.new(node.outputs["Image"], compat.compositor_output(tree))
        node.image = image = show(1)
        cleanup.callback(bpy.data.images.remove, image)
        film.frame_start, film.frame_end = 1, len(frames) * scene.frame_step
        (render.resolution_x, render.resolution_y), render.compositor_device = image.size, "CPU"
        render.resolution_percentage, render.fps, render.fps_base = 100, scene.render.fps, scene.render.fps_base
        color_management.make_exact(film)
        compat.set_file_format(render.image_settings, "FFMPEG")
        render.ffmpeg.format, render.ffmpeg.codec, render.ffmpeg.constant_rate_factor = "MPEG4", "H264", "PERC_LOSSLESS"
        yield from _encode(film, path, film.frame_end, show)
