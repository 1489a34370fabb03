"""What is painted on meshes to direct their strokes."""

import hashlib
from collections.abc import Collection, Mapping

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.common.color import luma
from ...core.direction.notes import ATTRIBUTES, DETAIL, MIDDLE_GREY, UV, PaintedMesh
from ...core.errors import StyleBlitError
from ..host.arrays import read_all
from ..host.typed import mesh_data
from ..meshes.plain_scene import is_deformed
from ..meshes.shapes import shape_of
from ..meshes.tracking import Tracking

__all__ = ["ATTRIBUTES", "DETAIL", "add_attribute", "painted_meshes", "painted_on"]

#: By data type, the attributes whose values can be read: the name of their field, and its number of components.
_FIELDS = {"FLOAT": ("value", 1), "FLOAT_COLOR": ("color", 4), "BYTE_COLOR": ("color", 4)}


def _digest(obj: Object, name: str) -> str:
    """Return a text that changes with what is painted in an attribute of an object's own mesh."""
    attribute = mesh_data(obj).attributes.get(name)
    if attribute is None or attribute.data_type not in _FIELDS:
        return ""
    return hashlib.sha256(read_all(attribute.data, *_FIELDS[attribute.data_type], np.float32).tobytes()).hexdigest()


def painted_on(objects: Collection[Object], depsgraph: Depsgraph | None) -> dict[str, dict[str, str]]:
    """Return `Direction.painted`. An object may have an attribute in its own mesh, or only after its modifiers."""
    painted: dict[str, dict[str, str]] = {}
    for obj in objects:
        if obj.type != "MESH":
            continue
        evaluated = obj.evaluated_get(depsgraph) if depsgraph and obj.modifiers else obj
        for name in ATTRIBUTES:
            if any(name in mesh_data(each).attributes for each in {obj, evaluated}):
                painted.setdefault(name, {})[obj.name] = _digest(obj, name)
    return painted


def painted_meshes(wanted: Mapping[Object, Collection[str]], depsgraph: Depsgraph | None) -> dict[str, PaintedMesh]:
    """Return `Direction.meshes`, given the names of what is wanted of each object."""
    meshes = {}
    for obj, names in wanted.items():
        # Modifiers that deform nothing leave a mesh at rest.
        source = obj if depsgraph is None or is_deformed(obj) else obj.evaluated_get(depsgraph)
        keys = {name: ("uv", "") if name == UV else ("color", name) for name in names}
        shape = shape_of(source, keys.values(), Tracking())
        if shape is None:
            continue
        found = {name: shape.extras[key] for name, key in keys.items() if key in shape.extras}
        corners = {
            name: (values if name == UV else luma(values)[:, None])[shape.corners] for name, values in found.items()
        }
        meshes[obj.name] = PaintedMesh(shape.positions[shape.vertices], corners)
    return meshes


def add_attribute(obj: Object, name: str) -> None:
    """Make one of `ATTRIBUTES` the colours that are painted on a mesh. A new one changes nothing yet."""
    mesh = mesh_data(obj)
    if name not in mesh.attributes:
        rendered = mesh.attributes.default_color_name
        colors = mesh.color_attributes.new(name, "BYTE_COLOR", "POINT")
        unpainted = 0 if name == DETAIL else MIDDLE_GREY
        colors.data.foreach_set("color", (unpainted, unpainted, unpainted, 1) * len(mesh.vertices))
        # A material that reads the mesh's colours must not get these.
        mesh.attributes.default_color_name = rendered
    if name not in mesh.color_attributes:
        raise StyleBlitError(f'The attribute "{name}" is in use, but is no color that could be painted')
    mesh.color_attributes.active_color = mesh.color_attributes[name]
