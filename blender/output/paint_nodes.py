"""The compositor nodes that give the paint: an Image node for each view layer, eye and paint layer."""

from typing import Any, NamedTuple, cast

from bpy.types import CompositorNodeImage, Node, NodeSocket, NodeTree, Scene

from ..host import compat, results
from ..host.layer_views import LayerView, layer_views_of
from ..host.scene_data import output_size
from ..paint.stacking import GIVES_MARK, LAYER_MARK, PART_MARK, PICTURE_MARK

#: On any node that we added.
ADDED = "styleblit_added"
#: Which view's paint a node gives.
_VIEW = "styleblit_view"
_OUTPUTS = "Image", "Alpha"
#: In the node editor's units: an Image node's width, a collapsed node's row, and from an Image node to its switch.
_NODE_WIDTH = 220
_ROW_HEIGHT = 40
_SWITCH_OFFSET = 260


class PaintSource(NamedTuple):
    """What stands in for one Render Layers node, or is one of the paint layers of that."""

    layer: str
    part: str = ""

    @classmethod
    def of(cls, node: Node) -> "PaintSource | None":
        """Return the source that a node belongs to, or None if it is not one of ours."""
        return (
            cls(node.get(LAYER_MARK, ""), node.get(PART_MARK, ""))
            if PICTURE_MARK in node or LAYER_MARK in node
            else None
        )

    def nodes(self, tree: NodeTree) -> list[Node]:
        """Return all of this source's nodes."""
        return [node for node in tree.nodes if PaintSource.of(node) == self]

    def remove(self, tree: NodeTree) -> None:
        """Remove all of this source's nodes."""
        for node in self.nodes(tree):
            tree.nodes.remove(node)

    def retire(self, tree: NodeTree) -> None:
        """Remove this source's nodes. If the artist has linked them they stay, but lose their old paint."""
        if not any(socket.is_linked for socket in self.outputs(tree).values()):
            self.remove(tree)
        for node in self.nodes(tree):
            if isinstance(node, CompositorNodeImage) and node.image is not None:
                node.image = None

    def outputs(self, tree: NodeTree) -> dict[str, NodeSocket]:
        """Return this source's Image and Alpha sockets."""
        nodes = self.nodes(tree)
        switched = {node[GIVES_MARK]: node.outputs[0] for node in nodes if GIVES_MARK in node}
        return switched or {name: node.outputs[name] for node in nodes[:1] for name in _OUTPUTS}


def sources_in(tree: NodeTree | None) -> set[PaintSource]:
    """Return the sources that have any node in a tree."""
    sources = map(PaintSource.of, tree.nodes if tree else ())
    return {source for source in sources if source is not None}


def follow_layers(tree: NodeTree, layers: list[str]) -> None:
    """Hand the paint layers of a view layer that has been renamed, or is no longer the only one, to its heir."""
    known = {source.layer for source in sources_in(tree) if source.part}
    gone = known - set(layers)
    new = [layer for layer in layers if layer not in known]
    for node in tree.nodes if len(gone) == 1 and new else ():
        if node.get(PART_MARK) and node[LAYER_MARK] in gone:
            node[LAYER_MARK] = new[0]


def painting_node(scene: Scene) -> CompositorNodeImage | None:
    """Return the first of our Image nodes that gives a picture, or None."""
    tree = compat.compositor_tree(scene)
    return (
        next((cast(CompositorNodeImage, node) for node in tree.nodes if PICTURE_MARK in node), None) if tree else None
    )


def add_node(tree: NodeTree, kind: str, x: float, y: float) -> Node:
    """Add a node that is marked as ours."""
    node = tree.nodes.new(kind)
    node[ADDED] = True
    node.location = (x, y)
    node.select = False
    return node


def _image_node(
    tree: NodeTree, scene: Scene, source: PaintSource, layer_view: LayerView, place: tuple[float, float]
) -> Any:
    nodes = [node for node in source.nodes(tree) if node.type == "IMAGE" and node.get(_VIEW, "") == layer_view.view]
    if nodes:
        return nodes[0]
    node = add_node(tree, "CompositorNodeImage", *place)
    node.name = node.label = results.named(results.RESULT, layer_view.label(scene, source.part))
    node[LAYER_MARK] = source.layer
    node[PART_MARK] = source.part
    node[_VIEW] = layer_view.view
    node.hide = bool(source.part or layer_view.view)
    node.width = _NODE_WIDTH
    if not source.part:
        node[PICTURE_MARK] = True
    return node


def _switch(tree: NodeTree, source: PaintSource, name: str, eyes: dict[str, Node], place: tuple[float, float]) -> None:
    """Have a Switch View node choose between one output of each eye's node."""
    node = next((node for node in source.nodes(tree) if node.get(GIVES_MARK) == name), None)
    if node is None:
        node = add_node(tree, "CompositorNodeSwitchView", *place)
        node[LAYER_MARK] = source.layer
        node[PART_MARK] = source.part
        node[GIVES_MARK] = name
        node.label = name
        node.hide = True
    for socket in node.inputs:
        if socket.name in eyes and not socket.is_linked:
            tree.links.new(eyes[socket.name].outputs[name], socket)


def provide(scene: Scene, tree: NodeTree, source: PaintSource, images: str, place: tuple[float, float]) -> None:
    """Add whatever nodes a source lacks near a place, and give them the images whose names begin as given."""
    x, y = place
    eyes = {}
    layer_views = [layer_view for layer_view in layer_views_of(scene) if layer_view.layer == source.layer]
    targets = {}
    views_with_nodes = {node.get(_VIEW, "") for node in source.nodes(tree) if node.type == "IMAGE"}
    if views_with_nodes - {layer_view.view for layer_view in layer_views}:
        targets = {name: [link.to_socket for link in each.links] for name, each in source.outputs(tree).items()}
        source.remove(tree)
    for number, layer_view in enumerate(layer_views):
        node = eyes[layer_view.view] = _image_node(tree, scene, source, layer_view, (x, y - _ROW_HEIGHT * number))
        name = results.named(images, layer_view.label(scene, source.part))
        image = results.find(name) or results.own_image(name, *output_size(scene))
        if node.image != image:
            node.image = image
    for number, name in enumerate(_OUTPUTS if any(eyes) else ()):
        _switch(tree, source, name, eyes, (x + _SWITCH_OFFSET, y - _ROW_HEIGHT * number))
    for name, sockets in targets.items():
        for socket in sockets:
            tree.links.new(source.outputs(tree)[name], socket)
    for node in source.nodes(tree):
        if node.mute:
            node.mute = False
