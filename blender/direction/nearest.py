"""Finding the surface that some points lie on, and where they are on it at rest."""

from collections.abc import Iterator
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Depsgraph, DepsgraphObjectInstance, Object, Scene

from ...core.common.color import Array
from ..host.typed import present
from ..meshes.plain_scene import is_deformed
from ..meshes.shapes import mesh_instances, shape_of, to_generated
from ..meshes.tracking import Tracking

#: The most meshes whose triangles are looked at. Their bounds are the nearest.
_MOST_MESHES = 12


class OnSurface(NamedTuple):
    """Where some points lie on one mesh."""

    owner: Object
    #: If that is an instance, what makes it, and its `persistent_id`.
    instancer: Object | None
    persistent_id: tuple[int, ...]
    #: Nx3 in the mesh's own space as it is posed, and how long a unit of that is in the world.
    points: Array
    scale: float
    to_generated: tuple[Array, Array]
    #: In the world, how far each point was from the mesh.
    misses: Array


def _corners(obj: Object) -> tuple[Array, Array] | None:
    """Return Tx3x3 each: the corners of an evaluated mesh's triangles as they are, and at rest."""
    shape = shape_of(obj, (), Tracking())
    return None if shape is None else (shape.positions[shape.vertices], shape.rest[shape.vertices])


def nearest_on(triangles: Array, points: Array) -> Array:
    """Return the nearest place to each of some points on Tx3x3 triangles."""
    from ...core.direction.mesh_paint import located  # with SciPy

    return located(triangles, points).values(triangles)


def _own_points(instance: DepsgraphObjectInstance, points: Array) -> Array:
    inverse = np.array(instance.matrix_world.inverted_safe())
    own: Array = points @ inverse[:3, :3].T + inverse[:3, 3]
    return own


def _gap_to_bounds(instance: DepsgraphObjectInstance, points: Array) -> float:
    own, box = _own_points(instance, points), np.array(instance.object.bound_box)
    outside = (own - own.clip(box.min(axis=0), box.max(axis=0))) @ np.array(instance.matrix_world)[:3, :3].T
    return float(np.median(np.linalg.norm(outside, axis=1)))


def _candidates(depsgraph: Depsgraph, placer: Object | None) -> Iterator[DepsgraphObjectInstance]:
    for instance in mesh_instances(depsgraph):
        placed = present(instance.parent).original if instance.is_instance else instance.object.original
        if placed == placer or (placer is None and not placed.hide_render):
            yield instance


def _on_instance(instance: DepsgraphObjectInstance, points: Array) -> OnSurface | None:
    corners = _corners(instance.object)
    if corners is None:
        return None
    own = _own_points(instance, points)
    found = nearest_on(corners[0], own)
    axes = np.array(instance.matrix_world)[:3, :3]
    return OnSurface(
        owner=instance.object.original,
        instancer=present(instance.parent).original if instance.is_instance else None,
        persistent_id=tuple(instance.persistent_id) if instance.is_instance else (),
        points=found,
        scale=max(float(np.median(np.linalg.norm(axes, axis=0))), 1e-12),
        to_generated=to_generated(instance.object),
        misses=np.linalg.norm((found - own) @ axes.T, axis=1),
    )


def nearest_surface(depsgraph: Depsgraph, points: Array, placer: Object | None = None) -> OnSurface | None:
    """Return the mesh that is nearest to most of Nx3 points in the world. A `placer` must have put it there."""
    gaps = np.array([_gap_to_bounds(instance, points) for instance in _candidates(depsgraph, placer)])
    wanted = set(np.argsort(gaps)[:_MOST_MESHES].tolist())
    best, least = None, np.inf
    # An instance is valid only while it is the iterator's own.
    for number, instance in enumerate(_candidates(depsgraph, placer)):
        found = _on_instance(instance, points) if number in wanted and gaps[number] < least else None
        if found is not None and np.median(found.misses) < least:
            best, least = found, float(np.median(found.misses))
    return best


def _corners_of_twin(scene: Scene, depsgraph: Depsgraph, obj: Object) -> tuple[Array, Array] | None:
    """Return `_corners` of a copy that keeps its rest positions. Any edit of the object would empty its simulation."""
    twin = obj.copy()
    try:
        twin.add_rest_position_attribute = True
        twin.hide_viewport = False
        scene.collection.objects.link(twin)
        depsgraph.update()
        return _corners(twin.evaluated_get(depsgraph))
    finally:
        bpy.data.objects.remove(twin)
        depsgraph.update()


def at_rest(scene: Scene, depsgraph: Depsgraph, on_surface: OnSurface) -> Array:
    """Return the coordinates that `Guides.surface` has at some points of a mesh."""
    from ...core.direction.mesh_paint import located  # with SciPy

    owner = on_surface.owner
    # What an object's own nodes instance is another mesh than its own.
    if on_surface.instancer == owner or not is_deformed(owner):
        return on_surface.points
    own = _corners(owner.evaluated_get(depsgraph))
    twins = _corners_of_twin(scene, depsgraph, owner)
    if twins is None:
        return on_surface.points
    posed = own[0] if own is not None and own[0].shape == twins[0].shape else twins[0]
    return located(posed, on_surface.points).values(twins[1])
