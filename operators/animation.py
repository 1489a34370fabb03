"""Stylize Animation, and fixing the light level for it."""

from typing import Any

import bpy
from bpy.types import Context, Scene

from ..blender.host.jobs import Job
from ..blender.host.progress import PROGRESS
from ..blender.output.destination import Output, film_path, scene_frames
from ..blender.output.playback import load_sequence
from ..blender.paint import scene_warnings
from ..blender.window import overlay, resume_offer
from ..blender.window.animation import run_animation
from ..blender.window.image_editors import show
from ..blender.window.requests import PaintAnimation
from ..blender.worker.context import WorkerContext
from .base import JobOperator

_RESUME = "Carry on after an interruption: keep the frames that are finished, and paint the rest"


class StylizeAnimation(JobOperator, bpy.types.Operator):
    """Paint the frame range into an image sequence, and into a film if the Output properties ask for one"""

    bl_idname = "styleblit.stylize_animation"
    bl_label = "Stylize Animation"

    resume: bool

    @classmethod
    def description(cls, _: Context | None, properties: Any) -> str:
        return _RESUME if properties.resume else ""

    def job(self, scene: Scene) -> Job[str]:
        uid = scene.session_uid
        frames = scene_frames(scene)
        film = film_path(scene)
        output = Output.of(scene, resume=self.resume or scene.styleblit.resume)
        resume_offer.REQUESTED.discard(uid)
        scene_warnings.record(scene)
        context = WorkerContext(PROGRESS, overlay.show_work_in_progress if self._in_window else None)
        try:
            yield from run_animation(scene, PaintAnimation(output, film), context, in_window=self._in_window)
        finally:
            resume_offer.count_again()
        image = load_sequence(output.path(frames[0]), frames)
        # In the meantime the scene may have been renamed, removed, or replaced by an undo.
        for same in [other for other in bpy.data.scenes if other.session_uid == uid]:
            same.styleblit.latest = image.name
        show(image, opens=not overlay.has_work_in_progress())
        kept = f" ({PROGRESS.kept} were kept)" if PROGRESS.kept else ""
        passed = f". {PROGRESS.faceless()}" if PROGRESS.faceless_count else ""
        encoded = f", and the film is {film}" if film else ""
        return f"{len(frames)} frames are in {output.path(frames[0]).parent}{kept}{encoded}{passed}"


StylizeAnimation.__annotations__ = {
    "resume": bpy.props.BoolProperty(name="Resume", description=_RESUME, options={"HIDDEN", "SKIP_SAVE"})
}


class MeasureLight(JobOperator, bpy.types.Operator):
    """Set Full Light from this frame, so that it stays the same through a film and lamps can fade"""

    bl_idname = "styleblit.measure_light"
    bl_label = "Measure Full Light"

    def job(self, scene: Scene) -> Job[str]:
        from ..blender.guides.cycles import measure_light

        scene.styleblit.light_level = yield from measure_light(scene)
        return f"Full Light is {scene.styleblit.light_level:.3g}"


CLASSES = (StylizeAnimation, MeasureLight)
