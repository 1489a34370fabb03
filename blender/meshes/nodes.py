"""Following the links of a shader tree, through groups, reroutes and muted nodes."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core.common.color import luma
from ...core.raster.spots import Field, constant, lift
from .pixels import ImagePixels


@dataclass
class Reading:
    """What the nodes of one material share while it is read."""

    pixels: ImagePixels
    #: The `Shape.extras` that it uses.
    extras: set[tuple[str, str]] = field(default_factory=set)
    #: By node and output, so that a node with several users is worked out once.
    known: dict[object, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Place:
    """A node of any type, and the group nodes that it is inside of."""

    node: Any
    groups: tuple[Any, ...] = ()

    def input(self, key: str | int) -> Any:
        """Return a socket by its name, or by its number among those in use."""
        inputs = [socket for socket in self.node.inputs if socket.enabled]
        return inputs[key] if isinstance(key, int) else next((each for each in inputs if each.name == key), None)

    def source(self, socket: Any) -> tuple["Place | None", Any]:
        """Return the node and the output that feed an input, or None and the input whose own value does."""
        link = next((link for link in socket.links if link.is_valid and not link.is_muted), None)
        if link is None:
            return None, socket
        node, output, groups = link.from_node, link.from_socket, self.groups
        if node.type == "REROUTE":
            return self.source(node.inputs[0])
        if node.mute:
            passed = [link.from_socket for link in node.internal_links if link.to_socket == output]
            return self.source(passed[0]) if passed else (None, socket)
        if node.type == "GROUP_INPUT" and groups:
            others, groups = groups[-1].inputs, groups[:-1]
        elif node.type == "GROUP":
            inner = node.node_tree.nodes if node.node_tree else ()
            exits = [each for each in inner if each.type == "GROUP_OUTPUT" and each.is_active_output]
            others, groups = exits[0].inputs if exits else (), (*groups, node)
        else:
            return Place(node, groups), output
        twin = next((each for each in others if each.identifier == output.identifier), None)
        return (None, socket) if twin is None else Place(twin.node, groups).source(twin)


def own_value(socket: Any) -> Field:
    """Return a socket's value, without the alpha of a colour."""
    return constant(np.ravel(getattr(socket, "default_value", 0))[:3])


def converted(values: Field, given: str, wanted: str) -> Field:
    """Convert between types of socket as a link does."""
    vectors = ("RGBA", "VECTOR")
    if (given in vectors) == (wanted in vectors):
        return values
    if wanted in vectors:
        return lift(lambda number: number.repeat(3, 0), values)
    return lift(lambda vector: (luma(vector.T) if given == "RGBA" else vector.mean(axis=0))[None], values)
