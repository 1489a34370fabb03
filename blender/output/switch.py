"""Stylize on Render as a switch: all that it changes in a scene, and the way back."""

import bpy
from bpy.types import Scene

from ..host import color_management, results
from ..host.scene_data import output_size
from . import compositor


def connect(scene: Scene) -> None:
    """Make sure that the compositor takes the image which each render paints, whatever has been edited since."""
    node = compositor.wire(scene)
    if node.image != (image := results.find(results.LIVE) or results.own_image(results.LIVE, *output_size(scene))):
        node.image = image


def follow(scene: Scene) -> None:
    """Make or undo the changes, as the switch stands."""
    if scene.styleblit.on_render:
        connect(scene)
        color_management.make_exact(scene)
        return
    compositor.unwire(scene)
    color_management.restore(scene)
    in_use = bpy.app.is_job_running("RENDER") or any(other.styleblit.on_render for other in bpy.data.scenes)
    if (image := results.find(results.LIVE)) and not in_use:
        bpy.data.images.remove(image)


def upgrade(scene: Scene) -> None:
    """Turn the switch on if our node feeds the compositor. Older releases left it off, and gave an old picture."""
    if not scene.styleblit.on_render and compositor.is_set_up(scene):
        view = color_management.current(scene)
        scene.styleblit.on_render = True
        color_management.apply(scene, view)  # which the artist may have changed on purpose
