"""The volumes alone, as far as they lie before the surfaces."""

import numpy as np
from bpy.types import NodesModifier, Object, Scene

from ...core.common.color import Array, from_linear_premultiplied
from ...core.common.filters import blur
from ...core.guides.enlarging import enlarge
from ...core.guides.guides import Guides
from ..color import color_management
from ..guides.own_render import hurrying, linear_picture_of, prepare_colors
from ..host.jobs import Job
from ..host.layer_views import LayerView
from ..host.scene_data import Engine, catches_shadows, nodes_in
from ..staging.scratch import scratch_copy, switched
from ..staging.stand_ins import is_only_fog

#: No denoiser smooths alpha, so the render is small and has this many times the samples.
_PIXELS = 320 * 180
_MORE = 3
_SOLID = ("MESH", "CURVE", "SURFACE", "FONT", "META", "CURVES", "POINTCLOUD")
_MAKES_VOLUMES = ("GeometryNodeMeshToVolume", "GeometryNodePointsToVolume", "GeometryNodeVolumeCube")


def is_fog(obj: Object, engine: Engine) -> bool:
    """Whether an object is a volume with no surface. One within a surface, as in glass, belongs to that."""
    trees = [item.node_group for item in obj.modifiers if isinstance(item, NodesModifier) and item.show_render]
    nodes = [node for tree in trees for node in nodes_in(tree)]
    kinds = {node.bl_idname for node in nodes}
    made = not kinds.isdisjoint(_MAKES_VOLUMES) and "GeometryNodeVolumeToMesh" not in kinds
    materials = [slot.material for slot in obj.material_slots]
    materials += [node.inputs["Material"].default_value for node in nodes if node.type == "SET_MATERIAL"]
    return obj.type == "VOLUME" or made or any(is_only_fog(each, engine) for each in materials if each)


def render_fog(scene: Scene, layer_view: LayerView, guides: Guides, samples: int) -> Job[Array]:
    """Return `Guides.fog`."""
    with scratch_copy(scene, layer_view) as scratch:
        prepare_colors(scratch)
        scratch.scene.render.film_transparent = True
        with (
            hurrying(scratch, _MORE * samples, _PIXELS),
            switched("is_holdout", True, lambda obj: obj.type in _SOLID and not is_fog(obj, scratch.engine)),
            switched("is_shadow_catcher", False, catches_shadows),
        ):
            fog = yield from linear_picture_of(scratch, "Rendering the fog")
    fog[..., :3] *= 2 ** color_management.own_view(scene)["view_settings.exposure"]
    # Fire adds light and hides nothing, but paint has to cover.
    fog[..., 3] = np.maximum(blur(fog[..., 3], 0.8), fog[..., :3].max(axis=2).clip(0, 1))
    return enlarge(from_linear_premultiplied(fog), guides)
