"""Telling whether a scene is plain meshes, whose guides a rasteriser gets as right as Cycles does."""

import bpy
from bpy.types import Depsgraph, LayerCollection, Material, Object

from ..host.scene_data import nodes_in
from ..host.typed import present

_UNSEEN = {"CAMERA", "LIGHT", "LIGHT_PROBE", "EMPTY", "ARMATURE", "LATTICE", "SPEAKER", "GPENCIL", "GREASEPENCIL"}
_MESHES = {"MESH", "CURVE", "SURFACE", "FONT", "META"}
_SEE_THROUGH = {"BSDF_TRANSPARENT", "HOLDOUT", "BSDF_RAY_PORTAL", "SCRIPT"}
#: Whatever is linked to these bends normals, moves the surface or cuts holes in it.
_SHAPING = ("Normal", "Displacement", "Alpha", "Volume")


def _is_plain(material: Material) -> bool:
    for node in nodes_in(material.node_tree):
        inputs = [socket for socket in node.inputs if socket.name.endswith(_SHAPING)]
        faint = node.type == "BSDF_PRINCIPLED" and node.inputs["Alpha"].default_value < 1
        bare = node.type == "OUTPUT_MATERIAL" and not node.inputs["Surface"].is_linked
        if node.type in _SEE_THROUGH or faint or bare or any(socket.is_linked for socket in inputs):
            return False
    return True


def _layer_is_plain(collection: LayerCollection) -> bool:
    return not (collection.holdout or collection.indirect_only) and all(map(_layer_is_plain, collection.children))


def needs_cycles(depsgraph: Depsgraph) -> bool:
    """Whether a scene, as the renderer has evaluated it, holds anything that a rasteriser would miss."""
    layer, materials = depsgraph.view_layer, set()
    if layer.material_override or not layer.use_solid or not _layer_is_plain(layer.layer_collection):
        return True
    for instance in depsgraph.object_instances:
        obj = instance.object
        if obj.type in _UNSEEN:
            continue
        hair = any(system.settings.render_type == "PATH" for system in obj.particle_systems)
        adaptive = getattr(getattr(obj, "cycles", None), "use_adaptive_subdivision", False) or any(
            getattr(modifier, "use_adaptive_subdivision", False) for modifier in obj.modifiers
        )
        owners = [obj, *([present(instance.parent)] if instance.is_instance else [])]
        special = any(owner.is_holdout or not owner.visible_camera for owner in owners)
        if obj.type not in _MESHES or hair or adaptive or special:
            return True
        materials |= {slot.material.original for slot in obj.material_slots if slot.material}
    return not all(_is_plain(material.evaluated_get(depsgraph)) for material in materials)


def is_deformed(obj: Object) -> bool:
    """Whether an object's vertices may move against its own axes from frame to frame."""
    rigid = {"SUBSURF", "MULTIRES", "MIRROR", "ARRAY", "BEVEL", "SOLIDIFY", "BOOLEAN", "TRIANGULATE", "WEIGHTED_NORMAL"}
    rigid |= {"EDGE_SPLIT", "WELD", "DECIMATE", "REMESH", "SCREW", "SKIN", "WIREFRAME", "PARTICLE_SYSTEM", "COLLISION"}
    if not isinstance(obj.data, bpy.types.Mesh):
        return False
    moved = any(item.show_render and item.type not in rigid for item in obj.modifiers)
    return bool(moved or obj.data.shape_keys or obj.parent_type in ("ARMATURE", "LATTICE"))
