"""The UV maps of a scene's meshes."""

from collections.abc import Iterable, Iterator

import bpy
import numpy as np
from bpy.types import ID, Mesh, MeshUVLoopLayer, Scene

from ...core.common.color import Array
from ...core.errors import StyleBlitError
from ...core.guides.guides import Guides
from ..host.arrays import read_all
from ..host.typed import mesh_data

#: For each id in a frame, the names of its object and material.
IdNames = dict[int, tuple[str, str]]


def mesh_of(name: str) -> Mesh | None:
    """Return the mesh of the object with this name, or None."""
    obj = bpy.data.objects.get(name)
    return mesh_data(obj) if obj is not None and obj.type == "MESH" else None


def layer_in_use(mesh: Mesh, uv_map: str) -> MeshUVLoopLayer | None:
    """Return the UV map of that name, or else the one that renders, or None."""
    return mesh.uv_layers.get(uv_map) or next((layer for layer in mesh.uv_layers if layer.active_render), None)


def require_uvs(guides: Guides, id_names: IdNames, ids: Iterable[int]) -> None:
    """Name the meshes, among some ids, that have no texture coordinates."""
    assert guides.uv is not None
    bare = [number for number in ids if (mesh := mesh_of(id_names[number][0])) and not mesh.uv_layers]
    # A modifier may have made some.
    names = sorted({id_names[number][0] for number in bare if not guides.uv[guides.ids == number].any()})
    if names:
        listing = ", ".join(f'"{name}"' for name in names[:6]) + (f" and {len(names) - 6} more" if names[6:] else "")
        has, it = ("have", "them") if names[1:] else ("has", "it")
        raise StyleBlitError(f"{listing} {has} no UV map: unwrap {it} in Edit Mode, or give {it} another style")


def triangles(scene: Scene, owner: ID, uv_map: str) -> Iterator[tuple[Array, Array]]:
    """Yield the vertex numbers and UVs of the triangles that the style of a scene, object or material paints."""
    done = set()
    for obj in scene.objects:
        follows = obj.styleblit.source == "SCENE"
        if obj.type != "MESH" or obj.hide_render or not (obj == owner or follows):
            continue
        slots = [slot.material for slot in obj.material_slots] or [None]
        styled = [material if material and material.styleblit.source != "SCENE" else scene for material in slots]
        wanted = tuple(obj == owner or chooser == owner for chooser in styled)
        if not any(wanted) or (obj.data, wanted) in done:
            continue
        done.add((obj.data, wanted))
        # A copy, since a mesh in Edit Mode shows no UVs.
        mesh = obj.to_mesh()
        try:
            if (layer := layer_in_use(mesh, uv_map)) is not None and len(layer.uv):
                faces = mesh.loop_triangles
                slot = read_all(faces, "material_index", 1, np.int32)[:, 0].clip(0, len(wanted) - 1)
                corners = read_all(faces, "loops", 3, np.int32)[np.array(wanted)[slot]]
                vertices = read_all(mesh.loops, "vertex_index", 1, np.int32)[corners, 0]
                yield vertices, read_all(layer.uv, "vector", 2, np.float32)[corners]
        finally:
            obj.to_mesh_clear()
