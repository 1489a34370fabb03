"""Color at Automatic: a scene with colours of its own is painted in them, and bare clay in the painting's."""

from collections.abc import Iterator

import bpy
from bpy.types import Material, NodeSocket, Scene

from . import compat, live
from .scene_data import nodes_in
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


def _materials(scene: Scene) -> set[Material]:
    """Return those of the scene's objects. Only a dependency graph knows those of instances and of Geometry Nodes."""
    layers = [layer for layer in scene.view_layers if layer.use]
    objects = [obj for layer in layers for obj in layer.objects if obj is not None and not obj.hide_render]
    in_slots = {slot.material for obj in objects for slot in obj.material_slots if slot.material}
    graphs = [layer.depsgraph for layer in layers if layer.depsgraph is not None]
    return in_slots | {block.original for graph in graphs for block in graph.ids if isinstance(block, Material)}


def has_colors(scene: Scene) -> bool:
    """Whether a scene's materials are more than the clay of a bare sculpt. The answer is the same at every frame."""
    greys = []
    for color in (color for material in _materials(scene) for color in _colors(material)):
        if color is None or max(color) - min(color) > _GREY:
            return True
        greys.append(color[0])
    return max(greys, default=0) - min(greys, default=0) > _CLAY


def automatic_color(scene: Scene) -> Color:
    """Return what Automatic stands for in a scene. It evaluates the scene, which a panel may not."""
    for layer in scene.view_layers:
        if layer.use:
            layer.update()
    return "SCENE" if has_colors(scene) else "PAINTING"


def panel_color(scene: Scene) -> Color:
    """Return the Color whose settings the panel shows. Every redraw asks, so it is found only after a change."""
    if scene.styleblit.color != "AUTO":
        return scene.styleblit.color
    is_colored = live.until_changed(("colors", scene.session_uid), lambda: has_colors(scene))
    return "SCENE" if is_colored else "PAINTING"


def part_colors() -> set[str]:
    """Return the Colors that materials and objects have chosen for themselves."""

    def find() -> set[str]:
        parts = [block.styleblit for block in (*bpy.data.materials, *bpy.data.objects) if block.users]
        return {"PAINTING" if own.source == "IMAGE" and own.guide == "UV" else own.color for own in parts} - {"INHERIT"}

    return live.until_changed("part colors", find)
