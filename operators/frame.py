"""Stylize Frame, and viewing the guides."""

from typing import ClassVar

import bpy
from bpy.types import Scene

from ..blender.host import hints, results
from ..blender.host.jobs import Job
from ..blender.host.live import redraw
from ..blender.host.scene_data import scene_by_uid
from ..blender.paint import scene_warnings
from ..blender.styles import thumbnails
from ..blender.window import background_jobs, overlay
from ..blender.window.image_editors import show
from ..blender.window.requests import PaintStill, PaintThumbnails
from ..blender.window.still_session import STILL_SESSION
from ..blender.worker.context import WorkerContext
from ..blender.worker.scene_state import can_use_worker
from .base import JobOperator


class StylizeFrame(JobOperator, bpy.types.Operator):
    """Paint the current frame into the image "StyleBlit", and show it"""

    bl_idname = "styleblit.stylize_frame"
    bl_label = "Stylize Frame"

    def job(self, scene: Scene) -> Job[str]:
        from ..blender.output.filling import put_still

        uid = scene.session_uid
        frame = scene.frame_current
        use_worker = self._in_window and can_use_worker(scene)
        context = WorkerContext(show=overlay.show_work_in_progress)
        result = yield from STILL_SESSION.run(scene, PaintStill(), context, use_worker=use_worker)
        background_jobs.after_frame(uid if STILL_SESSION.used_worker else None, frame, in_image=True)
        image = put_still(result.buffers)
        scene = scene_by_uid(uid)
        scene_warnings.record(scene, is_empty=result.is_empty)
        hints.give(scene, "restyle")
        if not bpy.app.background:  # where there is no redo, saving the file is soon enough
            results.pack(results.family(results.RESULT))
        scene.styleblit.latest = image.name
        show(image, opens=not overlay.has_work_in_progress())
        return f'Painted {image.size[0]}x{image.size[1]} into the image "{results.RESULT}"'


class PreviewStyles(JobOperator, bpy.types.Operator):
    """Show your own frame in each preset and saved style, in the place of their spheres"""

    bl_idname = "styleblit.preview_styles"
    bl_label = "Try on This Frame"
    bl_options: ClassVar[set[str]] = set()

    def job(self, scene: Scene) -> Job[str]:
        uid = scene.session_uid
        use_worker = self._in_window and can_use_worker(scene)
        pictures = yield from STILL_SESSION.run(scene, PaintThumbnails(), WorkerContext(), use_worker=use_worker)
        thumbnails.show_frame(uid, pictures)
        redraw()
        return "Click the style's picture to choose another"


class ViewGuides(JobOperator, bpy.types.Operator):
    """Render the normal, UV, coverage, ID and light passes into images named "StyleBlit Normal" and so on"""

    bl_idname = "styleblit.view_guides"
    bl_label = "View Guides"

    def job(self, scene: Scene) -> Job[str]:
        from ..blender.output.filling import fill
        from ..blender.paint.guide_pictures import picture_guides

        pictures = yield from picture_guides(scene)
        images = [fill(f"{results.RESULT} {name}", pixels, data=True) for name, pixels in pictures.items()]
        show(images[0])
        return f"The guides are in the images {', '.join(image.name for image in images)}"


CLASSES = (StylizeFrame, PreviewStyles, ViewGuides)
