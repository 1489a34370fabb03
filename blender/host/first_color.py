"""The Color that a scene starts with in the window. Scripts, and files that hold settings, start with Painting."""

from collections.abc import Iterator

import bpy
from bpy.types import Material, Property, Scene

from . import live
from .scene_data import nodes_in
from .typed import Color, SceneGroup

#: By `session_uid`, whether a scene held no settings when the window first asked.
_FRESH: dict[int, bool] = {}
#: A colour whose channels differ by less is a grey, and greys that differ by less than the second are one clay.
_GREY, _CLAY = 0.04, 0.45
_NOT_CHOSEN = ("name", "version", "fixed_size", "shown_color")


def _colors(material: Material) -> Iterator[tuple[float, ...] | None]:
    """Yield a material's flat colours, and None for one that comes from other nodes."""
    if material.node_tree is None:
        yield material.diffuse_color[:3]
    for node in nodes_in(material.node_tree):
        if node.type == "OUTPUT_MATERIAL":
            yield from (None for link in node.inputs["Surface"].links if link.from_socket.type != "SHADER")
        elif any(socket.type == "SHADER" and socket.is_linked for socket in node.outputs):
            glows = node.type == "BSDF_PRINCIPLED" and node.inputs["Emission Strength"].default_value > 0
            for socket in node.inputs:
                named = socket.name in ("Base Color", "Color") or (glows and socket.name == "Emission Color")
                if socket.type == "RGBA" and (named or node.type == "GROUP"):
                    yield None if socket.is_linked else socket.default_value[:3]


def has_colors(scene: Scene) -> bool:
    """Whether a scene's materials are more than the clay of a bare sculpt."""
    graphs = [layer.depsgraph for layer in scene.view_layers if layer.depsgraph is not None]
    materials = {block.original for graph in graphs for block in graph.ids if isinstance(block, Material)}
    greys = []
    for color in (color for material in materials for color in _colors(material)):
        if color is None or max(color) - min(color) > _GREY:
            return True
        greys.append(color[0])
    return max(greys, default=0) - min(greys, default=0) > _CLAY


def _has_settings(own: SceneGroup) -> bool:
    def is_set(prop: Property) -> bool:
        # Reading a group or a list is enough to store it.
        return own.is_property_set(prop.identifier) and prop.type not in ("POINTER", "COLLECTION")

    stored = (prop for prop in own.bl_rna.properties if prop.identifier not in _NOT_CHOSEN)
    return any(map(is_set, stored))


def shown_color(scene: Scene) -> Color:
    """Return the Color that the panel shows, and that a click would paint with."""
    own = scene.styleblit
    if own.is_property_set("color") or own.latest or scene.library is not None:
        return own.color
    if scene.session_uid not in _FRESH:
        _FRESH[scene.session_uid] = not _has_settings(own)
    if not _FRESH[scene.session_uid]:
        return own.color
    return "SCENE" if live.until_changed(("colors", scene.session_uid), lambda: has_colors(scene)) else own.color


def part_colors() -> set[str]:
    """Return the Colors that materials and objects have chosen for themselves."""

    def find() -> set[str]:
        parts = [block.styleblit for block in (*bpy.data.materials, *bpy.data.objects) if block.users]
        return {"PAINTING" if own.source == "IMAGE" and own.guide == "UV" else own.color for own in parts} - {"INHERIT"}

    return live.until_changed("part colors", find)


def settle(scene: Scene) -> None:
    """Store what the panel shows, as the artist acts on it."""
    if (color := shown_color(scene)) != scene.styleblit.color:
        scene.styleblit.color = color


def settle_if_shown(scene: Scene) -> None:
    """Likewise for an act that may be a script's: only if the panel has shown the scene, and it has been set up."""
    if scene.session_uid in _FRESH and _has_settings(scene.styleblit):
        settle(scene)


def forget() -> None:
    """Start anew with another file."""
    _FRESH.clear()
