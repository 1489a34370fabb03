"""Color at Automatic: a scene with colours of its own is painted in them, and bare clay in the painting's."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import bpy
from bpy.types import ID, Material, NodeSocket, Scene

from . import compat, live
from .scene_data import evaluated_blocks, nodes_in, part_owners, rendered_objects
from .typed import Color

#: A colour whose channels differ by less is a grey, and greys that differ by less than the second are one clay.
_GREY, _CLAY = 0.04, 0.45


def _animated_paths(material: Material) -> set[str]:
    """Return the data paths in a material, and in its nodes, that have keys or drivers."""
    curves = []
    for owner in (material, material.node_tree):
        if owner is not None and owner.animation_data is not None:
            curves += [*compat.fcurves(owner), *owner.animation_data.drivers]
    return {curve.data_path for curve in curves}


def _colors(material: Material) -> Iterator[tuple[float, ...] | None]:
    """Yield a material's flat colours, and None for one that comes from other nodes or changes over time."""
    animated = _animated_paths(material)
    if material.node_tree is None:
        yield None if "diffuse_color" in animated else material.diffuse_color[:3]
    for node in nodes_in(material.node_tree):
        if node.type == "OUTPUT_MATERIAL":
            yield from (None for link in node.inputs["Surface"].links if link.from_socket.type != "SHADER")
        elif any(socket.type == "SHADER" and socket.is_linked for socket in node.outputs):
            strength = node.inputs["Emission Strength"] if node.type == "BSDF_PRINCIPLED" else None
            glows = strength is not None and (strength.default_value > 0 or _is_animated(strength, animated))
            for socket in node.inputs:
                named = socket.name in ("Base Color", "Color") or (glows and socket.name == "Emission Color")
                if socket.type == "RGBA" and (named or node.type == "GROUP"):
                    varies = socket.is_linked or _is_animated(socket, animated)
                    yield None if varies else socket.default_value[:3]


def _is_animated(socket: NodeSocket, animated: set[str]) -> bool:
    return bool(animated) and socket.path_from_id("default_value") in animated


def _color_for(scene: Scene, evaluated: Iterable[ID]) -> Color:
    """Return Scene if a scene's materials are more than the clay of a bare sculpt. That is alike at every frame."""
    materials = {block for block in evaluated if isinstance(block, Material)}
    materials |= {slot.material for obj in rendered_objects(scene) for slot in obj.material_slots if slot.material}
    greys = []
    for color in (color for material in materials for color in _colors(material)):
        if color is None or max(color) - min(color) > _GREY:
            return "SCENE"
        greys.append(color[0])
    return "SCENE" if max(greys, default=0) - min(greys, default=0) > _CLAY else "PAINTING"


def automatic_color(scene: Scene) -> Color:
    """Return what Automatic stands for in a scene."""
    return _color_for(scene, evaluated_blocks(scene))


def panel_color(scene: Scene) -> Color:
    """Return the Color whose settings the panel shows. It goes by the graph that the window has evaluated."""

    def find() -> Color:
        graph = bpy.context.view_layer.depsgraph
        return _color_for(scene, [block.original for block in graph.ids] if graph else [])

    color = scene.styleblit.color
    return live.until_changed(("color", scene.session_uid), find) if color == "AUTO" else color


class PartChoice(NamedTuple):
    """What a material or an object has chosen, as far as that decides how it is painted."""

    source: str
    guide: str
    color: str
    #: The `session_uid` of its own image, or 0.
    image: int


def part_choices() -> set[PartChoice]:
    """Return the choices of the materials, objects and worlds that have a style or a Color of their own."""

    def find() -> set[PartChoice]:
        parts = [block.styleblit for block in part_owners() if block.users]
        return {
            PartChoice(own.source, own.guide, own.color, own.image.session_uid if own.image else 0)
            for own in parts
            if own.source != "RENDER" and (own.source != "SCENE" or own.color != "INHERIT")
        }

    return live.until_changed("part choices", find)
