"""Finding the surfaces that rays meet, among those that render."""

from typing import NamedTuple

import numpy as np
from bpy.types import Depsgraph, Material, Object, Scene

from ...core.common.color import Array
from ..host.scene_data import Engine
from ..host.typed import mesh_data
from ..staging.stand_ins import is_only_fog

#: The most surfaces that do not render which one ray passes through.
_MOST_PASSED = 32
#: As a share of the way so far, and at least, how far beyond such a surface the ray goes on.
_BEYOND = 1e-4


class Hit(NamedTuple):
    """Where a ray meets a surface."""

    #: The object whose mesh it is, and the matrix that it has there, which tells its instances apart.
    owner: Object
    matrix: tuple[float, ...]
    location: Array
    distance: float
    material: Material | None


def _renders(obj: Object, material: Material | None, engine: Engine) -> bool:
    collections = obj.users_collection
    is_hidden = obj.hide_render or (bool(collections) and all(each.hide_render for each in collections))
    return not is_hidden and obj.visible_camera and not (material and is_only_fog(material, engine))


def _material_at(obj: Object, face: int, depsgraph: Depsgraph) -> Material | None:
    evaluated = obj.evaluated_get(depsgraph)
    faces = mesh_data(evaluated).polygons if evaluated.type == "MESH" else ()
    slot = faces[face].material_index if 0 <= face < len(faces) else 0
    material = evaluated.material_slots[slot].material if slot < len(evaluated.material_slots) else None
    return None if material is None else material.original


def cast(scene: Scene, depsgraph: Depsgraph, origin: Array, direction: Array) -> Hit | None:
    """Return what a ray with a unit direction first meets, or None if that is the sky."""
    engine = Engine.of(scene)
    start = origin
    for _ in range(_MOST_PASSED):
        has_hit, location, _, face, obj, matrix = scene.ray_cast(depsgraph, start.tolist(), direction.tolist())
        if not has_hit:
            break
        place = np.array(location)
        distance = float(np.linalg.norm(place - origin))
        material = _material_at(obj.original, face, depsgraph)
        if _renders(obj.original, material, engine):
            return Hit(obj.original, tuple(np.array(matrix).ravel().tolist()), place, distance, material)
        start = place + direction * _BEYOND * max(distance, 1)
    return None


def placer_of(hit: Hit, depsgraph: Depsgraph) -> Object:
    """Return the object that puts a surface where it was hit: its own, or one that instances it."""
    if (
        np.allclose(np.array(hit.owner.evaluated_get(depsgraph).matrix_world).ravel(), hit.matrix)
        and hit.owner.visible_get()
    ):
        return hit.owner
    for instance in depsgraph.object_instances:
        is_alike = instance.is_instance and instance.object.original == hit.owner
        if is_alike and instance.parent and np.allclose(np.array(instance.matrix_world).ravel(), hit.matrix):
            return instance.parent.original
    return hit.owner
