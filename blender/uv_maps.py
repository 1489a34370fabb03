"""The UV maps of a scene's meshes."""

from collections.abc import Iterable, Iterator
from typing import Any

import bpy
import numpy as np

from ..core.color import Array
from ..core.errors import StyleBlitError
from ..core.guides import Guides

#: For each id in a frame, the names of its object and material.
Surfaces = dict[int, tuple[str, str]]


def mesh_of(name: str) -> Any:
    """Return the mesh of the object with this name, or None."""
    thing = bpy.data.objects.get(name)
    return thing.data if thing is not None and thing.type == "MESH" else None


def layer_in_use(mesh: Any, uv_map: str) -> Any:
    """Return the UV map of that name, or else the one that renders, or None."""
    return mesh.uv_layers.get(uv_map) or next((layer for layer in mesh.uv_layers if layer.active_render), None)


def require_uvs(guides: Guides, surfaces: Surfaces, ids: Iterable[int]) -> None:
    """Name the meshes, among some ids, that have no texture coordinates."""
    assert guides.uv is not None
    bare = [number for number in ids if (mesh := mesh_of(surfaces[number][0])) and not mesh.uv_layers]
    # A modifier may have made some.
    names = sorted({surfaces[number][0] for number in bare if not guides.uv[guides.ids == number].any()})
    if names:
        listing = ", ".join(f'"{name}"' for name in names[:6]) + (f" and {len(names) - 6} more" if names[6:] else "")
        has, it = ("have", "them") if names[1:] else ("has", "it")
        raise StyleBlitError(f"{listing} {has} no UV map: unwrap {it} in Edit Mode, or give {it} another style")


def read_all(items: Any, field: str, width: int, kind: type) -> Array:
    """Return one field of all items of a collection, a row each."""
    values: Array = np.empty(len(items) * width, kind)
    items.foreach_get(field, values)
    return values.reshape(-1, width)


def triangles(scene: Any, owner: Any, uv_map: str) -> Iterator[tuple[Array, Array]]:
    """Yield the vertex numbers and UVs of the triangles that the style of a scene, object or material paints."""
    done = set()
    for thing in scene.objects:
        follows = thing.styleblit.source == "SCENE"
        if thing.type != "MESH" or thing.hide_render or not (thing == owner or follows):
            continue
        slots = [slot.material for slot in thing.material_slots] or [None]
        styled = [material if material and material.styleblit.source != "SCENE" else scene for material in slots]
        wanted = tuple(thing == owner or chooser == owner for chooser in styled)
        if not any(wanted) or (thing.data, wanted) in done:
            continue
        done.add((thing.data, wanted))
        # A copy, since a mesh in Edit Mode shows no UVs.
        mesh = thing.to_mesh()
        try:
            if (layer := layer_in_use(mesh, uv_map)) is not None and len(layer.uv):
                faces = mesh.loop_triangles
                slot = read_all(faces, "material_index", 1, np.int32)[:, 0].clip(0, len(wanted) - 1)
                corners = read_all(faces, "loops", 3, np.int32)[np.array(wanted)[slot]]
                vertices = read_all(mesh.loops, "vertex_index", 1, np.int32)[corners, 0]
                yield vertices, read_all(layer.uv, "vector", 2, np.float32)[corners]
        finally:
            thing.to_mesh_clear()
