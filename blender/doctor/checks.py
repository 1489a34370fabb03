"""The checks that need Blender. They change the scene that the second Blender starts with."""

from pathlib import Path

import bpy
import numpy as np
from bpy.types import Scene

from ...core.common.temporary import temporary_folder
from ...core.doctor.checks import check_paint
from ...core.doctor.report import CheckSkippedError
from ...core.errors import StyleBlitError
from ...core.io.images import read_image
from ...core.io.plain_exr import encode_channels
from ..gpu.context import ensure_context
from ..host import compat, jobs
from ..output.destination import Output
from ..output.film import paint_film
from ..paint.frame import frame_specs_of, paint_frame
from ..styles.paintings import Paintings
from ..worker.context import WorkerContext
from .system_info import graphics


def _prepare(scene: Scene, color: str, *, guides: str = "AUTO", engine: str = "CYCLES") -> None:
    render, own = scene.render, scene.styleblit
    render.resolution_x, render.resolution_y, render.resolution_percentage = 96, 64, 100
    scene.frame_end, scene.cycles.samples, scene.cycles.use_denoising = 2, 1, False
    for owner, name, value in ((render, "engine", engine), (own, "color", color), (own, "guide_source", guides)):
        setattr(owner, name, value)


def _paint(scene: Scene) -> str:
    jobs.NOTICES.clear()
    for painted in jobs.run(paint_frame(scene, frame_specs_of(scene, Paintings()))).values():
        check_paint(painted.picture)
    return " ".join(jobs.NOTICES)


def fast_guides(scene: Scene) -> str:
    """Paint from our own rasteriser and a small render."""
    _prepare(scene, "SCENE", guides="RASTER")
    return _paint(scene)


def cycles_guides(scene: Scene) -> str:
    """Paint from Cycles' passes, on the graphics card if the preferences name one."""
    _prepare(scene, "PAINTING", guides="CYCLES")
    with jobs.changed(scene.cycles, "device", "GPU"):
        return _paint(scene)


def eevee(scene: Scene) -> str:
    """Paint in the colours that EEVEE renders."""
    if not ensure_context():
        raise CheckSkippedError("a Blender with no window finds no graphics driver here, so Cycles gives the colors")
    _prepare(scene, "SCENE", engine=compat.EEVEE)
    return _paint(scene) or graphics()


def on_render(scene: Scene) -> None:
    """Render as F12 does."""
    _prepare(scene, "SCENE")
    with temporary_folder() as folder, jobs.changed(scene.styleblit, "on_render", True):
        scene.render.filepath = compat.literal_path(str(path := folder / "render.png"))
        bpy.ops.render.render(write_still=True)
        check_paint(read_image(path))


def film(scene: Scene) -> None:
    """Paint two frames and encode them."""
    if not bpy.app.build_options.codec_ffmpeg:
        raise CheckSkippedError("this build of Blender has no FFmpeg")
    _prepare(scene, "SCENE")
    with temporary_folder() as folder, jobs.changed(scene.styleblit, "movie", True):
        output = Output.at(scene, str(folder / "é 絵####.png"), 8, [1, 2])
        jobs.run(paint_film(scene, WorkerContext(), output, None))
        check_paint(read_image(output.path(2)))
        if not Path(output.movie_path([1, 2])).exists():
            raise StyleBlitError("No movie was written")


def layered_exr(_: Scene) -> None:
    """Read a painting as Blender's MatCaps store theirs."""
    ramp = np.tile(np.linspace(0, 1, 16, dtype=np.float32), (16, 1))
    with temporary_folder() as folder:
        (path := folder / "é 絵.exr").write_bytes(encode_channels({f"diffuse.{name}": ramp for name in "RGB"}))
        check_paint(read_image(path))
