"""Where in a frame the middles of growing objects are. The middle of what shows of one would move as it grows."""

import collections

from bpy.types import Scene
from mathutils import Vector

from ...core.guides.guides import Guides
from ..host.layer_views import LayerView
from ..host.typed import lens_of, present
from ..meshes.tracking import Tracking


def pivots_of(
    scene: Scene, layer_view: LayerView, guides: Guides, id_names: dict[int, tuple[str, str]], tracking: Tracking
) -> dict[int, tuple[float, float]] | None:
    """Return `Guides.pivots` at the scene's current frame, given the names of each id's object and material.

    In a panorama they are fixed to the screen.
    """
    if not tracking.growing:
        return None
    layer = layer_view.layer_in(scene)
    depsgraph = present(layer.depsgraph)
    height, width = guides.shape
    camera = layer_view.camera_in(scene).evaluated_get(depsgraph)
    to_view = camera.matrix_world.normalized().inverted_safe()
    projection = camera.calc_matrix_camera(depsgraph, x=width, y=height)
    places = {}
    for name, middle, radius in tracking.growing:
        if name not in layer.objects:
            continue
        matrix = layer.objects[name].evaluated_get(depsgraph).matrix_world
        point = to_view @ matrix @ Vector(middle)
        # Near the camera's plane, the point would race across the screen.
        point.z = min(point.z, -radius * matrix.median_scale, -lens_of(camera).clip_start)
        x, y, _, w = (projection @ point.to_4d())[:]
        places[name] = (
            (0.0, 0.0) if lens_of(camera).type == "PANO" else ((1 + x / w) * width / 2, (1 - y / w) * height / 2)
        )
    # Several instances each have a middle of their own.
    copies = collections.Counter(id_names.values())
    return {number: places[names[0]] for number, names in id_names.items() if names[0] in places and copies[names] == 1}
