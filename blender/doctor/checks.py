"""The checks that need Blender. They run in a worker, and change the scene that it starts with.

Each imports the code that it checks, so that a broken library fails that check and not the whole report.
"""

from pathlib import Path
from typing import Literal

import bpy
import numpy as np
from bpy.types import Scene

from ...core.common.temporary import temporary_folder
from ...core.doctor.checks import NON_ASCII_NAME
from ...core.doctor.result import CheckSkippedError, CheckTable
from ...core.errors import StyleBlitError
from ..host import compat, jobs
from ..host.typed import Color
from ..output.destination import Output
from ..worker.context import WorkerContext
from .system_info import graphics

#: The width and height of the frames, and the side of the EXR.
_FRAME_SIZE = 96, 64
_EXR_SIDE = 16


def _tiny_scene(
    color: Color, *, guide_source: Literal["AUTO", "CYCLES", "RASTER"] = "AUTO", engine: str = "CYCLES"
) -> Scene:
    """Return the context's scene, set to render two small frames with one sample."""
    scene = bpy.context.scene
    scene.render.resolution_x, scene.render.resolution_y = _FRAME_SIZE
    scene.render.resolution_percentage = 100
    scene.frame_end = 2
    scene.cycles.samples = 1
    scene.cycles.use_denoising = False
    scene.render.engine = engine
    scene.styleblit.color = color
    scene.styleblit.guide_source = guide_source
    return scene


def _paint(scene: Scene) -> str:
    """Paint the current frame and check it. Return any notices, such as of a graphics card that has failed."""
    from ...core.doctor.samples import check_paint
    from ..paint.frame import frame_specs_of, paint_frame
    from ..styles.paintings import Paintings

    jobs.NOTICES.clear()
    frame = jobs.run(paint_frame(scene, frame_specs_of(scene, Paintings())))
    for painted in frame.values():
        check_paint(painted.picture)
    return " ".join(jobs.NOTICES)


def fast_guides() -> str:
    """Paint from our own rasteriser and a small render."""
    return _paint(_tiny_scene("SCENE", guide_source="RASTER"))


def cycles_guides() -> str:
    """Paint from Cycles' passes, on the graphics card if the preferences name one."""
    scene = _tiny_scene("PAINTING", guide_source="CYCLES")
    with jobs.changed(scene.cycles, "device", "GPU"):
        return _paint(scene)


def eevee() -> str:
    """Paint in the colours that EEVEE renders."""
    from ..gpu.context import ensure_context

    if not ensure_context():
        raise CheckSkippedError("a Blender with no window finds no graphics driver here, so Cycles gives the colors")
    return _paint(_tiny_scene("SCENE", engine=compat.EEVEE)) or graphics()


def on_render() -> None:
    """Render as F12 does, with Stylize on Render."""
    from ...core.doctor.samples import check_paint
    from ...core.io.images import read_image

    scene = _tiny_scene("SCENE")
    with temporary_folder() as folder, jobs.changed(scene.styleblit, "on_render", True):
        path = folder / "render.png"
        scene.render.filepath = compat.literal_path(str(path))
        bpy.ops.render.render(write_still=True)
        check_paint(read_image(path))


def film() -> None:
    """Paint two frames, and encode them as an MP4."""
    from ...core.doctor.samples import check_paint
    from ...core.io.images import read_image
    from ..output.film import paint_film

    if not bpy.app.build_options.codec_ffmpeg:
        raise CheckSkippedError("this build of Blender has no FFmpeg")
    scene = _tiny_scene("SCENE")
    frames = [1, 2]
    with temporary_folder() as folder, jobs.changed(scene.styleblit, "movie", True):
        output = Output.at(scene, str(folder / f"{NON_ASCII_NAME}####.png"), 8, frames)
        jobs.run(paint_film(scene, WorkerContext(), output, None))
        check_paint(read_image(output.path(frames[-1])))
        if not Path(output.movie_path(frames)).exists():
            raise StyleBlitError("No movie was written")


def layered_exr() -> None:
    """Read a painting from an EXR with layers, as Blender's MatCaps are stored."""
    from ...core.doctor.samples import check_paint
    from ...core.io.images import read_image
    from ...core.io.plain_exr import encode_channels

    ramp = np.tile(np.linspace(0, 1, _EXR_SIDE, dtype=np.float32), (_EXR_SIDE, 1))
    with temporary_folder() as folder:
        path = folder / f"{NON_ASCII_NAME}.exr"
        path.write_bytes(encode_channels({f"diffuse.{name}": ramp for name in "RGB"}))
        check_paint(read_image(path))


BLENDER_CHECKS: CheckTable = {
    "Fast guides": fast_guides,
    "Guides by Cycles": cycles_guides,
    "Colors by EEVEE": eevee,
    "Stylize on Render": on_render,
    "A film with its MP4": film,
    "A layered EXR": layered_exr,
}
