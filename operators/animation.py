"""Stylize Animation, and fixing the light level for it."""

import bpy
from bpy.types import Scene

from ..blender.host.jobs import Job
from ..blender.host.progress import PROGRESS
from ..blender.output.destination import Output, film_path, scene_frames
from ..blender.output.playback import load_sequence
from ..blender.paint import caveats
from ..blender.studio.desk import Desk
from ..blender.studio.orders import Errand
from ..blender.window import overlay
from ..blender.window.films import paint_film
from ..blender.window.showing import show
from .base import JobOperator


class StylizeAnimation(JobOperator, bpy.types.Operator):
    """Paint the frame range into an image sequence, and into a film if the Output properties ask for one"""

    bl_idname = "styleblit.stylize_animation"
    bl_label = "Stylize Animation"

    def job(self, scene: Scene) -> Job[str]:
        uid, frames, output, film = scene.session_uid, scene_frames(scene), Output.of(scene), film_path(scene)
        caveats.note(scene)
        desk = Desk(PROGRESS, overlay.present_work if self._in_window else None)
        yield from paint_film(scene, Errand("output.film.paint_film", output, film), desk, in_window=self._in_window)
        image = load_sequence(output.path(frames[0]), frames)
        # In the meantime the scene may have been renamed, removed, or replaced by an undo.
        for same in [other for other in bpy.data.scenes if other.session_uid == uid]:
            same.styleblit.latest = image.name
        show(image, opens=not overlay.has_work())
        kept = f" ({PROGRESS.kept} were already finished)" if PROGRESS.kept else ""
        passed = f". {PROGRESS.faceless()}" if PROGRESS.passed else ""
        encoded = f", and the film is {film}" if film else ""
        return f"{len(frames)} frames are in {output.path(frames[0]).parent}{kept}{encoded}{passed}"


class MeasureLight(JobOperator, bpy.types.Operator):
    """Set Full Light from this frame, so that it stays the same through a film and lamps can fade"""

    bl_idname = "styleblit.measure_light"
    bl_label = "Measure Full Light"

    def job(self, scene: Scene) -> Job[str]:
        from ..blender.guides.cycles import measure_light

        scene.styleblit.light_level = yield from measure_light(scene)
        return f"Full Light is {scene.styleblit.light_level:.3g}"


CLASSES = (StylizeAnimation, MeasureLight)
