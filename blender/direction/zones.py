"""Empties and meshes that direct the paint on whatever is inside them."""

from collections.abc import Iterator
from typing import Any, cast

import bpy
import numpy as np
from bpy.types import Context, Depsgraph, Object, Scene
from mathutils import Matrix, Vector
from mathutils.bvhtree import BVHTree

from ...core.common.color import Array
from ...core.common.memory import Recent
from ...core.direction.notes import Zone, digest_of
from ..host.stored import FLOAT_PROPERTY_DIGITS
from ..host.typed import PartGroup
from ..meshes.shapes import shape_of
from ..meshes.tracking import Tracking
from .curves import matrix_of

#: The types of objects that can be zones.
ZONE_TYPES = "EMPTY", "MESH"
#: The cells along each side of a mesh's grid, and the most faces that one column of them passes through.
_CELLS, _MOST_FACES = 32, 64
#: The grid goes from -1 to 1. A ray goes on so far beyond each face, and is moved by so much to miss the mesh's edges.
_BEYOND, _OFF_EDGES = 1e-4, (1.3e-4, 0.7e-4)
#: A new zone's size, against that of the object that it is put round; and with none, in the scene's units.
_ROOM, _USUAL_SIZE = 1.3, 1.0

_GRIDS: "Recent[Array]" = Recent(16)


def after_zone_switch(own: PartGroup, _context: Context) -> None:
    """Hide an object that has become a zone, and show it again once it is none. It serves as an `update`."""
    obj = own.id_data
    if isinstance(obj, Object):
        obj.hide_render = own.is_zone
        obj.display_type = "WIRE" if own.is_zone else "TEXTURED"


def is_zone(obj: Object) -> bool:
    """Whether an object is one."""
    return obj.type in ZONE_TYPES and bool(obj.styleblit.keys()) and obj.styleblit.is_zone


def _inside(points: Array, triangles: Array) -> Array:
    """Return the grid of the cells that a closed mesh from -1 to 1 holds, by the faces that lie below each."""
    tree = cast(Any, BVHTree).FromPolygons(points.tolist(), triangles.tolist())
    middles = (np.arange(_CELLS) + 0.5) * (2 / _CELLS) - 1
    grid = np.zeros((_CELLS,) * 3, bool)
    for x, y in np.ndindex(_CELLS, _CELLS):
        origin = Vector((middles[x] + _OFF_EDGES[0], middles[y] + _OFF_EDGES[1], -2))
        for _ in range(_MOST_FACES):
            location = tree.ray_cast(origin, Vector((0, 0, 1)))[0]
            if location is None:
                break
            grid[x, y] ^= middles > location.z
            origin.z = location.z + _BEYOND
    return grid


def _shape_of(obj: Object, depsgraph: Depsgraph | None) -> tuple[Matrix, Any] | None:
    """Return the matrix from -1..1 to a zone's own space, and its `Zone.shape`."""
    if obj.type == "EMPTY":
        return Matrix.Scale(obj.empty_display_size, 4), "box" if obj.empty_display_type == "CUBE" else "sphere"
    shape = shape_of(obj if depsgraph is None else obj.evaluated_get(depsgraph), (), Tracking())
    if shape is None:
        return None
    low, high = shape.positions.min(axis=0), shape.positions.max(axis=0)
    middle, half = (low + high) / 2, np.maximum((high - low) / 2, 1e-9)
    points = (shape.positions - middle) / half
    grid = _GRIDS.get(digest_of([points, shape.vertices]), lambda: _inside(points, shape.vertices))
    return Matrix.Translation(middle) @ Matrix.Diagonal((*half, 1)), grid


def _placed_zones(objects: Any, placing: Matrix, within: tuple[Object, ...] = ()) -> Iterator[tuple[Object, Matrix]]:
    """Yield the zones among some objects and in the collections that those instance, each with its matrix."""
    for obj in objects:
        if is_zone(obj):
            yield obj, placing @ matrix_of(obj)
        inner = obj.instance_collection
        if inner is not None and obj.instance_type == "COLLECTION" and not obj.hide_render and obj not in within:
            matrix = placing @ matrix_of(obj) @ Matrix.Translation(-inner.instance_offset)
            yield from _placed_zones(inner.all_objects, matrix, (*within, obj))


def read_zones(scene: Scene, depsgraph: Depsgraph | None) -> Iterator[Zone]:
    """Yield a scene's zones, by their names."""
    if not any(map(is_zone, bpy.data.objects)):
        return
    for obj, matrix in sorted(_placed_zones(scene.objects, Matrix.Identity(4)), key=lambda each: each[0].name):
        found = _shape_of(obj, depsgraph)
        if found is None or not (matrix @ found[0]).determinant():
            continue
        own = obj.styleblit
        edges, wetness, size, detail = (
            round(value, FLOAT_PROPERTY_DIGITS) for value in (own.edges, own.wetness, own.zone_size, own.detail)
        )
        yield Zone(
            np.array((matrix @ found[0]).inverted()), found[1], edges, wetness, size, detail if own.use_detail else None
        )


def add_zone(context: Context) -> Object:
    """Add a round zone about the active object, or else at the 3D cursor, and make it the active one."""
    zone = bpy.data.objects.new("Zone", None)
    zone.empty_display_type = "SPHERE"
    zone.styleblit.is_zone = True
    active = context.object
    if active is not None and active.select_get() and any(active.dimensions):
        zone.location = active.matrix_world @ (sum(map(Vector, active.bound_box), Vector()) / 8)
        zone.scale = (_ROOM * max(active.dimensions) / 2,) * 3
    else:
        zone.location = context.scene.cursor.location
        zone.scale = (_USUAL_SIZE,) * 3
    context.scene.collection.objects.link(zone)
    make_active(context, zone)
    return zone


def make_active(context: Context, obj: Object | None) -> None:
    """Select one object alone, or none."""
    for other in context.view_layer.objects.selected[:]:
        other.select_set(False)
    if obj is not None:
        obj.select_set(True)
    context.view_layer.objects.active = obj
