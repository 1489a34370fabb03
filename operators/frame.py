"""Stylize Frame, and viewing the guides."""

from typing import Any

import bpy

from ..blender import caveats, compositor, results
from ..blender.jobs import Job
from ..blender.restyle import kept_for
from .base import JobOperator


class StylizeFrame(JobOperator, bpy.types.Operator):
    """Paint the current frame into the image "StyleBlit", and show it"""

    bl_idname = "styleblit.stylize_frame"
    bl_label = "Stylize Frame"

    def job(self, scene: Any) -> Job[str]:
        from ..blender.frame import paint_frame
        from ..blender.images import fill
        from ..blender.look import Look, Paintings

        frame = yield from paint_frame(scene, Look.of(scene, Paintings()), keep=True)
        image, kept = fill(results.RESULT, frame), kept_for(scene)
        caveats.note(scene, empty=kept is not None and not kept.guides.alpha.any())
        if not bpy.app.background:  # where there is no redo, saving the file is soon enough
            results.pack_result()
        compositor.play(scene, image)
        results.show(image)
        return f'Painted {frame.shape[1]}x{frame.shape[0]} into the image "{results.RESULT}"'


class ViewGuides(JobOperator, bpy.types.Operator):
    """Render the normal, UV, coverage, ID and light passes into images named "StyleBlit Normal" and so on"""

    bl_idname = "styleblit.view_guides"
    bl_label = "View Guides"

    def job(self, scene: Any) -> Job[str]:
        from ..blender.frame import picture_guides
        from ..blender.images import fill

        pictures = yield from picture_guides(scene)
        images = [fill(f"{results.RESULT} {name}", pixels, data=True) for name, pixels in pictures.items()]
        results.show(images[0])
        return f"The guides are in the images {', '.join(image.name for image in images)}"


CLASSES = (StylizeFrame, ViewGuides)
