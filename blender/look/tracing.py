"""Following the compositor's links upstream, through groups and muted nodes, to find what an input is made of."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from bpy.types import Node, NodeSocket, NodeTree, Scene

from ..host import compat
from ..host.scene_data import painted_layer
from ..host.stored import has_layers
from ..paint.stacking import GIVES_MARK, LAYER_MARK, PART_MARK, PICTURE_MARK
from .finished_nodes import replaced_output

#: The names of the group nodes that lead to a node, and then its own. It finds the same node in a copy of the tree.
NodePath = tuple[str, ...]
#: The outputs of a Render Layers node that hold the whole picture.
_PICTURE_OUTPUTS = ("Image", "Noisy Image")
#: Those that add up to it, and how the name of a light group's begins.
_LIGHT_PASSES = frozenset(
    compat.stored_pass_name(name)
    for kind in ("Diffuse", "Glossy", "Transmission")
    for name in (f"{kind} Direct", f"{kind} Indirect", "Emission", "Environment")
)
_LIGHT_GROUP = "Combined_"


class PaintInput(NamedTuple):
    """The paint of a view layer, or one of its paint layers."""

    layer: str
    part: str = ""


class RenderPass(NamedTuple):
    """An output of a Render Layers node that is not painted."""

    scene: str
    layer: str
    name: str


@dataclass(frozen=True)
class Flow:
    """All that goes into one socket."""

    paints: frozenset[PaintInput] = frozenset()
    passes: frozenset[RenderPass] = frozenset()
    #: The `kind_of` each node that makes or changes any of it.
    kinds: frozenset[str] = frozenset()

    @classmethod
    def union(cls, flows: Iterable["Flow"]) -> "Flow":
        """Return the flow that holds all of some others."""
        whole = cls()
        for flow in flows:
            whole = cls(whole.paints | flow.paints, whole.passes | flow.passes, whole.kinds | flow.kinds)
        return whole


def gives_paint_layers(scene: Scene) -> bool:
    """Whether the nodes of the paint layers have anything in them."""
    return scene.styleblit.on_render and has_layers(scene.styleblit)


def light_passes(flow: Flow, scene: Scene) -> set[RenderPass]:
    """Return those of a flow's passes that are shares of a scene's own picture."""
    own = [each for each in flow.passes if each.scene == scene.name]
    return {each for each in own if each.name in _LIGHT_PASSES or each.name.startswith(_LIGHT_GROUP)}


def kind_of(node: Node) -> str:
    """Return a node's class without its prefix. `type` will not do, since all newer nodes share one."""
    return node.bl_idname.removeprefix("CompositorNode").removeprefix("ShaderNode")


def active_output(tree: NodeTree) -> Node | None:
    """Return the Group Output node that counts."""
    outputs = [node for node in tree.nodes if node.type == "GROUP_OUTPUT"]
    return max(outputs, key=lambda node: getattr(node, "is_active_output", False), default=None)


def _socket(sockets: Iterable[NodeSocket], identifier: str) -> NodeSocket | None:
    return next((socket for socket in sockets if socket.identifier == identifier), None)


class Tracer:
    """Finds flows, and notes on the way what a copy of the tree must have replaced."""

    def __init__(self, scene: Scene, wired_layers: Iterable[str], rebuilt: NodeSocket | None = None) -> None:
        """The `wired_layers` have their paint in a node of ours, so that a Render Layers node gives their render.

        An output at which the picture is `rebuilt` from its light passes counts as paint too.
        """
        self._rebuilt = rebuilt
        self._scene = scene
        self._wired_layers = set(wired_layers)
        self._flows: dict[tuple[NodePath, str], Flow] = {}
        #: By node and identifier: the outputs that give paint, each with "Image" or "Alpha", and those of passes.
        self.paint_outputs: dict[tuple[NodePath, str], tuple[PaintInput, str]] = {}
        self.pass_outputs: dict[tuple[NodePath, str], RenderPass] = {}
        #: For a picture that is rebuilt: its output, its paint, and the pass that it stands for.
        self.rebuilt: tuple[tuple[NodePath, str], PaintInput, RenderPass] | None = None
        #: The Cryptomatte nodes that read a render.
        self.cryptomattes: dict[NodePath, RenderPass] = {}
        #: The Denoise nodes that would smear the paint.
        self.skipped: set[NodePath] = set()
        #: The nodes that make or change anything, and the groups that hold them.
        self.nodes: dict[NodePath, Node] = {}
        #: For each node that works on paint, the flows of its inputs by their identifiers.
        self.operations: dict[NodePath, dict[str, Flow]] = {}

    def flow_into(self, socket: NodeSocket | None, groups: tuple[Node, ...] = ()) -> Flow:
        """Return the flow of an input, whose tree is reached through some group nodes."""
        if socket is None or socket.is_unavailable:
            return Flow()
        links = [link for link in socket.links if link.is_valid and not link.is_muted]
        return Flow.union(self._flow_from(link.from_socket, groups) for link in links)

    def _flow_from(self, output: NodeSocket, groups: tuple[Node, ...]) -> Flow:
        path = tuple(node.name for node in (*groups, output.node))
        key = path, output.identifier
        if key not in self._flows:
            self._flows[key] = Flow()  # which ends any circle
            if not output.is_unavailable:
                self._flows[key] = self._trace(output, groups, path)
            if output == self._rebuilt:
                self._flows[key] = self._with_paint(key, self._flows[key])
        return self._flows[key]

    def _with_paint(self, key: tuple[NodePath, str], flow: Flow) -> Flow:
        whole = min(light_passes(flow, self._scene))._replace(name="Image")
        paint = PaintInput(whole.layer)
        self.rebuilt = key, paint, whole
        return Flow.union([flow, Flow(frozenset([paint]), frozenset([whole]), frozenset(["Rebuilt"]))])

    def _trace(self, output: NodeSocket, groups: tuple[Node, ...], path: NodePath) -> Flow:
        node: Any = output.node
        if (replaced := replaced_output(node)) is not None:
            return self._flow_from(replaced, groups)
        if node.mute:
            through = [link.from_socket for link in node.internal_links if link.to_socket == output]
            return Flow.union(self.flow_into(socket, groups) for socket in through)
        if node.type == "REROUTE":
            return self.flow_into(node.inputs[0], groups)
        if getattr(node, "node_tree", None) is not None:
            self.nodes[path] = node
            inner = active_output(node.node_tree)
            return self.flow_into(_socket(inner.inputs if inner else (), output.identifier), (*groups, node))
        if node.type == "GROUP_INPUT" and groups:
            return self.flow_into(_socket(groups[-1].inputs, output.identifier), groups[:-1])
        source = self._source(output, path)
        return self._operation(node, groups, path) if source is None else source

    def _source(self, output: NodeSocket, path: NodePath) -> Flow | None:
        """Return the flow of an output that gives paint or a pass, or None for any other."""
        node: Any = output.node
        scene = self._scene
        first_layer = painted_layer(scene).name
        if PICTURE_MARK in node or LAYER_MARK in node:
            if node.get(PART_MARK) and not gives_paint_layers(scene):
                return Flow()
            layer = node.get(LAYER_MARK, "")
            paint = PaintInput(layer if layer in scene.view_layers else first_layer, node.get(PART_MARK, ""))
            return self._paint(output, path, paint, node.get(GIVES_MARK, output.name))
        if node.type == "GROUP_INPUT" and output == node.outputs[0]:
            given = RenderPass(scene.name, first_layer, "Image")
        elif node.type == "R_LAYERS":
            given = self._render_pass(node.scene, node.layer, output.name)
        else:
            return None

        is_painted = given.scene == scene.name and scene.view_layers[given.layer].use
        is_wired = given.layer in self._wired_layers and len(path) == 1
        if is_painted and not is_wired and given.name in (*_PICTURE_OUTPUTS, "Alpha"):
            return self._paint(output, path, PaintInput(given.layer), "Alpha" if given.name == "Alpha" else "Image")
        self.pass_outputs[path, output.identifier] = given
        return Flow(passes=frozenset([given]))

    def _render_pass(self, named: Scene | None, layer: str, name: str) -> RenderPass:
        """Return a pass of the scene that a node names. In a tree that several scenes share, each means itself."""
        is_own = named is None or compat.compositor_tree(named) == compat.compositor_tree(self._scene)
        scene = self._scene if is_own or named is None else named
        return RenderPass(scene.name, layer if layer in scene.view_layers else painted_layer(scene).name, name)

    def _paint(self, output: NodeSocket, path: NodePath, paint: PaintInput, gives: str) -> Flow:
        self.paint_outputs[path, output.identifier] = paint, gives
        return Flow(paints=frozenset([paint]), kinds=frozenset([gives]) - {"Image"})

    def _operation(self, node: Any, groups: tuple[Node, ...], path: NodePath) -> Flow:
        if node.type == "DENOISE":
            noisy = self.flow_into(node.inputs[0], groups)
            if noisy.paints:
                self.skipped.add(path)
                return noisy
        self.nodes[path] = node
        inputs = {socket.identifier: self.flow_into(socket, groups) for socket in node.inputs}
        if any(flow.paints for flow in inputs.values()):
            self.operations[path] = inputs
        passes = []
        if node.type == "CRYPTOMATTE_V2" and node.source == "RENDER":
            layer, _, name = node.layer_name.rpartition(".")
            self.cryptomattes[path] = self._render_pass(node.scene, layer, name)
            passes.append(self.cryptomattes[path])
        return Flow.union([*inputs.values(), Flow(passes=frozenset(passes), kinds=frozenset([kind_of(node)]))])
