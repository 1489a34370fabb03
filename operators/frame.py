"""Stylize Frame, and viewing the guides."""

from typing import ClassVar

import bpy
from bpy.types import Scene

from ..blender.host import hints, results
from ..blender.host.jobs import Job
from ..blender.host.live import redraw
from ..blender.host.scene_data import scene_by_uid
from ..blender.paint import caveats
from ..blender.studio.copies import can_travel
from ..blender.studio.desk import Desk
from ..blender.studio.orders import Errand
from ..blender.styles import thumbnails
from ..blender.window import following, overlay
from ..blender.window.easel import EASEL
from ..blender.window.showing import show
from .base import JobOperator


class StylizeFrame(JobOperator, bpy.types.Operator):
    """Paint the current frame into the image "StyleBlit", and show it"""

    bl_idname = "styleblit.stylize_frame"
    bl_label = "Stylize Frame"

    def job(self, scene: Scene) -> Job[str]:
        from ..blender.output.filling import put_still

        uid, apart = scene.session_uid, self._in_window and can_travel(scene)
        errand = Errand("output.stills.paint_still")
        plates, empty = yield from EASEL.paint(scene, errand, Desk(show=overlay.present_work), apart=apart)
        following.after_frame(uid if EASEL.was_apart else None, in_image=True)
        image, scene = put_still(plates), scene_by_uid(uid)
        caveats.note(scene, empty=empty)
        hints.give(scene, "restyle")
        if not bpy.app.background:  # where there is no redo, saving the file is soon enough
            results.pack(results.family(results.RESULT))
        scene.styleblit.latest = image.name
        show(image, opens=not overlay.has_work())
        return f'Painted {image.size[0]}x{image.size[1]} into the image "{results.RESULT}"'


class PreviewStyles(JobOperator, bpy.types.Operator):
    """Show your own frame in each preset and saved style, in the place of their spheres"""

    bl_idname = "styleblit.preview_styles"
    bl_label = "Try on This Frame"
    bl_options: ClassVar[set[str]] = set()

    def job(self, scene: Scene) -> Job[str]:
        uid, errand = scene.session_uid, Errand("output.samples.paint_thumbnails")
        apart = self._in_window and can_travel(scene)
        pictures = yield from EASEL.paint(scene, errand, Desk(), apart=apart)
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
