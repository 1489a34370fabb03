"""Stylize on Render as a switch: all that it changes in a scene, and the way back."""

import bpy
from bpy.types import Scene

from ..color import color_management
from ..host import results
from . import compositor


def connect(scene: Scene) -> None:
    """Make sure that the compositor takes the images which each render paints, whatever has been edited since."""
    compositor.wire(scene, results.LIVE)
    if unused := [image for image in results.family(results.LIVE) if image.users <= image.use_fake_user]:
        bpy.data.batch_remove(unused)


def follow(scene: Scene) -> None:
    """Make or undo the changes, as the switch stands."""
    if scene.styleblit.on_render:
        connect(scene)
        color_management.make_exact(scene)
        return
    compositor.unwire(scene)
    color_management.restore(scene)
    in_use = bpy.app.is_job_running("RENDER") or any(other.styleblit.on_render for other in bpy.data.scenes)
    if not in_use:
        bpy.data.batch_remove(results.family(results.LIVE))


def upgrade(scene: Scene) -> None:
    """Turn the switch on if our node feeds the compositor. Older releases left it off, and gave an old picture."""
    if not scene.styleblit.on_render and compositor.is_set_up(scene):
        view = color_management.current(scene)
        scene.styleblit.on_render = True
        color_management.apply(scene, view)  # which the artist may have changed on purpose
