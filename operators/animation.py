"""Stylize Animation, and fixing the light level for it."""

import bpy
from bpy.types import Scene

from ..blender.host.jobs import Job
from ..blender.host.progress import PROGRESS
from ..blender.output import compositor
from ..blender.output.showing import show
from ..blender.paint import caveats
from .base import JobOperator


class StylizeAnimation(JobOperator, bpy.types.Operator):
    """Paint the frame range into an image sequence, which the compositor plays. Esc cancels"""

    bl_idname = "styleblit.stylize_animation"
    bl_label = "Stylize Animation"

    def job(self, scene: Scene) -> Job[str]:
        from ..blender.output import worker
        from ..blender.output.playback import load_sequence
        from ..blender.output.sequence import Output, scene_frames

        uid, frames, output = scene.session_uid, scene_frames(scene), Output.of(scene)
        caveats.note(scene)
        paint = worker.paint_film_detached if self._in_window and worker.can_detach() else worker.paint_film
        yield from paint(scene, output, PROGRESS)
        image = load_sequence(output.path(frames[0]), frames)
        # In the meantime the scene may have been renamed, removed, or replaced by an undo.
        for same in [other for other in bpy.data.scenes if other.session_uid == uid]:
            compositor.play(same, image)
        show(image)
        kept = f" ({PROGRESS.kept} were already finished)" if PROGRESS.kept else ""
        passed = f". {PROGRESS.faceless()}" if PROGRESS.passed else ""
        return f"{len(frames)} frames are in {output.path(frames[0]).parent}{kept}{passed}"


class MeasureLight(JobOperator, bpy.types.Operator):
    """Set Full Light from this frame, so that it stays the same through a film and lamps can fade"""

    bl_idname = "styleblit.measure_light"
    bl_label = "Measure Full Light"

    def job(self, scene: Scene) -> Job[str]:
        from ..blender.guides.cycles import measure_light

        scene.styleblit.light_level = yield from measure_light(scene)
        return f"Full Light is {scene.styleblit.light_level:.3g}"


CLASSES = (StylizeAnimation, MeasureLight)
