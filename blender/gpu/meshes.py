"""A scene's evaluated meshes on the graphics card, kept until they change."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import gpu
import numpy as np

from ...core.color import Array
from ..uv_maps import read_all
from .shaders import vertex_buffer


@dataclass(frozen=True)
class Draw:
    """One material of one instance: a region of the frame."""

    batch: Any
    matrix: Array
    #: The names that choose its style.
    owner: str
    material: str
    #: The name of the object that is selected or hidden with it: itself, or what instances it.
    handle: str


@dataclass
class _Mesh:
    #: By material slot.
    batches: dict[int, Any]
    #: The `session_uid` of each object whose change may change it.
    users: set[int]


def _upload(thing: Any) -> dict[int, Any]:
    mesh = thing.to_mesh()
    try:
        if mesh is None or not len(mesh.loop_triangles):
            return {}
        vertices = read_all(mesh.attributes[".corner_vert"].data, "value", 1, np.int32)[:, 0]
        positions = read_all(mesh.attributes["position"].data, "vector", 3, np.float32)[vertices]
        normals = read_all(mesh.corner_normals, "vector", 3, np.float32)
        corners = read_all(mesh.loop_triangles, "loops", 3, np.int32)
        slots = np.zeros(len(corners), np.int32)
        if len(thing.material_slots) > 1 and (attribute := mesh.attributes.get("material_index")):
            faces = read_all(mesh.loop_triangle_polygons, "value", 1, np.int32)[:, 0]
            slots = read_all(attribute.data, "value", 1, np.int32)[faces, 0].clip(0, len(thing.material_slots) - 1)
    finally:
        thing.to_mesh_clear()
    buffer = vertex_buffer(position=positions, normal=normals, rest=positions)
    return {
        slot: gpu.types.GPUBatch(
            type="TRIS", buf=buffer, elem=gpu.types.GPUIndexBuf(type="TRIS", seq=corners[slots == slot])
        )
        for slot in np.unique(slots).tolist()
    }


class Meshes:
    """The meshes of one view layer."""

    def __init__(self) -> None:
        self._meshes: dict[int, _Mesh] = {}

    def forget(self, objects: Collection[int]) -> None:
        """Drop the meshes of some objects, given by `session_uid`."""
        self._meshes = {key: mesh for key, mesh in self._meshes.items() if mesh.users.isdisjoint(objects)}

    def draws(self, depsgraph: Any) -> list[Draw]:
        """List all that there is to draw, uploading the meshes that are new."""
        draws, kept = [], dict[int, _Mesh]()
        # Curves, text and metaballs come once more as instances that are meshes.
        for instance in depsgraph.object_instances:
            thing = instance.object
            if thing.type != "MESH" or not instance.show_self or thing.display_type in ("WIRE", "BOUNDS"):
                continue
            key, original = thing.data.as_pointer(), thing.original
            handle = instance.parent.original if instance.is_instance else original
            mesh = kept.get(key) or self._meshes.get(key)
            # A freed mesh's address may be reused, so only a mesh that is known as this object's is trusted.
            if mesh is None or (key not in kept and original.session_uid not in mesh.users):
                mesh = _Mesh(_upload(thing), set())
            kept[key] = mesh
            mesh.users |= {original.session_uid, handle.session_uid}
            matrix, materials = np.array(instance.matrix_world), [slot.material for slot in thing.material_slots]
            for slot, batch in mesh.batches.items():
                material = materials[slot].name if slot < len(materials) and materials[slot] else ""
                draws.append(Draw(batch, matrix, original.name, material, handle.name))
        self._meshes = kept
        return draws
