"""Stylize on Render: painting each frame just before Blender renders it, for the compositor to pick up."""

import contextlib
import os
import sys
import traceback

import bpy
from bpy.types import ClothModifier, Scene, SoftBodyModifier

from ...core.errors import StyleBlitError
from ..host import compat, jobs, results
from ..host.scene_data import output_size
from ..host.scratch import is_scratch
from ..host.typed import present
from . import compositor

#: By scene name, why its last frame failed.
FAILURES: dict[str, str] = {}
#: Puts back what was switched off for the frame at work.
_SKIPPING = contextlib.ExitStack()


def _require_bakes(scene: Scene) -> None:
    """Refuse a simulation that only the renderer's own run would advance: the guides would show it at rest."""
    caches = [("the rigid body world", present(scene.rigidbody_world).point_cache)] if _simulates(scene) else []
    for obj in scene.objects:
        systems = [item for item in obj.particle_systems if item.settings.type == "EMITTER" or item.use_hair_dynamics]
        cloth = [
            item for item in obj.modifiers if isinstance(item, ClothModifier | SoftBodyModifier) and item.show_render
        ]
        found = [item.point_cache for item in systems] + [item.point_cache for item in cloth]
        caches += [(f'"{obj.name}"', cache) for cache in found if not obj.hide_render]
    for owner, cache in caches:
        if not cache.is_baked and scene.frame_current > cache.frame_start:
            raise StyleBlitError(f"Stylize on Render needs simulations baked: bake that of {owner}")


def _simulates(scene: Scene) -> bool:
    world = scene.rigidbody_world
    return bool(world and world.enabled and world.collection and world.collection.objects)


def _paint(scene: Scene) -> None:
    from ..paint.frame import brief_of, paint_frame
    from ..styles.paintings import Paintings
    from .filling import fill

    if not compositor.is_set_up(scene):
        raise StyleBlitError("Stylize on Render is on, but the compositor does not use it: click Set Up Compositor")
    _require_bakes(scene)
    fill(results.LIVE, jobs.run(paint_frame(scene, brief_of(scene, Paintings()))))


def _skip_render(scene: Scene) -> None:
    """Leave Blender nothing to render, if the paint is all that is kept of this frame."""
    if not compositor.uses_render(scene):
        for switch in compat.idle_switches(scene):
            _SKIPPING.enter_context(jobs.changed(*switch))


def _fail(scene: Scene, reason: str) -> None:
    """Blender goes on whatever a handler raises, and would save the last frame's paint as this one's."""
    FAILURES[scene.name] = reason
    print(f"Error: StyleBlit failed on frame {scene.frame_current}: {reason}", file=sys.stderr, flush=True)
    if bpy.app.background and bpy.app.binary_path:
        # Blender itself with no window, as on a farm: fail the task before a file is written.
        sys.stdout.flush()
        os._exit(1)
    results.blank_out(*output_size(scene))


def before_job(scene: Scene) -> None:
    """Get ready for a still or an animation."""
    if not is_scratch(scene) and scene.styleblit.on_render:
        compat.allow_nested_renders(scene)
        compositor.refresh(scene)


def before_render(scene: Scene) -> None:
    """Paint the frame that is about to be rendered, if the scene asks for that."""
    if is_scratch(scene) or not scene.styleblit.on_render:
        return
    FAILURES.pop(scene.name, None)
    _SKIPPING.close()
    try:
        _paint(scene)
        _skip_render(scene)
    except StyleBlitError as error:
        _fail(scene, str(error))
    except Exception as error:  # noqa: BLE001 (whatever it is, the old frame must not pass)
        traceback.print_exc()
        _fail(scene, f"{type(error).__name__}: {error}")


def _redraw_when_idle() -> float | None:
    if bpy.app.is_job_running("RENDER"):
        return 0.1
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            area.tag_redraw()
    return None


def after_job(scene: Scene) -> None:
    """Put the scene back, and redraw the windows, which our renders had drawn blank."""
    if not is_scratch(scene):
        _SKIPPING.close()
    if not is_scratch(scene) and scene.styleblit.on_render and not bpy.app.background:
        bpy.app.timers.register(_redraw_when_idle)
