"""A viewport's evaluated meshes on the graphics card, kept until they change."""

import functools
from collections.abc import Collection
from typing import NamedTuple

import gpu
import numpy as np
from bpy.types import Depsgraph, Object
from gpu.types import GPUBatch, GPUVertBuf
from mathutils import Matrix

from ..host.arrays import read_all
from ..host.scene_data import is_seen
from ..host.typed import mesh_data, present
from ..meshes.shapes import mesh_instances
from .shaders import vertex_buffer


class Mesh:
    """One state of one mesh."""

    def __init__(self, obj: Object) -> None:
        #: The `session_uid` of each object whose change may change it.
        self.users: set[int] = set()
        self.positions, self.batch = np.empty((0, 3), np.float32), None
        self._pair: tuple[GPUVertBuf, GPUBatch] | None = None
        mesh = obj.to_mesh()
        try:
            if mesh is not None and len(mesh.loop_triangles):
                self.positions = read_all(mesh.attributes["position"].data, "vector", 3, np.float32)
                vertices = read_all(mesh.attributes[".corner_vert"].data, "value", 1, np.int32)[:, 0]
                triangles = vertices.take(read_all(mesh.loop_triangles, "loops", 3, np.int32))
                self._buffers = vertex_buffer("pos", self.positions), gpu.types.GPUIndexBuf(type="TRIS", seq=triangles)
                self.batch = self._new_batch()
        finally:
            obj.to_mesh_clear()

    def _new_batch(self) -> GPUBatch:
        return gpu.types.GPUBatch(type="TRIS", buf=self._buffers[0], elem=self._buffers[1])

    @functools.cached_property
    def _as_before(self) -> GPUVertBuf:
        return vertex_buffer("before", self.positions)

    def since(self, earlier: "Mesh") -> GPUBatch:
        """Return a batch that also has, as `before`, the positions of another state with as many vertices."""
        if self._pair is None or self._pair[0] is not earlier._as_before:
            self._pair = earlier._as_before, self._new_batch()
            self._pair[1].vertbuf_add(earlier._as_before)
        return self._pair[1]


class Draw(NamedTuple):
    """One instance."""

    mesh: Mesh
    matrix: Matrix
    #: The names of its object, and of the one that is selected or hidden with it: itself, or what instances it.
    owner: str
    handle: str


#: By what tells an instance from one frame to the next.
Draws = dict[object, Draw]


class Meshes:
    """The meshes of one view layer's viewports."""

    def __init__(self) -> None:
        self._meshes: dict[int, Mesh] = {}

    def forget(self, objects: Collection[int]) -> None:
        """Drop the meshes of some objects, given by `session_uid`."""
        self._meshes = {key: mesh for key, mesh in self._meshes.items() if mesh.users.isdisjoint(objects)}

    def draws(self, depsgraph: Depsgraph) -> Draws:
        """List all that a render would show too, uploading the meshes that are new."""
        draws, kept = Draws(), dict[int, Mesh]()
        for instance in filter(is_seen, mesh_instances(depsgraph)):
            obj = instance.object
            key, original = mesh_data(obj).as_pointer(), obj.original
            handle = present(instance.parent).original if instance.is_instance else original
            if obj.display_type in ("WIRE", "BOUNDS") or handle.hide_render:
                continue
            mesh = kept.get(key) or self._meshes.get(key)
            # A freed mesh's address may be reused, so only a mesh that is known as this object's is trusted.
            if mesh is None or (key not in kept and original.session_uid not in mesh.users):
                mesh = Mesh(obj)
            kept[key] = mesh
            mesh.users |= {original.session_uid, handle.session_uid}
            if mesh.batch is not None:
                name = handle.session_uid, instance.persistent_id[:] if instance.is_instance else None
                draws[name] = Draw(mesh, instance.matrix_world.copy(), original.name, handle.name)
        self._meshes = kept
        return draws
