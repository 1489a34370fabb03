"""Cheap facts of an evaluated scene, by which a second Blender checks that it sees what the first does.

A copy of a file can lack all sorts of things that live only in a running Blender. This names none of them, and looks
at what they would change.
"""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Depsgraph, Driver, FCurve, Object, Scene

from ..color import color_management
from ..host import compat
from ..host.arrays import read_all
from ..host.scene_data import foreign_handlers, nodes_in
from ..host.typed import present
from .protocol import Fingerprint

#: How far two numbers may differ, both in themselves and as a share.
_TOLERANCE = 1e-4
#: The attributes that are compared: their field, and its width.
_ATTRIBUTES = {
    "FLOAT": ("value", 1),
    "FLOAT_VECTOR": ("vector", 3),
    "FLOAT_COLOR": ("color", 4),
    "BYTE_COLOR": ("color", 4),
}


def _summary(data: ID | None, *, with_paint: bool) -> list[float]:
    """Return the count, the mean and the spread of some geometry's positions, and `with_paint` of its other values."""
    numbers: list[float] = []
    for attribute in sorted(getattr(data, "attributes", ()), key=lambda each: each.name):
        is_wanted = attribute.name == "position" or (with_paint and not attribute.name.startswith("."))
        if is_wanted and attribute.data_type in _ATTRIBUTES and len(attribute.data):
            values = read_all(attribute.data, *_ATTRIBUTES[attribute.data_type], np.float32)
            numbers += [len(values), *values.mean(axis=0, dtype=float), float(values.std(dtype=float))]
    return numbers


def _objects(depsgraph: Depsgraph) -> Iterator[tuple[str, list[float]]]:
    """Yield the place and the shape of each object that renders. An edit in progress is not evaluated as it renders."""
    shapes: dict[int, list[float]] = {}
    for obj in depsgraph.ids:
        if not isinstance(obj, Object) or obj.hide_render:
            continue
        numbers = np.array(obj.matrix_world).ravel().tolist()
        if obj.original.mode == "OBJECT" and obj.data is not None:
            is_made = bool(obj.modifiers)  # all else is in the file
            address = obj.data.as_pointer()
            if address not in shapes:
                shapes[address] = _summary(obj.data, with_paint=is_made)
            numbers += shapes[address]
        yield f'the object "{obj.original.name_full}"', numbers


def _driver_state(curve: FCurve, owner: ID) -> str:
    """Return which of the properties that a driver reads or sets exist, and which names of scripts it finds."""
    driver = present(curve.driver)
    targets = [target for variable in driver.variables for target in variable.targets]
    paths = [(target.id, target.data_path) for target in targets if target.id and target.data_path]
    found = []
    for block, path in [(owner, curve.data_path), *paths]:
        with contextlib.suppress(ValueError):
            block.path_resolve(path)
            found.append(path)
    return " ".join(found + _script_names(driver))


def _script_names(driver: Driver) -> list[str]:
    """Return the names in a driver's expression that scripts have defined."""
    if driver.type != "SCRIPTED" or driver.is_simple_expression:
        return []  # and the namespace is left unmade, with which bpy 4.5 hangs at exit
    return sorted(bpy.app.driver_namespace.keys() & set(re.findall(r"\w+", driver.expression)))


def _blocks(depsgraph: Depsgraph) -> Iterator[tuple[str, list[str]]]:
    """Yield the kinds of nodes in each data-block, and the state of its drivers."""
    for block in (each.original for each in depsgraph.ids):
        tree = block if isinstance(block, bpy.types.NodeTree) else compat.inner_tree(block)
        if tree is not None and not isinstance(block, Scene):
            yield f'the nodes of "{block.name_full}"', sorted(node.bl_idname for node in nodes_in(tree))
        owners: list[Any] = [owner for owner in {block, tree} if getattr(owner, "animation_data", None)]
        drivers = [(curve, owner) for owner in owners for curve in owner.animation_data.drivers]
        states = [_driver_state(curve, owner) for curve, owner in drivers]
        if states:
            yield f'the drivers of "{block.name_full}"', sorted(states)


def fingerprint_of(scene: Scene) -> Fingerprint:
    """Return those of a scene, at its frame."""
    shading = present(scene.display.shading)
    has_studio_light = scene.render.engine == "BLENDER_WORKBENCH" and shading.light != "FLAT"
    fingerprint: Fingerprint = {
        "the render engine": [scene.render.engine],
        "the color management": [str(value) for value in color_management.current(scene).values()],
        "the MatCap or studio light": [shading.studio_light] if has_studio_light else [],
    }
    if bpy.data.filepath:
        fingerprint["the file's path"] = [bpy.data.filepath]
    for name in foreign_handlers("frame_change_pre", "frame_change_post", "render_pre"):
        fingerprint[f"the handler {name}"] = [name]
    for layer in scene.view_layers:
        if layer.use:
            layer.update()
            depsgraph = present(layer.depsgraph)
            fingerprint.update(_objects(depsgraph))
            fingerprint.update(_blocks(depsgraph))
            fingerprint[f'the instances in "{layer.name}"'] = [float(len(depsgraph.object_instances))]
    return fingerprint


def _agree(first: list[str] | list[float], second: list[str] | list[float] | None) -> bool:
    if second is None or len(first) != len(second):
        return False
    if not first or isinstance(first[0], str):
        return first == second
    ours, theirs = np.array(first), np.array(second)
    is_count = (ours == ours.round()) & (theirs == theirs.round())
    return bool(np.where(is_count, ours == theirs, np.isclose(ours, theirs, _TOLERANCE, _TOLERANCE, True)).all())


def difference(first: Fingerprint, second: Fingerprint) -> str:
    """Return one thing that the second Blender sees otherwise than the first, or nothing if they agree."""
    return next((about for about, fact in first.items() if not _agree(fact, second.get(about))), "")
