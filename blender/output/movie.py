"""Finished frames to a film, through Blender's own encoder."""

import contextlib
import functools
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import cast

import bpy
import numpy as np
from bpy.types import Image, Scene

from ...core.common.color import Array
from ...core.errors import StyleBlitError
from ...core.io.folders import check_folder, prepare_folder, replacing
from ...core.io.images import as_rgba, on_white, read_image
from ...core.io.video.boxes import put_index_first
from ...core.io.video.containers import is_cut_short
from ..color import color_management
from ..host import compat, results
from ..host.jobs import Job, Step, in_context
from ..host.layer_views import LayerView, painted_views
from ..host.scene_data import painted_layer, shown_strips
from ..staging.scratch import handling, spare_scene
from ..staging.soundtrack import mixed_down, playing
from . import compositor, idling
from .destination import Output
from .filling import fill
from .frame_files import read_layer_view

_FRAME = "StyleBlit Movie"
#: The name of the images that the compositor of a film's scene reads.
_FILM = f"{results.RESULT} Film"


def even(picture: Array) -> Array:
    """Return a picture with the even sides that H.264 needs. An odd one loses its last pixel."""
    height, width = (max(side - side % 2, 4) for side in picture.shape[:2])
    return np.pad(picture, ((0, 3), (0, 3), (0, 0)), "edge")[:height, :width]


def _encode(film: Scene, path: Path, count: int, before_frame: Callable[[int], object]) -> Job[None]:
    """Render a scratch scene's frames into a file, which is replaced only by a whole film."""
    render = film.render
    handlers = bpy.app.handlers
    written = list[int]()
    with (
        replacing(path) as scratch,
        handling(handlers.render_pre, film, lambda rendered, _: before_frame(rendered.frame_current)),
        handling(handlers.render_post, film, lambda rendered, _: written.append(rendered.frame_current)),
    ):
        render.filepath = compat.literal_path(os.path.abspath(scratch))
        render.use_file_extension = False
        yield Step("Encoding the movie", film.name, animation=True)
        # 4.5 gives a film that holds both eyes the suffix of the left.
        for packed in scratch.parent.glob(f"{scratch.stem}?*{scratch.suffix}"):
            packed.replace(scratch)
        if len(written) < count or not scratch.exists():
            raise StyleBlitError(f"Encoding {path} was cancelled or failed; the frames are finished")
        if render.image_settings.file_format == "FFMPEG" and render.ffmpeg.format in ("MPEG4", "QUICKTIME"):
            # Blender reports no failure to write.
            if is_cut_short(scratch):
                raise StyleBlitError(f"Cannot write all of {path} (is the disk full?); the frames are finished")
            # With no room for a second copy, the index stays at the end.
            with contextlib.suppress(StyleBlitError):
                put_index_first(scratch, as_601=compat.UNTAGGED_MOVIES and render.ffmpeg.codec == "H264")


@contextlib.contextmanager
def _film_scene(scene: Scene, view: str) -> Iterator[Scene]:
    """Yield a copy of the scene whose compositor only hands on the `_FILM` images. With a `view` it renders one."""
    groups_before = set(bpy.data.node_groups)

    def remove_leftovers() -> None:
        new_groups = set(bpy.data.node_groups) - groups_before
        bpy.data.batch_remove([*new_groups, *results.family(_FILM)])

    with contextlib.ExitStack() as cleanup:
        cleanup.callback(remove_leftovers)
        film = cleanup.enter_context(spare_scene(scene))
        film.render.use_multiview = film.render.use_multiview and not view
        film.render.compositor_device = "CPU"
        first_layer = painted_layer(film)
        for layer in film.view_layers:
            layer.use = layer == first_layer
        compat.clear_compositor_tree(film)
        film.styleblit.previous_setup = ""
        compositor.wire(film, _FILM)
        color_management.make_exact(film)
        idling.idle(film)
        yield film


def write_film(scene: Scene, frames: Sequence[int], output: Output, path: Path) -> Job[None]:
    """Encode the finished frames as the Output properties say, with the scene's sound."""
    prepare_folder(path.parent)
    views = painted_views(scene)

    def hand_over(frame: int, only_view: str) -> None:
        for view in [only_view] if only_view else views:
            label = "" if only_view else LayerView(view=view).label(scene)
            fill(results.named(_FILM, label), read_image(output.path(frame, view)))

    has_file_per_view = scene.render.image_settings.views_format == "INDIVIDUAL"
    for view in views if has_file_per_view else [""]:
        with _film_scene(scene, view) as film, contextlib.ExitStack() as cleanup:
            hand_over(frames[0], view)
            film.render.ffmpeg.use_autosplit = False
            film.render.use_sequencer = True
            if shown_strips(film):
                sound = cleanup.enter_context(mixed_down(scene, film.frame_start, film.frame_end))
                cleanup.enter_context(playing(film, sound))
            before_frame = functools.partial(hand_over, only_view=view)
            yield from _encode(film, output.in_view(path, view), len(frames), before_frame)


def write_movies(scene: Scene, frames: Sequence[int], output: Output, path: Path) -> Job[None]:
    """Write an MP4 of each view, with the scene's sound."""
    with mixed_down(scene, frames[0], frames[-1] + scene.frame_step - 1) as sound:
        for view in painted_views(scene):
            files = [output.path(frame, view) for frame in frames]
            yield from write_movie(scene, files, output.in_view(path, view), sound)


def write_movie(scene: Scene, frames: list[Path], path: Path, sound: Path | None = None) -> Job[None]:
    """Encode frames at the scene's rate, each held for its frame step. Transparency is laid on white."""
    if not bpy.app.build_options.codec_ffmpeg:
        raise StyleBlitError("This build of Blender cannot write MP4 files; the frames are finished")
    check_folder(path.parent)

    def show(number: int) -> Image:
        picture = read_layer_view([frames[(number - 1) // scene.frame_step]]).picture
        return fill(_FRAME, as_rgba(even(on_white(picture))))

    with spare_scene() as film, contextlib.ExitStack() as cleanup:
        with in_context(film):  # or a new Render Layers node would stay a user of the context's scene
            render = film.render
            tree = compat.ensure_compositor_tree(film)
        cleanup.callback(compat.drop_compositor_tree, film)
        tree.nodes.clear()
        node = cast("bpy.types.CompositorNodeImage", tree.nodes.new("CompositorNodeImage"))
        tree.links.new(node.outputs["Image"], compat.compositor_output(tree))
        node.image = image = show(1)
        cleanup.callback(bpy.data.images.remove, image)
        film.frame_start, film.frame_end = 1, len(frames) * scene.frame_step
        render.resolution_x, render.resolution_y = image.size
        render.compositor_device = "CPU"
        render.resolution_percentage = 100
        render.fps = scene.render.fps
        render.fps_base = scene.render.fps_base
        render.pixel_aspect_x, render.pixel_aspect_y = scene.render.pixel_aspect_x, scene.render.pixel_aspect_y
        color_management.make_exact(film)
        compat.set_file_format(render.image_settings, "FFMPEG")
        render.ffmpeg.format = "MPEG4"
        render.ffmpeg.codec = "H264"
        render.ffmpeg.constant_rate_factor = "PERC_LOSSLESS"
        render.ffmpeg.audio_codec = "AAC" if sound else "NONE"
        cleanup.enter_context(playing(film, sound))
        yield from _encode(film, path, film.frame_end, show)
