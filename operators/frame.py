"""Stylize Frame, and viewing the guides."""

import bpy
from bpy.types import Scene

from ..blender.host import results
from ..blender.host.jobs import Job
from ..blender.output import compositor
from ..blender.output.showing import show
from ..blender.paint import caveats
from ..blender.paint.last_frame import shows_nothing
from .base import JobOperator


class StylizeFrame(JobOperator, bpy.types.Operator):
    """Paint the current frame into the image "StyleBlit", and show it"""

    bl_idname = "styleblit.stylize_frame"
    bl_label = "Stylize Frame"

    def job(self, scene: Scene) -> Job[str]:
        from ..blender.output.filling import fill
        from ..blender.paint.frame import brief_of, paint_frame
        from ..blender.styles.paintings import Paintings

        frame = yield from paint_frame(scene, brief_of(scene, Paintings()), keep=True)
        image = fill(results.RESULT, frame)
        caveats.note(scene, empty=shows_nothing(scene))
        if not bpy.app.background:  # where there is no redo, saving the file is soon enough
            results.pack_result()
        compositor.play(scene, image)
        show(image)
        return f'Painted {frame.shape[1]}x{frame.shape[0]} into the image "{results.RESULT}"'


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


CLASSES = (StylizeFrame, ViewGuides)
