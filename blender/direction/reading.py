"""Reading all of a scene's direction at its current frame."""

import contextlib
import dataclasses
from typing import Any

import bpy
from bpy.types import Material, Object, Scene, World

from ...core.direction.notes import UV, Direction, Note, digest_of
from ..host import compat
from ..host.layer_views import all_objects
from ..host.scene_data import painted_layer, part_owners, stretched, under_override
from ..host.stored import FLOAT_PROPERTY_DIGITS
from ..host.typed import PartGroup
from .attributes import painted_meshes, painted_on
from .lines import bind_lines, collections_of, read_lines
from .zones import is_zone, read_zones

__all__ = ["Direction", "digest_of", "direction_now", "may_change_in_time", "read_direction", "with_meshes"]


def _note_of(own: PartGroup) -> Note:
    direction: Any = own.direction.lower()
    edges, wetness, angle = (round(value, FLOAT_PROPERTY_DIGITS) for value in (own.edges, own.wetness, own.angle))
    return Note(edges, wetness, direction, 0.0 if direction == "auto" else angle)


def _notes_of(blocks: list[Any]) -> dict[str, Note]:
    notes = {block.name: _note_of(block.styleblit) for block in blocks if block.styleblit.keys()}
    return {name: note for name, note in notes.items() if note != Note()}


def _is_keyed(block: Material | Object | World) -> bool:
    """Whether any of the add-on's settings of a material, an object or a world has keys or a driver."""
    animation = block.animation_data
    if animation is None:
        return False
    curves = [*compat.fcurves(block), *animation.drivers]
    return bool(animation.nla_tracks and block.styleblit.keys()) or any(
        each.data_path.startswith("styleblit.") for each in curves
    )


def may_change_in_time(scene: Scene) -> bool:
    """Whether a scene has parts or direction that are right only once it has been set to its frame."""
    has_lines = collections_of(scene) or (scene.world and scene.world.styleblit.lines)
    return bool(has_lines) or any(map(is_zone, bpy.data.objects)) or any(map(_is_keyed, part_owners()))


def _play_keys(scene: Scene, block: Material | Object | World) -> None:
    for curve in compat.fcurves(block):
        path, _, name = curve.data_path.rpartition(".")
        with contextlib.suppress(ValueError, AttributeError, KeyError):  # a curve whose property is gone
            owner = block.path_resolve(path) if path else block
            prop: Any = owner.bl_rna.properties[name]
            value: Any = curve.evaluate(stretched(scene, scene.frame_current))
            if prop.type == "ENUM":
                value = next(item.identifier for item in prop.enum_items if item.value == round(value))
            elif prop.type != "FLOAT":
                value = round(value)
            if getattr(prop, "is_array", False):
                getattr(owner, name)[curve.array_index] = value
            elif getattr(owner, name) != value:
                setattr(owner, name, value)


def _play_hidden_keys(scene: Scene) -> None:
    """Give the parts and zones that are disabled in viewports their keyed values, which no change of frame does."""
    keyed = [block for block in part_owners() if _is_keyed(block) or (isinstance(block, Object) and is_zone(block))]
    depsgraph = painted_layer(scene).depsgraph
    evaluated = {block.original for block in depsgraph.ids} if keyed and depsgraph else set()
    for block in keyed:
        if block not in evaluated:
            _play_keys(scene, block)


def read_direction(scene: Scene) -> Direction:
    """Return a scene's direction as it has been evaluated and bound. It changes nothing."""
    layer = painted_layer(scene)
    objects = [obj for obj in all_objects(scene) if not is_zone(obj)]
    materials = _notes_of([material for material in bpy.data.materials if material.users])
    # Geometry Nodes may instance an object that is in no scene.
    instanced = [obj for obj in bpy.data.objects if obj.users and not obj.users_scene and not is_zone(obj)]
    return Direction(
        objects=_notes_of(instanced) | _notes_of(objects),
        materials=under_override(materials, layer),
        sky=Note() if scene.world is None else _note_of(scene.world.styleblit),
        lines=tuple(read_lines(scene)),
        zones=tuple(read_zones(scene, layer.depsgraph)),
        painted=painted_on([obj for obj in objects if not obj.hide_render], layer.depsgraph),
    )


def direction_now(scene: Scene) -> Direction:
    """Bring a scene's direction up to date, and return it."""
    painted_layer(scene).update()
    _play_hidden_keys(scene)
    bind_lines(scene)
    return read_direction(scene)


def with_meshes(direction: Direction, scene: Scene) -> Direction:
    """Return a direction with the meshes that a restyle may need, since its guides are older."""
    wanted: dict[Object, list[str]] = {}
    for obj in all_objects(scene) if direction.painted or direction.by_uv else ():
        notes = [direction.objects.get(obj.name)]
        notes += [direction.materials.get(slot.material.name) for slot in obj.material_slots if slot.material]
        names = [name for name, owners in direction.painted.items() if owners.get(obj.name)]
        names += [UV] * any(note and note.direction == "uv" for note in notes)
        if names and obj.type == "MESH":
            wanted[obj] = names
    return dataclasses.replace(direction, meshes=painted_meshes(wanted, painted_layer(scene).depsgraph))
