"""Giving the paint's own marks to what the user's nodes lay over it: haze, glow and blur.

Left alone those would be airbrushed, and thick haze would leave no brushwork at all. Titles get no marks.
"""

from collections.abc import Callable, Mapping

from bpy.types import Node, NodeSocket, NodeTree

from ..host import compat
from .look import BLURS, PICTURES, TRANSFORMS
from .tracing import Flow, kind_of

_MIXES = ("MixRGB", "Mix", "AlphaOver")
#: The passes that are a whole picture: another scene's titles, or the render left as it is.
_WHOLE_PICTURES = ("Image", "Noisy Image")


def _is_atmosphere(flow: Flow) -> bool:
    """Whether a flow that has no paint comes from the scene's passes, and from no picture."""
    has_picture = flow.kinds & PICTURES or any(each.name in _WHOLE_PICTURES for each in flow.passes)
    return bool(flow.passes) and not has_picture


def hides_marks(node: Node, inputs: Mapping[str, Flow]) -> bool:
    """Whether a node that works on paint, and whose `inputs` have these flows, covers or blurs its marks."""
    if any(flow.paints and flow.kinds & TRANSFORMS for flow in inputs.values()):
        return False  # the marks, which have the frame's size, may not cover its picture
    kind = kind_of(node)
    if kind in _MIXES:
        return _is_atmosphere(Flow.union(flow for flow in inputs.values() if not flow.paints))
    return kind == "Glare" or kind in BLURS


def _follow(tree: NodeTree, output: NodeSocket, change: Callable[[NodeSocket], NodeSocket]) -> None:
    """Have all that takes an output take a changed one."""
    targets = [link.to_socket for link in output.links if not link.is_muted]
    if targets:
        changed = change(output)
        for target in targets:
            tree.links.new(changed, target)


def brush(tree: NodeTree, node: Node, inputs: Mapping[str, Flow], marks: NodeSocket) -> None:
    """Multiply what a node adds to the paint by the `marks`, which are factors about 1."""
    colors = [socket for socket in node.inputs if socket.type == "RGBA" and socket.enabled]
    painted = [socket for socket in colors if inputs[socket.identifier].paints and socket.is_linked]
    outputs = [socket for socket in node.outputs if socket.type == "RGBA" and socket.enabled]
    if not painted or not outputs:
        return

    def times_marks(output: NodeSocket) -> NodeSocket:
        return compat.add_mix_node(tree, "MULTIPLY", output, marks)

    def with_brushed_glow(output: NodeSocket) -> NodeSocket:
        paint = painted[0].links[0].from_socket
        glow = compat.add_mix_node(tree, "SUBTRACT", output, paint)
        return compat.add_mix_node(tree, "ADD", times_marks(glow), paint)

    if kind_of(node) == "Glare":
        # Its threshold must see the paint as it is.
        _follow(tree, outputs[0], with_brushed_glow)
        if "Glare" in node.outputs:
            _follow(tree, node.outputs["Glare"], times_marks)
        return
    # The marks cancel in the paint's own share of the result.
    for socket in painted:
        tree.links.new(compat.add_mix_node(tree, "DIVIDE", socket.links[0].from_socket, marks), socket)
    _follow(tree, outputs[0], times_marks)
