"""A scene's lines: which curves count, whether their surfaces are still there, and what they say."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Collection, Object, Scene

from ...core.direction.notes import Line
from ..host.layer_views import all_objects
from ..host.scene_data import part_owners
from ..host.stored import FLOAT_PROPERTY_DIGITS
from ..host.typed import mesh_data, present
from ..meshes.hashes import random_of_name
from ..meshes.plain_scene import is_deformed
from ..meshes.shapes import mesh_instances, shape_of
from ..meshes.tracking import Tracking, place_of
from .binding import Binding, bind, binding_of
from .curves import LINE_TYPES, signature_of
from .nearest import nearest_on

#: The most vertices of a mesh that is searched for whether a line still lies on it.
_MOST_VERTICES = 100_000
#: In its reaches, how far a line is from its mesh once that has been cut away under it.
_CUT_AWAY = 2


class PlacedLine(NamedTuple):
    """A curve, and the object that it directs. In the sky that is None."""

    curve: Object
    surface: Object | None
    #: Whether it had a surface that the scene has no longer.
    is_gone: bool


def collections_of(scene: Scene) -> list[Collection]:
    """Return those that hold a scene's combs and its retouches."""
    return [each for each in (scene.styleblit.flow, scene.styleblit.retouches) if each is not None]


def _is_deleted(curve: Object | None) -> bool:
    """Whether the artist has deleted a curve, which its surface may still refer to."""
    return (
        curve is None
        or curve.type not in LINE_TYPES
        or not (curve.library or curve.override_library or curve.users_collection)
    )


def _placed(curve: Object, holder: Object | None, in_scene: set[Object]) -> PlacedLine:
    """Return a line with its surface. The object that carries it may be a copy of that, or a library override."""
    line = curve.styleblit.line
    if line.instancer is not None:
        return PlacedLine(curve, line.surface, line.surface is None or line.instancer not in in_scene)
    surface = holder or line.surface
    if surface is not None:
        return PlacedLine(curve, surface, surface not in in_scene)
    binding = binding_of(curve)
    return PlacedLine(curve, None, binding is not None and binding.name is not None)


def lines_in(scene: Scene) -> list[PlacedLine]:
    """Return the curves of a scene's collections, and those that its objects and its world carry, from old to new."""
    objects = all_objects(scene)
    carried: list[tuple[Object | None, Object | None]] = [
        (each.curve, obj) for obj in objects if obj.styleblit.keys() for each in obj.styleblit.lines
    ]
    carried += [(each.curve, None) for each in (scene.world.styleblit.lines if scene.world else ())]
    held = {curve for curve, _ in carried}
    carried += [(curve, None) for each in collections_of(scene) for curve in each.all_objects if curve not in held]
    in_scene = set(objects)
    placed = {_placed(present(curve), holder, in_scene) for curve, holder in carried if not _is_deleted(curve)}
    return sorted(
        placed,
        key=lambda each: (each.curve.styleblit.line.number, each.curve.name_full, getattr(each.surface, "name", "")),
    )


def _needs_binding(line: PlacedLine) -> bool:
    curve = line.curve
    binding = binding_of(curve)
    if binding is None:
        return True
    if curve.library is not None or curve.mode == "EDIT":
        return False
    own = curve.styleblit.line
    has_new_parent = curve.parent is not None and curve.parent not in (own.surface, own.instancer)
    if line.is_gone:
        return has_new_parent
    return binding.signature != signature_of(curve)


def bind_lines(scene: Scene) -> bool:
    """Bind the curves that are new or have been changed, and return whether there were any.

    One whose surface is gone waits for that, or for a new parent.
    """
    curves = {line.curve: None for line in lines_in(scene) if _needs_binding(line)}
    for curve in curves:
        bind(scene, curve)
    return bool(curves)


def release_deleted() -> None:
    """Have no surface refer to a curve that the artist has deleted, which would else be saved and linked."""
    for block in part_owners():
        if block.is_editable and block.styleblit.keys():
            lines = block.styleblit.lines
            for number in reversed(range(len(lines))):
                if _is_deleted(lines[number].curve):
                    lines.remove(number)


def _instance_randoms(scene: Scene, lines: list[PlacedLine]) -> dict[Any, tuple[int, int]]:
    """Return the random numbers of the instances that lines lie on: Blender's own, and that which goes by its place."""
    instancers = {line.curve.styleblit.line.instancer for line in lines} - {None}
    randoms = {}
    for layer in scene.view_layers if instancers else ():
        for instance in mesh_instances(layer.depsgraph) if layer.depsgraph else ():
            instancer = present(instance.parent).original if instance.is_instance else None
            if instancer is not None and instancer in instancers:
                key = instancer, instance.object.original, tuple(instance.persistent_id)
                randoms[key] = instance.random_id, random_of_name(f"{instancer.name} {place_of(instance)}")
    return randoms


def _instance_key(curve: Object, binding: Binding) -> Any:
    own = curve.styleblit.line
    return own.instancer, own.surface, tuple(binding.persistent_id)


def read_lines(scene: Scene) -> Iterator[Line]:
    """Yield what a scene's bound curves say, a spline at a time. An instance goes by its random numbers."""
    placed = [line for line in lines_in(scene) if not line.is_gone]
    randoms = _instance_randoms(scene, placed)
    for curve, surface, _ in placed:
        own, binding = curve.styleblit.line, binding_of(curve)
        if binding is None or (own.instancer is not None and _instance_key(curve, binding) not in randoms):
            continue
        color: Any = tuple(round(channel, FLOAT_PROPERTY_DIGITS) for channel in own.color)
        kind: Any = own.kind.lower()
        scale, offset = binding.to_generated
        for number, path in enumerate(np.array(each, np.float32) for each in binding.paths):
            yield Line(
                kind=kind,
                owner=None if surface is None else surface.name,
                points=path[:, :3].copy(),
                radii=path[:, 3].clip(0),
                to_generated=(tuple(scale), tuple(offset)),
                instances=randoms.get(_instance_key(curve, binding), ()),
                color=color if own.use_color else None,
                seed=(own.seed + number * (kind == "stroke")) % 2**31,
                part_seed=own.part_seed,
            )


def _is_cut_away(surface: Object, binding: Binding) -> bool:
    """Whether no point of a line is near its mesh any longer. It cannot tell if modifiers add to that."""
    if surface.type != "MESH" or surface.mode != "OBJECT" or len(mesh_data(surface).vertices) > _MOST_VERTICES:
        return False
    if surface.modifiers and not is_deformed(surface, by_nodes=False):
        return False
    if any(modifier.type in ("NODES", "MIRROR", "ARRAY") for modifier in surface.modifiers) or not binding.paths:
        return False
    shape = shape_of(surface, (), Tracking())
    points = np.vstack(binding.paths)
    if shape is None:
        return True
    misses = np.linalg.norm(nearest_on(shape.positions[shape.vertices], points[:, :3]) - points[:, :3], axis=1)
    return bool((misses > _CUT_AWAY * points[:, 3].max()).all())


def stranded_lines(scene: Scene) -> list[tuple[str, str]]:
    """Return the names of the curves that do nothing because their surfaces are gone, each with that surface's."""
    placed = lines_in(scene)
    randoms = _instance_randoms(scene, placed)
    stranded = []
    for curve, surface, is_gone in placed:
        binding = binding_of(curve)
        if binding is None or binding.name is None:
            continue
        if curve.styleblit.line.instancer is not None:
            is_gone = is_gone or _instance_key(curve, binding) not in randoms
        if is_gone or (surface is not None and _is_cut_away(surface, binding)):
            stranded.append((curve.name, binding.name))
    return stranded


def remove_line(curve: Object) -> None:
    """Delete a curve, and its data if nothing else uses that."""
    data = curve.data
    bpy.data.objects.remove(curve)
    if data is not None and not data.users:
        bpy.data.batch_remove([data])
    release_deleted()
