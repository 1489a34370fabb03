"""Making Cycles see materials as the scene's own engine does, for the length of one render.

A material that needs it gets one more output, for Cycles alone, which is removed again.
"""

import contextlib
from collections.abc import Iterator
from typing import Any

import bpy
from bpy.types import Material, NodeSocket, NodeTree

from ..host import compat
from ..host.jobs import changed, lent
from ..host.scene_data import Engine, nodes_in

#: So faint that it hardly shows in a cut-out's holes. The passes give the light on it whatever its colour.
_FAINT, _CLAY = 0.02, 0.5
_BLACK = 0.06


class Builder:
    """Adds nodes to a tree until a stack is closed."""

    def __init__(self, tree: NodeTree, stack: contextlib.ExitStack) -> None:
        self.tree, self._stack = tree, stack
        stack.callback(setattr, tree.nodes, "active", tree.nodes.active)

    def node(self, kind: str, *inputs: object, **settings: object) -> Any:
        """Add a shader node. Each input is a socket, a value, or None to leave it."""
        node: Any = self.tree.nodes.new(f"ShaderNode{kind}")
        self._stack.callback(self.tree.nodes.remove, node)
        for name, value in settings.items():
            setattr(node, name, value)
        for socket, given in zip([each for each in node.inputs if each.enabled], inputs, strict=False):
            if isinstance(given, NodeSocket):
                self.tree.links.new(given, socket)
            elif given is not None:
                socket.default_value = given
        return node

    def __call__(self, kind: str, *inputs: object, **settings: object) -> NodeSocket:
        """Add a node as `node` does, and return its first output."""
        return next(each for each in self.node(kind, *inputs, **settings).outputs if each.enabled)

    def math(self, operation: str, *inputs: object) -> NodeSocket:
        """Add a Math node."""
        return self("Math", *inputs, operation=operation)

    def clear(self, where: NodeSocket, shader: NodeSocket | None) -> NodeSocket:
        """Return a shader that is transparent where a value is 1."""
        return self("MixShader", where, shader, self("BsdfTransparent"))


def _source(node: Any, name: str | int) -> NodeSocket | None:
    links = node.inputs[name].links if node else ()
    return next((link.from_socket for link in links if link.is_valid and not link.is_muted), None)


def _toon_nodes(material: Material) -> set[Any]:
    nodes = nodes_in(compat.nodes_in_use(material))
    return {node for node in nodes if node.type == "SHADERTORGB" and not node.mute and node.outputs[0].is_linked}


def is_toon(material: Material, engine: Engine) -> bool:
    """Whether a material makes its own shading with Shader to RGB. Cycles takes that for a lamp."""
    return engine.target == "EEVEE" and bool(_toon_nodes(material))


def has_fog(material: Material, engine: Engine) -> bool:
    """Whether a material has a volume."""
    return _source(engine.output_of(material), "Volume") is not None


def is_only_fog(material: Material, engine: Engine) -> bool:
    """Whether it has no surface beside that, or a transparent one."""
    surface = _source(engine.output_of(material), "Surface")
    return has_fog(material, engine) and (surface is None or surface.node.type == "BSDF_TRANSPARENT")


def needs_depth(engine: Engine) -> bool:
    """Whether a material override should go by the depth of the true materials, and so pass their holes.

    It has no displacement, so with that it does only if whole surfaces are seen through.
    """
    materials = [each for each in bpy.data.materials if each.users]
    moved = any(
        each.displacement_method != "BUMP" and _source(engine.output_of(each), "Displacement") for each in materials
    )
    return not moved or any(engine.culls(each) or is_only_fog(each, engine) for each in materials)


def _color_of(shader: Any) -> Any:
    """Return the input of a node that is its colour, or None."""
    return next((each for each in shader.inputs if each.name in ("Color", "Base Color") and each.type == "RGBA"), None)


def _is_ink(material: Material) -> bool:
    """Whether a material takes no light, being flat or black. If it is culled too, it is an outline's shell."""
    if (tree := compat.nodes_in_use(material)) is None:
        return max(material.diffuse_color[:3]) < _BLACK
    lit = [node for node in nodes_in(tree) if node.type.startswith("BSDF") and node.type != "BSDF_TRANSPARENT"]
    colors = [_color_of(node) for node in lit if node.outputs[0].is_linked]
    return all(color and not color.is_linked and max(color.default_value[:3]) < _BLACK for color in colors)


def _light_fully(node: Any, stack: contextlib.ExitStack) -> None:
    """Put the colour of its shader in the place of a Shader to RGB node, which Cycles leaves black."""
    tree, shader = node.id_data, _source(node, 0)
    own = shader and _color_of(shader.node)
    color = own.links[0].from_socket if own and own.links else Builder(tree, stack)("RGB")
    if not (own and own.links):
        color.default_value = own.default_value if own else (1, 1, 1, 1)
    for target in [link.to_socket for link in node.outputs[0].links if not link.is_muted]:
        stack.callback(tree.links.new, node.outputs[0], target)
        tree.links.new(color, target)


def _with_clay(add: Builder, surface: NodeSocket | None) -> NodeSocket:
    """Return a toon shader that takes light as clay does, and sheds none. Its holes stay."""
    rays, (faint, clay) = add.node("LightPath").outputs, (add("BsdfDiffuse", (v, v, v, 1)) for v in (_FAINT, _CLAY))
    seen = add("MixShader", rays["Is Camera Ray"], clay, add("AddShader", surface, faint))
    return add("MixShader", rays["Is Shadow Ray"], seen, surface)


def _culled(add: Builder, surface: NodeSocket | None, *, in_shadows: bool) -> NodeSocket:
    back, seen = add.node("NewGeometry").outputs["Backfacing"], add.node("LightPath").outputs["Is Camera Ray"]
    # Rays run toward the light, so the faces that turn their backs on it show them their fronts.
    passed = add.math("COMPARE", back, seen, 0.5) if in_shadows else add.math("MULTIPLY", back, seen)
    return add.clear(passed, surface)


def _stand_in(material: Material, engine: Engine, stack: contextlib.ExitStack, *, lit: bool, fog: bool) -> None:
    own, culls, toon = engine.output_of(material), engine.culls(material), lit and is_toon(material, engine)
    tree: Any = compat.nodes_in_use(material)
    theirs = tree and tree.get_output_node("CYCLES")
    if not (culls or toon or own != theirs or (has_fog(material, engine) and not fog)):
        return
    # A shell that cast a shadow would leave no light on its model to paint by.
    is_shell = culls and lit and _is_ink(material)
    if tree is None:
        stack.enter_context(changed(material, "use_nodes", True))
    add = Builder(compat.node_tree_of(material), stack)
    surface = add("BsdfDiffuse", material.diffuse_color) if tree is None else _source(own, "Surface")
    if is_only_fog(material, engine):
        surface = None if fog else add("BsdfTransparent")
    elif toon:
        stack.enter_context(lent(material.cycles, "emission_sampling", "NONE"))
        surface = _with_clay(add, surface)
    if culls and surface is not None:
        surface = _culled(add, surface, in_shadows=is_shell or material.use_backface_culling_shadow)
    for other in (node for node in add.tree.nodes if getattr(node, "target", "") == "CYCLES"):
        stack.enter_context(changed(other, "target", "ALL"))
    if own is not None:
        stack.enter_context(changed(own, "target", "EEVEE"))
    volume, displacement = _source(own, "Volume") if fog else None, _source(own, "Displacement")
    add.node("OutputMaterial", surface, volume, displacement, target="CYCLES")


@contextlib.contextmanager
def stand_ins(engine: Engine, *, lit: bool = False, fog: bool = False) -> Iterator[None]:
    """Change the materials for a block. Only if it is `lit` do toon materials take light, and volumes need `fog`."""
    materials = [material for material in bpy.data.materials if material.users and not material.is_grease_pencil]
    with contextlib.ExitStack() as stack:
        for material in materials:
            _stand_in(material, engine, stack, lit=lit, fog=fog)
        for node in {node for each in materials if is_toon(each, engine) for node in _toon_nodes(each)}:
            _light_fully(node, stack)
        yield
