"""Stylize on Render as a switch: all that it changes in a scene, and the way back.

While the switch is on, the scene needs the add-on to render. So it is suspended in every saved file, and while the
add-on is disabled: the compositor and the colour settings are then as they were before, and `on_render` stays on.
"""

import json

import bpy
from bpy.types import Scene

from ..color import color_management
from ..host import compat, results
from ..host.typed import present
from ..look import finished_nodes
from ..look.finished_nodes import Outlet
from ..look.look import Look, outlets_of
from . import compositor

#: On a scene that is suspended: the way back, as JSON.
_SUSPENDED = "styleblit_suspended"


def suspend(scene: Scene) -> None:
    """Have a scene render as it would if the switch had never been turned on."""
    if scene.styleblit.on_render and _SUSPENDED not in scene:
        view = color_management.current(scene)
        replaced = finished_nodes.remove(compat.compositor_tree(scene))
        scene[_SUSPENDED] = json.dumps({"view": view, "links": compositor.bypass(scene), "replaced": replaced})
        color_management.apply(scene, color_management.own_view(scene))


def reinstate(scene: Scene) -> None:
    """Undo `suspend`, if that is in force."""
    if _SUSPENDED not in scene:
        return
    record = json.loads(scene.pop(_SUSPENDED))
    if scene.styleblit.previous_color or color_management.current(scene) != record["view"]:
        # A Blender without the add-on may have changed them.
        scene.styleblit.previous_color = json.dumps(color_management.current(scene))
    color_management.apply(scene, record["view"])
    compositor.end_bypass(scene, record["links"])
    compositor.wire(scene, results.LIVE)
    finished_nodes.insert(scene, [Outlet(*outlet) for outlet in record.get("replaced", ())], results.LIVE)


def connect(scene: Scene) -> None:
    """Make sure that the compositor takes the images which each render paints, whatever has been edited since."""
    reinstate(scene)
    finished_nodes.remove(compat.compositor_tree(scene))
    compositor.wire(scene, results.LIVE)
    if unused := [image for image in results.family(results.LIVE) if image.users <= image.use_fake_user]:
        bpy.data.batch_remove(unused)


def take_finished_pictures(scene: Scene) -> tuple[Outlet, ...]:
    """Have the outlets of a connected scene that need it take finished pictures, and return them in their order."""
    replaced = Look.of(scene, outlets_of(scene)).outlets_to_replace(present(compat.compositor_tree(scene)))
    finished_nodes.insert(scene, replaced, results.LIVE)
    return tuple(replaced)


def follow(scene: Scene) -> None:
    """Make or undo the changes, as the switch stands."""
    if scene.styleblit.on_render:
        connect(scene)
        color_management.make_exact(scene)
        return
    reinstate(scene)
    finished_nodes.remove(compat.compositor_tree(scene))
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
