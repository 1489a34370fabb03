"""Opaque materials that take their colour from the mesh."""

from typing import cast

import bpy
from bpy.types import Material, NodeOutputs, NodeSocket, ShaderNodeValToRGB, World

from ..host import compat
from .fields import rgb

Size = tuple[float, float, float]
#: A socket to link, or a value.
Input = NodeSocket | float | tuple[float, ...]


class Nodes:
    """Fills the emptied node tree of a material or a world, from left to right."""

    def __init__(self, owner: Material | World) -> None:
        self.tree = compat.node_tree_of(owner)
        self.tree.nodes.clear()

    def add(self, kind: str, inputs: dict[str | int, Input] | None = None, **properties: str) -> NodeOutputs:
        """Add a shader node, whose inputs are values or sockets, and return its outputs."""
        node = self.tree.nodes.new("ShaderNode" + kind)
        node.location = 280 * len(self.tree.nodes), -260 * (len(self.tree.nodes) % 2)
        for name, choice in properties.items():
            setattr(node, name, choice)
        for key, value in (inputs or {}).items():
            if isinstance(value, bpy.types.NodeSocket):
                self.tree.links.new(value, node.inputs[key])
            else:
                node.inputs[key].default_value = value
        return node.outputs

    def noise(self, place: NodeSocket, size: Size, detail: float = 3) -> NodeSocket:
        """Return noise around 0.5, with features of a size along each axis."""
        scaled = self.add("VectorMath", {0: place, 1: size}, operation="DIVIDE")[0]
        return self.add("TexNoise", {"Vector": scaled, "Scale": 1, "Detail": detail, "Roughness": 0.6})[0]

    def span(self, value: NodeSocket, start: float, end: float, low: float = 0, high: float = 1) -> NodeSocket:
        """Return a value that goes from `low` at `start` to `high` at `end`."""
        return self.add("MapRange", {0: value, 1: start, 2: end, 3: low, 4: high})[0]

    def mix(self, under: Input, over: Input, share: Input, blend: str = "MIX") -> NodeSocket:
        """Return a blend of two colours."""
        return self.add("Mix", {0: share, 6: under, 7: over}, data_type="RGBA", blend_type=blend)[2]

    def ramp(self, value: NodeSocket, stops: dict[float, str]) -> NodeSocket:
        """Return a value's colour in a gradient."""
        color = self.add("ValToRGB", {0: value})[0]
        elements = cast(ShaderNodeValToRGB, color.node).color_ramp.elements
        elements.remove(elements[1])
        for number, (position, code) in enumerate(stops.items()):
            element = elements.new(position) if number else elements[0]
            element.position, element.color = position, (*rgb(code), 1)
        return color


def _start(name: str, solid_color: str) -> tuple[Material, Nodes, NodeOutputs]:
    """Return a new material, its nodes, and the outputs of the mesh's colour."""
    material = bpy.data.materials.new(name)
    material.diffuse_color = (*rgb(solid_color), 1)
    nodes = Nodes(material)
    return material, nodes, nodes.add("VertexColor", layer_name="Color")


def _mottled(nodes: Nodes, color: NodeSocket, size: Size, amount: float) -> NodeSocket:
    """Return a colour with patches that are darker and cooler, and others that are lighter and warmer."""
    patches = nodes.span(nodes.noise(nodes.add("TexCoord")["Object"], size), 0.36, 0.64)
    return nodes.mix(color, nodes.mix((0.4, 0.55, 0.75, 1), (1.55, 1.4, 1.15, 1), patches), amount, "MULTIPLY")


def matte(name: str, solid_color: str, size: Size = (1, 1, 1), mottle: float = 0.15) -> Material:
    """Return a matte material, mottled in patches of a size. `solid_color` is for the viewport's Solid mode."""
    material, nodes, paint = _start(name, solid_color)
    shader = nodes.add("BsdfDiffuse", {"Color": _mottled(nodes, paint["Color"], size, mottle)})
    nodes.add("OutputMaterial", {"Surface": shader[0]})
    return material


def distant(name: str, solid_color: str) -> Material:
    """Return a material that shows the mesh's colours unlit, for objects whose light and haze are in those."""
    material, nodes, paint = _start(name, solid_color)
    nodes.add("OutputMaterial", {"Surface": nodes.add("Emission", {"Color": paint["Color"]})[0]})
    material.cycles.emission_sampling = "NONE"
    return material


def water() -> Material:
    """Return the sea's material. The alpha of the mesh's colour is how much foam there is."""
    material, nodes, paint = _start("Sea", "2f8fa3")
    lace = nodes.noise(nodes.add("TexCoord")["Object"], (2.6, 3.2, 1), 4)
    foam = nodes.span(nodes.add("Math", {0: lace, 1: paint["Alpha"]})[0], 0.9, 1.04)
    color = nodes.mix(_mottled(nodes, paint["Color"], (6, 3.5, 1), 0.6), (0.84, 0.9, 0.82, 1), foam)
    # Half of the colour is unlit, like the sky that real water mirrors. A true mirror would differ in EEVEE.
    lit = nodes.add("BsdfDiffuse", {"Color": color})[0]
    shader = nodes.add("MixShader", {0: 0.5, 1: lit, 2: nodes.add("Emission", {"Color": color, "Strength": 1.2})[0]})
    nodes.add("OutputMaterial", {"Surface": shader[0]})
    material.cycles.emission_sampling = "NONE"
    return material
