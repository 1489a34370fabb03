"""Telling whether a scene is plain meshes, whose guides a rasteriser gets as right as Cycles does."""

import bpy
from bpy.types import Depsgraph, LayerCollection, Object

from ..host.compat import GREASE_PENCIL
from ..host.scene_data import has_particle_hair
from ..host.typed import present
from .shapes import BeyondUsError

_UNSEEN = {"CAMERA", "LIGHT", "LIGHT_PROBE", "EMPTY", "ARMATURE", "LATTICE", "SPEAKER", "VOLUME", *GREASE_PENCIL}
_MESHES = {"MESH", "CURVE", "SURFACE", "FONT", "META"}


def _layer_is_plain(collection: LayerCollection) -> bool:
    return not (collection.holdout or collection.indirect_only) and all(map(_layer_is_plain, collection.children))


def require_plain(depsgraph: Depsgraph) -> None:
    """Raise `BeyondUsError` if a scene, as the renderer has evaluated it, has more to it than meshes."""
    if not _layer_is_plain(depsgraph.view_layer.layer_collection):
        raise BeyondUsError("a holdout or indirect collection")
    for instance in depsgraph.object_instances:
        obj = instance.object
        if obj.type in _UNSEEN:
            continue
        adaptive = getattr(getattr(obj, "cycles", None), "use_adaptive_subdivision", False) or any(
            getattr(modifier, "use_adaptive_subdivision", False) for modifier in obj.modifiers
        )
        held_out = obj.is_holdout or (instance.is_instance and present(instance.parent).is_holdout)
        if obj.type not in _MESHES or has_particle_hair(obj) or adaptive or held_out:
            raise BeyondUsError(f'the object "{obj.name}"')


def is_deformed(obj: Object) -> bool:
    """Whether an object's vertices may move against its own axes from frame to frame."""
    rigid = {"SUBSURF", "MULTIRES", "MIRROR", "ARRAY", "BEVEL", "SOLIDIFY", "BOOLEAN", "TRIANGULATE", "WEIGHTED_NORMAL"}
    rigid |= {"EDGE_SPLIT", "WELD", "DECIMATE", "REMESH", "SCREW", "SKIN", "WIREFRAME", "PARTICLE_SYSTEM", "COLLISION"}
    if not isinstance(obj.data, bpy.types.Mesh):
        return False
    moved = any(item.show_render and item.type not in rigid for item in obj.modifiers)
    return bool(moved or obj.data.shape_keys or obj.parent_type in ("ARMATURE", "LATTICE"))
