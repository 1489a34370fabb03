"""Fixing a curve to the surface that it lies on. It is bound in the pose that the artist saw, and keeps to that."""

import collections
import json
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Depsgraph, Object, Scene

from ...core.common.color import Array
from ...core.direction.sight import unit
from ...core.errors import StyleBlitError
from ..host.scene_data import camera_at
from ..host.typed import lens_of
from .curves import matrix_of, paths_of, signature_of
from .nearest import OnSurface, at_rest, nearest_surface
from .picking import cast, placer_of
from .viewing import Rays, in_sky_from, sight_of

#: As a share of the picture's height, how far a comb reaches unless that is set.
COMB_REACH = 0.12
#: With no camera, that as a share of the curve's size.
_REACH_OF_SIZE = 0.3
#: In its reaches, the furthest that a curve with no parent may be from a surface and lie on it.
_LYING = 0.35
#: In its reaches, the longest step between its points as they are bound; and the most points that are added for that.
_STEP, _MOST_ADDED = 0.4, 400
#: The significant digits that are stored.
_DIGITS = 7


class Binding(NamedTuple):
    """What `line.binding` holds."""

    #: The `signature_of` its curve as that was bound.
    signature: str
    #: The name that its surface had, or None in the sky.
    name: str | None
    #: For each spline, each point's x, y, z and radius, as `Line` has them.
    paths: list[list[list[float]]]
    to_generated: list[list[float]]
    #: That of its instance, if it lies on one.
    persistent_id: list[int]


def binding_of(curve: Object) -> Binding | None:
    """Return what a curve has stored, if it has been bound."""
    text = curve.styleblit.line.binding
    try:
        return Binding(**json.loads(text)) if text else None
    except (ValueError, TypeError) as error:
        raise StyleBlitError(f'The curve "{curve.name}" has lost its place on its surface: delete it') from error


def _camera_of(scene: Scene, depsgraph: Depsgraph) -> Object | None:
    try:
        return camera_at(scene, scene.frame_current).evaluated_get(depsgraph)
    except StyleBlitError:
        return None


def _usual_reach(scene: Scene, camera: Object | None, points: Array) -> float:
    if camera is None:
        return _REACH_OF_SIZE * float(np.linalg.norm(np.ptp(points, axis=0)))
    middle = Rays.through(sight_of(scene, camera), np.array([0.5]), np.array([0.5]))
    distance = np.median(np.linalg.norm(points - np.array(camera.matrix_world.translation), axis=1))
    return COMB_REACH * float(middle.heights[0] + middle.spreads[0] * distance)


def _subdivided(path: Array) -> Array:
    """Return Nx4 points and radii with more between them, so that a straight line can lie on a round surface."""
    steps = np.linalg.norm(np.diff(path[:, :3], axis=0), axis=1)
    longest = max(_STEP * float(path[:, 3].max()), float(steps.sum()) / _MOST_ADDED, 1e-12)
    counts = np.ceil(steps / longest).clip(1).astype(int)
    places = np.concatenate([*(first + np.arange(count) / count for first, count in enumerate(counts)), [len(steps)]])
    return np.column_stack([np.interp(places, np.arange(len(path)), column) for column in path.T])


def _in_world(scene: Scene, camera: Object | None, curve: Object) -> list[Array]:
    """Return Nx4 for each of a curve's splines: its points in the world, and how far each reaches."""
    matrix = np.array(matrix_of(curve))
    paths = paths_of(curve)
    places = [path[:, :3] @ matrix[:3, :3].T + matrix[:3, 3] for path in paths]
    reach = curve.styleblit.line.radius or (_usual_reach(scene, camera, np.vstack(places)) if places else 0)
    return [_subdivided(np.column_stack([own, path[:, 3] * reach])) for own, path in zip(places, paths, strict=True)]


def _behind(scene: Scene, depsgraph: Depsgraph, camera: Object, points: Array) -> tuple[OnSurface, Array, Array] | None:
    """Return the surface that a camera sees behind most of Nx4 points, which of them, and their reaches there."""
    location = np.array(camera.matrix_world.translation)
    is_ortho = lens_of(camera).type == "ORTHO"
    ahead = -np.array(camera.matrix_world.normalized())[:3, 2]
    directions = np.tile(ahead, (len(points), 1)) if is_ortho else unit(points[:, :3] - location)
    hits = [cast(scene, depsgraph, *ray) for ray in zip(points[:, :3], directions, strict=True)]
    ((most, _),) = collections.Counter(hit and hit[:2] for hit in hits).most_common(1)
    own = [hit for hit in hits if hit and hit[:2] == most]
    if not own:
        return None
    places = np.array([hit.location for hit in own])
    found = nearest_surface(depsgraph, places, placer_of(own[0], depsgraph))
    is_on = np.array([bool(hit and hit[:2] == most) for hit in hits])
    distances = [np.linalg.norm(each - location, axis=1) for each in (places, points[is_on, :3])]
    return found and (
        found,
        is_on,
        points[is_on, 3] * (1 if is_ortho else distances[0] / np.maximum(distances[1], 1e-9)),
    )


def _surface_under(
    scene: Scene, depsgraph: Depsgraph, camera: Object | None, curve: Object, points: Array
) -> tuple[OnSurface, Array, Array] | None:
    """Return the surface that Nx4 points of a curve lie on, which of them do, and their reaches; or None for the sky.

    That is its parent, or else a surface that it lies close to, or else what the camera sees behind it.
    """
    every = np.ones(len(points), bool)
    found = nearest_surface(depsgraph, points[:, :3], curve.parent) if curve.parent else None
    if found is not None:
        return found, every, points[:, 3]
    found = nearest_surface(depsgraph, points[:, :3])
    if found is not None and (camera is None or np.median(found.misses) < _LYING * np.median(points[:, 3])):
        return found, every, points[:, 3]
    return None if camera is None else _behind(scene, depsgraph, camera, points)


def _in_sky(camera: Object | None, points: Array) -> Array:
    """Return Nx4 points and radii as the sky has them."""
    if camera is None:
        return np.column_stack([unit(points[:, :3]), points[:, 3] / np.linalg.norm(points[:, :3], axis=1).clip(1e-9)])
    directions = in_sky_from(camera, points[:, :3])
    aside = unit(np.cross(directions, (0.01, 0.02, 1))) * points[:, 3:]
    return np.column_stack(
        [directions, np.linalg.norm(in_sky_from(camera, points[:, :3] + aside) - directions, axis=1)]
    )


def _stored(values: Array) -> list[list[float]]:
    return [[float(f"{value:.{_DIGITS}g}") for value in row] for row in values.tolist()]


def _carry(scene: Scene, curve: Object, before: Object | None) -> None:
    """Have a curve's surface refer to it, and no longer the one `before`. It then comes along when that is linked."""
    line = curve.styleblit.line
    holder = line.instancer or line.surface or scene.world
    for other in {before, scene.world} - {holder}:
        for number in reversed(range(len(other.styleblit.lines) if other else 0)):
            if other and other.styleblit.lines[number].curve == curve:
                other.styleblit.lines.remove(number)
    if holder and holder.is_editable and all(each.curve != curve for each in holder.styleblit.lines):
        holder.styleblit.lines.add().curve = curve


def bind(scene: Scene, curve: Object) -> None:
    """Bind a curve as it lies at the scene's current frame."""
    with bpy.context.temp_override(scene=scene):
        depsgraph = bpy.context.evaluated_depsgraph_get()
    line = curve.styleblit.line
    camera = _camera_of(scene, depsgraph)
    paths = _in_world(scene, camera, curve)
    points = np.vstack([np.empty((0, 4)), *paths])
    spline_of = np.arange(len(paths)).repeat([len(path) for path in paths])
    before = line.instancer or line.surface
    under = None if line.in_sky or not paths else _surface_under(scene, depsgraph, camera, curve, points)
    binding = Binding(signature_of(curve), None, [], [[1, 1, 1], [0, 0, 0]], [])
    if under is None:
        line.surface = line.instancer = None
        bound = _in_sky(camera, points)
    else:
        found, is_on, reaches = under
        line.surface, line.instancer = found.owner, found.instancer
        bound = np.column_stack([at_rest(scene, depsgraph, found), reaches / found.scale])
        spline_of = spline_of[is_on]
        to_generated = _stored(np.array(found.to_generated))
        binding = binding._replace(
            name=found.owner.name, to_generated=to_generated, persistent_id=list(found.persistent_id)
        )
    binding = binding._replace(paths=[_stored(bound[spline_of == number]) for number in np.unique(spline_of)])
    line.binding = json.dumps(binding._asdict(), separators=(",", ":"))
    _carry(scene, curve, before)
