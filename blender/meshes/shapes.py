"""Evaluated meshes as arrays."""

import dataclasses
from collections.abc import Collection, Iterator

import numpy as np
from bpy.types import Depsgraph, DepsgraphObjectInstance, Mesh, Object

from ...core.common.color import Array
from ...core.direction.notes import ATTRIBUTES
from ...core.raster.shape import Shape
from ..host.arrays import read_all
from ..host.typed import mesh_data
from .tracking import Tracking, has_shaping_nodes

#: The kind and the name of one of `Shape.extras`.
Extra = tuple[str, str]
#: What a material asks for if it reads `Shape.generated`.
GENERATED: Extra = ("generated", "")
#: A triangle has no area if that is less than this share of the square of its sides.
_SLIVER = 1e-5


class UnsupportedError(Exception):
    """Names something that only Cycles can draw."""


def mesh_instances(depsgraph: Depsgraph) -> Iterator[DepsgraphObjectInstance]:
    """Yield the instances that are meshes. Curves, text and metaballs come once more as such."""
    return (item for item in depsgraph.object_instances if item.object.type == "MESH" and item.show_self)


def _rest_positions(mesh: Mesh) -> Array | None:
    """Return where the vertices were before any deformation, if the mesh has kept that."""
    kept = mesh.attributes.get("rest_position")
    if not kept or (kept.domain, kept.data_type) != ("POINT", "FLOAT_VECTOR"):
        return None
    return read_all(kept.data, "vector", 3, np.float32)


def _with_new_faces_at_rest(shape: Shape) -> Shape:
    """Return a shape in which the triangles that have no area at rest have vertices of their own, at rest as they are.

    Geometry Nodes copy the rest position to what they extrude, and leave it 0 on what they join to a mesh.
    """
    first, second, third = shape.rest.take(shape.vertices.T, axis=0)
    sides = second - first, third - first
    areas = np.abs(np.cross(*sides)).sum(axis=1)
    is_new = areas <= _SLIVER * np.abs(sides).sum(axis=(0, 2)) ** 2
    used, numbers = np.unique(shape.vertices[is_new], return_inverse=True)
    vertices = shape.vertices.copy()
    vertices[is_new] = len(shape.positions) + numbers.reshape(-1, 3)
    added = shape.positions[used]
    positions = np.concatenate([shape.positions, added])
    return dataclasses.replace(shape, positions=positions, rest=np.concatenate([shape.rest, added]), vertices=vertices)


def to_generated(obj: Object) -> tuple[Array, Array]:
    """Return the scale and the offset that take an evaluated object's own space to its texture space."""
    data = mesh_data(obj)
    middle = np.array(data.texspace_location, np.float32)
    size = np.array(data.texspace_size, np.float32)
    scale = 1 / np.where(size == 0, np.float32(np.inf), 2 * size)
    return scale, np.float32(0.5) - middle * scale


def _colors(mesh: Mesh, name: str, vertices: Array) -> Array | None:
    found = mesh.attributes.get(name or mesh.attributes.default_color_name or "")
    if found is None:
        return None
    readable = ("FLOAT_COLOR", "BYTE_COLOR", "FLOAT") if name in ATTRIBUTES else ("FLOAT_COLOR", "BYTE_COLOR")
    if found.data_type not in readable or found.domain not in ("POINT", "CORNER"):
        return None
    if found.data_type == "FLOAT":
        colors = np.pad(read_all(found.data, "value", 1, np.float32).repeat(3, 1), ((0, 0), (0, 1)), constant_values=1)
    else:
        colors = read_all(found.data, "color", 4, np.float32)
    return colors[vertices] if found.domain == "POINT" else colors


def extra_of(mesh: Mesh, kind: str, name: str, vertices: Array) -> Array | None:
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


def shape_of(obj: Object, extras: Collection[Extra], tracking: Tracking) -> Shape | None:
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
        read = {key: extra_of(mesh, *key, vertices) for key in extras if key != GENERATED}
        found = {key: values for key, values in read.items() if values is not None}
        kept = _rest_positions(mesh)
        rest = positions if kept is None else kept
        shape = Shape(positions, rest, normals, vertices.take(corners), corners, slots, found, to_generated(obj))
        if kept is not None and has_shaping_nodes(obj):
            shape = _with_new_faces_at_rest(shape)
        name = obj.original.name
        is_for_views = tracking.generated_but_for is not None and name not in tracking.generated_but_for
        if is_for_views or (kept is None and name in tracking.by_bounds):
            return dataclasses.replace(shape, rest=shape.generated, to_generated=(1.0, 0.0))
        return shape
    finally:
        obj.to_mesh_clear()
