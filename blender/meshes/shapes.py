"""Evaluated meshes as arrays."""

from collections.abc import Collection, Iterator

import numpy as np
from bpy.types import Depsgraph, DepsgraphObjectInstance, Mesh, Object

from ...core.common.color import Array
from ...core.raster.shape import Shape
from ..host.arrays import read_all
from ..host.scene_data import DETAIL_ATTRIBUTE
from ..host.typed import mesh_data

#: The kind and the name of one of `Shape.extras`.
Extra = tuple[str, str]
#: What a material asks for if it reads `Shape.rest`.
GENERATED: Extra = ("generated", "")


class UnsupportedError(Exception):
    """Names something that only Cycles can draw."""


def mesh_instances(depsgraph: Depsgraph) -> Iterator[DepsgraphObjectInstance]:
    """Yield the instances that are meshes. Curves, text and metaballs come once more as such."""
    return (item for item in depsgraph.object_instances if item.object.type == "MESH" and item.show_self)


def _rest(obj: Object, mesh: Mesh, positions: Array) -> Array:
    kept = mesh.attributes.get("rest_position")
    if kept and (kept.domain, kept.data_type) == ("POINT", "FLOAT_VECTOR"):
        positions = read_all(kept.data, "vector", 3, np.float32)
    data = mesh_data(obj)
    middle, size = np.array(data.texspace_location, np.float32), np.array(data.texspace_size, np.float32)
    return (positions - middle) / np.where(size == 0, np.float32(np.inf), 2 * size) + np.float32(0.5)


def _colors(mesh: Mesh, name: str, vertices: Array) -> Array | None:
    found = mesh.attributes.get(name or mesh.attributes.default_color_name or "")
    if found is None:
        return None
    readable = ("FLOAT_COLOR", "BYTE_COLOR", "FLOAT") if name == DETAIL_ATTRIBUTE else ("FLOAT_COLOR", "BYTE_COLOR")
    if found.data_type not in readable or found.domain not in ("POINT", "CORNER"):
        return None
    if found.data_type == "FLOAT":
        colors = np.pad(read_all(found.data, "value", 1, np.float32).repeat(3, 1), ((0, 0), (0, 1)), constant_values=1)
    else:
        colors = read_all(found.data, "color", 4, np.float32)
    return colors[vertices] if found.domain == "POINT" else colors


def _extra(mesh: Mesh, kind: str, name: str, vertices: Array) -> Array | None:
    """Return an attribute at each corner, or None if the mesh has none of that name in a form that we read."""
    if kind == "color":
        return _colors(mesh, name, vertices)
    layers = mesh.uv_layers
    layer = layers.get(name) if name else next((layer for layer in layers if layer.active_render), None)
    if layer is None:
        return None
    if kind == "uv":
        return read_all(layer.uv, "vector", 2, np.float32)
    if read_all(mesh.polygons, "loop_total", 1, np.int32).max() > 4:
        return None  # Blender works out no tangents for those
    mesh.calc_tangents(uvmap=layer.name)
    parts = (("tangent", 3), ("bitangent_sign", 1))
    return np.hstack([read_all(mesh.loops, field, width, np.float32) for field, width in parts])


def shape_of(obj: Object, extras: Collection[Extra] = ()) -> Shape | None:
    """Read an evaluated mesh object with those of the `extras` that can be had, or return None if it has no faces."""
    mesh = obj.to_mesh()
    try:
        if mesh is None or not len(mesh.loop_triangles):
            return None
        attributes, corners = mesh.attributes, read_all(mesh.loop_triangles, "loops", 3, np.int32)
        vertices = read_all(attributes[".corner_vert"].data, "value", 1, np.int32)[:, 0]
        positions = read_all(attributes["position"].data, "vector", 3, np.float32)
        slots = {0: (0, len(corners))}
        if len(obj.material_slots) > 1 and (attribute := attributes.get("material_index")):
            faces = read_all(mesh.loop_triangle_polygons, "value", 1, np.int32)[:, 0]
            numbers = read_all(attribute.data, "value", 1, np.int32)[faces, 0].clip(0, len(obj.material_slots) - 1)
            corners, counts = corners[np.argsort(numbers, kind="stable")], np.bincount(numbers).tolist()
            ends = np.cumsum(counts).tolist()
            slots = {slot: (ends[slot] - count, ends[slot]) for slot, count in enumerate(counts) if count}
        normals = read_all(mesh.corner_normals, "vector", 3, np.float32)
        read = {key: _extra(mesh, *key, vertices) for key in extras if key != GENERATED}
        found = {key: values for key, values in read.items() if values is not None}
        return Shape(positions, _rest(obj, mesh, positions), normals, vertices.take(corners), corners, slots, found)
    finally:
        obj.to_mesh_clear()
