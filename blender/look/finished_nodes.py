"""The nodes by which Blender's own render saves a finished picture, in the place of what the user's nodes give.

Those nodes have then already run, in a scene of ours. Their link stays, muted, on a Switch node.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

from bpy.types import Node, NodeSocket, NodeTree, Scene

from ..host import compat, results
from ..host.layer_views import LayerView, painted_views
from ..host.scene_data import output_size

#: On each of these nodes.
_MARK = "styleblit_finished"
#: In the node editor's units: how far each column of them lies from the next, and each row.
_COLUMN = 180
_ROW = 40


class Outlet(NamedTuple):
    """An input whose picture is saved: that of a File Output node, or with no names the compositor's output."""

    node: str = ""
    identifier: str = ""

    def socket_in(self, tree: NodeTree) -> NodeSocket | None:
        """Return the input, or None if the tree lacks it."""
        if not self.node:
            return compat.find_compositor_output(tree)
        inputs = tree.nodes[self.node].inputs if self.node in tree.nodes else ()
        return next((socket for socket in inputs if socket.identifier == self.identifier), None)


def finished_label(scene: Scene, number: int, view: str) -> str:
    """Return the label of the image with one view's finished picture, for the outlet of some number."""
    return LayerView(view=view).label(scene, f"Finished {number + 1}")


def _is_switch(node: Node) -> bool:
    return _MARK in node and node.type == "SWITCH"


def replaced_output(node: Node) -> NodeSocket | None:
    """Return the output that one of our Switch nodes stands in for, or None for any other node."""
    links = node.inputs["Off"].links if _is_switch(node) else ()
    return links[0].from_socket if links else None


def _add(tree: NodeTree, kind: str, beside: Node, column: int, row: int) -> Any:
    node = tree.nodes.new(kind)
    node[_MARK] = True
    node.label = "StyleBlit Finished"
    node.parent = beside.parent
    node.location = beside.location.x - _COLUMN * column, beside.location.y + _ROW * row
    node.hide = True
    node.select = False
    return node


def _finished_picture(scene: Scene, tree: NodeTree, beside: Node, images: str, number: int) -> NodeSocket:
    """Add the nodes that give an outlet's picture for each view, and return their output."""
    eyes = {}
    for row, view in enumerate(painted_views(scene), 1):
        name = results.named(images, finished_label(scene, number, view))
        node = _add(tree, "CompositorNodeImage", beside, 3 if view else 2, row)
        node.image = results.find(name) or results.own_image(name, *output_size(scene))
        eyes[view] = node.outputs["Image"]
    if "" in eyes:
        return eyes[""]
    by_view: Node = _add(tree, "CompositorNodeSwitchView", beside, 2, 1)
    for socket in by_view.inputs:
        if socket.name in eyes:
            tree.links.new(eyes[socket.name], socket)
    return by_view.outputs[0]


def insert(scene: Scene, outlets: Iterable[Outlet], images: str) -> None:
    """Have some linked outlets take finished pictures, from the images whose names begin as given."""
    tree = compat.compositor_tree(scene)
    for number, outlet in enumerate(outlets):
        socket = outlet.socket_in(tree) if tree else None
        if tree is None or socket is None or not socket.is_linked:
            continue
        switch = _add(tree, "CompositorNodeSwitch", socket.node, 1, 1)
        switch[_MARK] = list(outlet)
        if "Switch" in switch.inputs:
            switch.inputs["Switch"].default_value = True
        else:
            switch.check = True
        tree.links.new(socket.links[0].from_socket, switch.inputs["Off"]).is_muted = True
        tree.links.new(_finished_picture(scene, tree, socket.node, images, number), switch.inputs["On"])
        tree.links.new(switch.outputs[0], socket)


def remove(tree: NodeTree | None) -> list[Outlet]:
    """Undo `insert`, and return the outlets that it was given."""
    if tree is None:
        return []
    switches = [node for node in tree.nodes if _is_switch(node)]
    outlets = [Outlet(*switch[_MARK]) for switch in switches]
    for switch in switches:
        replaced = replaced_output(switch)
        if replaced is not None:
            for target in [link.to_socket for link in switch.outputs[0].links]:
                tree.links.new(replaced, target)
    for node in [node for node in tree.nodes if _MARK in node]:
        tree.nodes.remove(node)
    return outlets
