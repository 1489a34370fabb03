"""Giving a frame's guides the scene's direction."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from ...core.direction.notes import UV, Direction, Line, PaintedMesh, Surface
from ...core.direction.sight import Sight
from ...core.guides.guides import Guides
from ..guides.uv_maps import IdNames
from ..meshes.hashes import instance_ids, random_of_name, surface_id
from ..meshes.tracking import Tracking

#: As `Direction.painted`.
Painted = Mapping[str, Mapping[str, str]]


def _tracked(line: Line, tracking: Tracking) -> Line:
    """Return a line with what its instance adds to its ids, in the place of that instance's random numbers."""
    if not line.instances:
        return line
    randoms = [*line.instances, *(tracking.followed.get(each, each) for each in line.instances)]
    randoms += [random_of_name(name) for name in tracking.alike]
    return dataclasses.replace(line, instances=tuple(instance_ids(np.array(randoms, np.int64)).tolist()))


def _newer_meshes(direction: Direction, rendered: Painted, tracking: Tracking) -> dict[str, PaintedMesh]:
    """Return a direction's meshes, with only what the guides do not have as it is now."""
    meshes = {}
    for owner, mesh in direction.meshes.items():
        corners = {
            name: values
            for name, values in mesh.corners.items()
            if name == UV or rendered.get(name, {}).get(owner) != direction.painted[name][owner]
        }
        if corners and not _is_generated(owner, tracking):
            meshes[owner] = PaintedMesh(mesh.triangles, corners)
    return meshes


def _is_generated(owner: str, tracking: Tracking) -> bool:
    """Whether an object's surface coordinates are its Generated ones."""
    return owner in tracking.by_bounds or (
        tracking.generated_but_for is not None and owner not in tracking.generated_but_for
    )


def add_direction(
    guides: Guides, sight: Sight, id_names: IdNames, direction: Direction, *, rendered: Painted, tracking: Tracking,
    details: Mapping[int, float],
) -> None:  # fmt: skip
    """Give guides the passes of a direction. They were `rendered` with some paint on the meshes, and by a `tracking`.

    `details` has the Detail that is set for each id.
    """
    from ...core.direction.passes import direct  # with SciPy

    surfaces = {}
    for number, (owner, material) in id_names.items():
        instance = int(np.int64(number - surface_id(owner, material)).astype(np.int32))
        surfaces[number] = Surface(owner, material, instance, _is_generated(owner, tracking), details[number])
    lines = tuple(_tracked(line, tracking) for line in direction.lines)
    meshes = _newer_meshes(direction, rendered, tracking)
    if guides.rays is not None:
        sight = sight._replace(rays=guides.rays, sky=guides.rays)  # which know of stereo
    direct(guides, sight, surfaces, dataclasses.replace(direction, lines=lines, meshes=meshes))
