"""A scene's evaluated meshes on the graphics card, kept until they change."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import gpu
import numpy as np
from bpy.types import Depsgraph, DepsgraphObjectInstance, Object
from gpu.types import GPUBatch

from ...core.common.color import Array
from ..host.arrays import read_all
from ..host.typed import mesh_data, present
from .shaders import vertex_buffer


@dataclass(frozen=True)
class Shape:
    """A mesh as arrays, with a vertex for each corner of a face."""

    positions: Array
    normals: Array
    #: Generated coordinates, as before any deformation.
    rest: Array
    #: By material slot, the corners of each triangle.
    triangles: dict[int, Array]


@dataclass(frozen=True)
class Draw:
    """One material of one instance: a region of the frame."""

    batch: GPUBatch
    matrix: Array
    #: The names that choose its style.
    owner: str
    material: str
    #: The name of the object that is selected or hidden with it: itself, or what instances it.
    handle: str


def shape_of(obj: Object) -> Shape | None:
    """Read an evaluated mesh object, or return None if it has no faces."""
    mesh = obj.to_mesh()
    try:
        if mesh is None or not len(mesh.loop_triangles):
            return None
        attributes, corners = mesh.attributes, read_all(mesh.loop_triangles, "loops", 3, np.int32)
        vertices = read_all(attributes[".corner_vert"].data, "value", 1, np.int32)[:, 0]
        rest = positions = read_all(attributes["position"].data, "vector", 3, np.float32)
        if (kept := attributes.get("rest_position")) and (kept.domain, kept.data_type) == ("POINT", "FLOAT_VECTOR"):
            rest = read_all(kept.data, "vector", 3, np.float32)
        middle, size = (
            np.array(mesh_data(obj).texspace_location, np.float32),
            np.array(mesh_data(obj).texspace_size, np.float32),
        )
        rest = (rest - middle) / np.where(size == 0, np.inf, 2 * size) + np.float32(0.5)
        triangles = {0: corners}
        if len(obj.material_slots) > 1 and (attribute := attributes.get("material_index")):
            faces = read_all(mesh.loop_triangle_polygons, "value", 1, np.int32)[:, 0]
            slots = read_all(attribute.data, "value", 1, np.int32)[faces, 0].clip(0, len(obj.material_slots) - 1)
            triangles = {slot: corners[slots == slot] for slot in np.unique(slots).tolist()}
        normals = read_all(mesh.corner_normals, "vector", 3, np.float32)
        return Shape(positions.take(vertices, axis=0), normals, rest.take(vertices, axis=0), triangles)
    finally:
        obj.to_mesh_clear()


def upload(shape: Shape | None) -> dict[int, GPUBatch]:
    """Return a batch for each material slot."""
    if shape is None:
        return {}
    buffer = vertex_buffer(position=shape.positions, normal=shape.normals, rest=shape.rest)
    indices = {slot: gpu.types.GPUIndexBuf(type="TRIS", seq=corners) for slot, corners in shape.triangles.items()}
    return {slot: gpu.types.GPUBatch(type="TRIS", buf=buffer, elem=index) for slot, index in indices.items()}


def mesh_instances(depsgraph: Depsgraph) -> Iterator[DepsgraphObjectInstance]:
    """Yield the instances that are meshes. Curves, text and metaballs come once more as such."""
    return (item for item in depsgraph.object_instances if item.object.type == "MESH" and item.show_self)


def material_names(obj: Object) -> list[str]:
    """Return the name in each of an object's slots, of which there is at least one."""
    return [slot.material.name if slot.material else "" for slot in obj.material_slots] or [""]


@dataclass
class _Mesh:
    #: By material slot.
    batches: dict[int, GPUBatch]
    #: The `session_uid` of each object whose change may change it.
    users: set[int]


class Meshes:
    """The meshes of one view layer's viewports."""

    def __init__(self) -> None:
        self._meshes: dict[int, _Mesh] = {}

    def forget(self, objects: Collection[int]) -> None:
        """Drop the meshes of some objects, given by `session_uid`."""
        self._meshes = {key: mesh for key, mesh in self._meshes.items() if mesh.users.isdisjoint(objects)}

    def draws(self, depsgraph: Depsgraph) -> list[Draw]:
        """List all that there is to draw, uploading the meshes that are new."""
        draws, kept = [], dict[int, _Mesh]()
        for instance in mesh_instances(depsgraph):
            if (obj := instance.object).display_type in ("WIRE", "BOUNDS"):
                continue
            key, original = mesh_data(obj).as_pointer(), obj.original
            handle = present(instance.parent).original if instance.is_instance else original
            mesh = kept.get(key) or self._meshes.get(key)
            # A freed mesh's address may be reused, so only a mesh that is known as this object's is trusted.
            if mesh is None or (key not in kept and original.session_uid not in mesh.users):
                mesh = _Mesh(upload(shape_of(obj)), set())
            kept[key] = mesh
            mesh.users |= {original.session_uid, handle.session_uid}
            matrix, materials = np.array(instance.matrix_world), material_names(obj)
            for slot, batch in mesh.batches.items():
                draws.append(Draw(batch, matrix, original.name, materials[min(slot, len(materials) - 1)], handle.name))
        self._meshes = kept
        return draws
