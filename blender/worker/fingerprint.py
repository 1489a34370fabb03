"""A cheap fingerprint of an evaluated scene, by which the worker checks that it sees what the window does.

A copy of a file can lack all sorts of things that live only in a running Blender. The fingerprint names none of them,
and looks at what they would change.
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

#: Each key says in words for the artist what its entry is about. Texts must be equal, and numbers near.
Fingerprint = dict[str, list[str] | list[float]]

#: How far two numbers may differ, both absolutely and relatively.
_TOLERANCE = 1e-4
#: By data type, the attributes that are compared: the name of their field, and its number of components.
_ATTRIBUTES = {
    "FLOAT": ("value", 1),
    "FLOAT_VECTOR": ("vector", 3),
    "FLOAT_COLOR": ("color", 4),
    "BYTE_COLOR": ("color", 4),
}


def _geometry_statistics(data: ID | None, *, all_attributes: bool) -> list[float]:
    """Return the count, mean and standard deviation of some geometry's positions, or of all its public attributes."""
    numbers: list[float] = []
    for attribute in sorted(getattr(data, "attributes", ()), key=lambda each: each.name):
        is_wanted = attribute.name == "position" or (all_attributes and not attribute.name.startswith("."))
        if is_wanted and attribute.data_type in _ATTRIBUTES and len(attribute.data):
            field, components = _ATTRIBUTES[attribute.data_type]
            values = read_all(attribute.data, field, components, np.float32)
            numbers += [len(values), *values.mean(axis=0, dtype=float), float(values.std(dtype=float))]
    return numbers


def _object_entries(depsgraph: Depsgraph) -> Iterator[tuple[str, list[float]]]:
    """Yield the transform and the geometry's statistics of each object that renders."""
    statistics: dict[int, list[float]] = {}
    for obj in depsgraph.ids:
        if not isinstance(obj, Object) or obj.hide_render:
            continue
        numbers = np.array(obj.matrix_world).ravel().tolist()
        # An edit in progress is not evaluated as it renders.
        if obj.original.mode == "OBJECT" and obj.data is not None:
            address = obj.data.as_pointer()
            if address not in statistics:
                # Without modifiers, the other attributes are those of the file.
                statistics[address] = _geometry_statistics(obj.data, all_attributes=bool(obj.modifiers))
            numbers += statistics[address]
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
    words = set(re.findall(r"\w+", driver.expression))
    return sorted(bpy.app.driver_namespace.keys() & words)


def _block_entries(depsgraph: Depsgraph) -> Iterator[tuple[str, list[str]]]:
    """Yield the kinds of nodes in each data-block, and the state of its drivers."""
    for evaluated in depsgraph.ids:
        block = evaluated.original
        tree = block if isinstance(block, bpy.types.NodeTree) else compat.inner_tree(block)
        if tree is not None and not isinstance(block, Scene):
            yield f'the nodes of "{block.name_full}"', sorted(node.bl_idname for node in nodes_in(tree))
        owners: list[Any] = [owner for owner in {block, tree} if getattr(owner, "animation_data", None)]
        states = [_driver_state(curve, owner) for owner in owners for curve in owner.animation_data.drivers]
        if states:
            yield f'the drivers of "{block.name_full}"', sorted(states)


def fingerprint_of(scene: Scene) -> Fingerprint:
    """Return the fingerprint of a scene at its current frame."""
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
            fingerprint.update(_object_entries(depsgraph))
            fingerprint.update(_block_entries(depsgraph))
            fingerprint[f'the instances in "{layer.name}"'] = [float(len(depsgraph.object_instances))]
    return fingerprint


def _entries_agree(expected: list[str] | list[float], found: list[str] | list[float] | None) -> bool:
    if found is None or len(expected) != len(found):
        return False
    if not expected or isinstance(expected[0], str):
        return expected == found
    ours = np.array(expected)
    theirs = np.array(found)
    is_count = (ours == ours.round()) & (theirs == theirs.round())
    is_near = np.isclose(ours, theirs, rtol=_TOLERANCE, atol=_TOLERANCE, equal_nan=True)
    return bool(np.where(is_count, ours == theirs, is_near).all())


def find_mismatch(expected: Fingerprint, found: Fingerprint) -> str:
    """Return the key of the first `expected` entry that `found` lacks or differs in, or else an empty text."""
    for key, entry in expected.items():
        if not _entries_agree(entry, found.get(key)):
            return key
    return ""
