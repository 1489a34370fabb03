"""Wiring the painted frame into the compositor, and taking it out again."""

import json
from collections.abc import Iterable, Iterator
from typing import Any, cast

import bpy
from bpy.types import CompositorNodeImage, CompositorNodeRLayers, Node, NodeSocket, NodeTree, Scene

from ..host import compat
from ..host.results import RESULT
from ..host.scene_data import nodes_in
from ..host.typed import present

#: On the Image node, and on any other that we added.
_MARK, _ADDED = "styleblit", "styleblit_added"
#: The kinds of node whose input is saved or shown, beside the output, and those that read the render.
_SIDE_OUTPUTS, _READERS = ("OUTPUT_FILE", "VIEWER"), ("R_LAYERS", "CRYPTOMATTE_V2")


def painting_node(scene: Scene) -> CompositorNodeImage | None:
    """Return the Image node that we added, or None."""
    tree = compat.compositor_tree(scene)
    return next((cast(CompositorNodeImage, node) for node in tree.nodes if _MARK in node), None) if tree else None


def is_set_up(scene: Scene) -> bool:
    """Whether the compositor is on, and takes the painted frame."""
    node = painting_node(scene)
    return bool(scene.render.use_compositing and node and not node.mute and node.outputs["Image"].is_linked)


def _record(scene: Scene) -> dict[str, Any]:
    """Return what `wire` has changed."""
    return json.loads(scene.styleblit.previous_setup or "{}")


def _upstream(sockets: Iterable[NodeSocket]) -> Iterator[Node]:
    waiting, seen = list(sockets), set()
    while waiting:
        for link in waiting.pop().links:
            if link.from_node.name not in seen and not link.is_muted:
                seen.add(link.from_node.name)
                waiting.extend(link.from_node.inputs)
                yield link.from_node


def uses_render(scene: Scene) -> bool:
    """Whether anything but the paint is made of Blender's own render: a node's input, or a file of all its passes."""
    tree = compat.compositor_tree(scene)
    ends = [node for node in (tree.nodes if tree else ()) if node.type in (*_SIDE_OUTPUTS, "COMPOSITE", "GROUP_OUTPUT")]
    dormant = _record(scene).get("muted", ())  # 5.x cannot mute a Viewer
    inputs = [each for end in ends if not end.mute and end.name not in dormant for each in end.inputs]
    used = [node for node in _upstream(inputs) if not node.mute]
    inner = [each for node in used for each in nodes_in(getattr(node, "node_tree", None))]
    reads = any(node.type in _READERS for node in used + inner) or any(node.type == "GROUP_INPUT" for node in used)
    return reads or scene.render.image_settings.file_format == "OPEN_EXR_MULTILAYER"


def _painted(scene: Scene) -> str | None:
    return next((layer.name for layer in scene.view_layers if layer.use), None)


def _renders(tree: NodeTree, scene: Scene) -> list[CompositorNodeRLayers]:
    """Return the Render Layers nodes of the layer that is painted."""
    nodes = [node for node in tree.nodes if isinstance(node, CompositorNodeRLayers)]
    return [node for node in nodes if node.scene == scene and node.layer == _painted(scene)]


def _takers(tree: NodeTree, scene: Scene) -> Iterator[tuple[str, NodeSocket]]:
    """Yield the inputs that take the render's Image or Alpha. Paint goes in after a denoiser, which would smear it."""
    renders = _renders(tree, scene)
    waiting = [(name, render.outputs[name]) for render in renders for name in ("Image", "Alpha")]
    waiting += [("Image", each) for render in renders for each in render.outputs if each.name == "Noisy Image"]
    waiting += [("Image", node.outputs[0]) for node in tree.nodes if node.type == "GROUP_INPUT"]
    for name, source in waiting:
        for link in source.links:
            if (taker := present(link.to_node)).type == "DENOISE" and link.to_socket == taker.inputs[0]:
                waiting.append((name, taker.outputs[0]))
            else:
                yield name, link.to_socket


def _address(socket: NodeSocket) -> str:
    return json.dumps([socket.node.name, socket.identifier])


def _unshare(scene: Scene, before: dict[str, Any]) -> None:
    """From 5.0 on, scenes can share one tree, or link it. Give this scene a copy."""
    tree = compat.compositor_tree(scene)
    sharers = [other for other in bpy.data.scenes if other != scene and compat.compositor_tree(other) == tree]
    if tree is not None and (sharers or (tree.library and not scene.library)):
        if painting_node(scene) is None:
            before.setdefault("shared", tree.name)
        compat.set_compositor_tree(scene, tree := tree.copy())
        for node in tree.nodes:
            if isinstance(node, CompositorNodeRLayers) and node.scene in sharers:
                node.scene = scene


def _add(tree: NodeTree, kind: str, x: float, y: float) -> Node:
    node = tree.nodes.new(kind)
    node[_ADDED], node.location, node.select = True, (x, y), False
    return node


def _render_node(tree: NodeTree, scene: Scene, beside: Node) -> Node:
    """Return a live Render Layers node of the painted layer, adding one if there is none."""
    if live := [node for node in _renders(tree, scene) if not node.mute]:
        return live[0]
    node = cast(CompositorNodeRLayers, _add(tree, "CompositorNodeRLayers", beside.location.x, beside.location.y - 840))
    node.scene = scene
    node.layer = cast(Any, _painted(scene) or node.layer)
    return node


def wire(scene: Scene) -> CompositorNodeImage:
    """Put our Image node in the place of the render, ahead of the user's nodes, and record what that changes."""
    before = _record(scene)
    was_on = scene.render.use_compositing and compat.compositor_tree(scene) is not None
    before.setdefault("compositing", scene.render.use_compositing)
    before.setdefault("nodes", compat.compositor_tree(scene) is not None)
    is_new = not compat.has_compositor_tree(scene)
    _unshare(scene, before)
    tree = compat.ensure_compositor_tree(scene)
    known = set(tree.nodes.keys())
    if is_new:
        before["made"] = sorted(known)
    output = compat.compositor_output(tree)
    if output.node.name not in known:
        output.node[_ADDED] = True
    node, is_first = painting_node(scene), painting_node(scene) is None
    if node is None:
        x, y = next(iter(_renders(tree, scene)), output.node).location
        x = min(x, output.node.location.x - 400)
        node = cast(CompositorNodeImage, _add(tree, "CompositorNodeImage", x, y + 420))
        node[_MARK], node.name, node.label = True, RESULT, RESULT

    def link(name: str, target: NodeSocket) -> None:
        before.setdefault("links", {})[_address(target)] = target.is_linked and _address(target.links[0].from_socket)
        tree.links.new(cast(Node, node).outputs[name], target)

    if node.mute:
        node.mute = False
    if not was_on and is_first:
        # Handing on one image needs no graphics card, which a farm may lack.
        before["device"], scene.render.compositor_device = scene.render.compositor_device, "CPU"
        # Nodes that were switched off must neither change the picture nor write files.
        for end in (end for end in tree.nodes if end.type in _SIDE_OUTPUTS and not end.mute):
            end.mute = True
            before.setdefault("muted", []).append(end.name)
    elif node not in _upstream([output]):
        for name, target in list(_takers(tree, scene)):
            link(name, target)
    if node not in _upstream([output]):
        link("Image", output)
    if compat.NEEDS_RENDER_LAYERS and _painted(scene):
        _render_node(tree, scene, node)
    if not scene.render.use_compositing:
        scene.render.use_compositing = True
    if scene.styleblit.previous_setup != (record := json.dumps(before)):
        scene.styleblit.previous_setup = record
    return node


def _relink(tree: NodeTree, scene: Scene, node: Node, links: dict[str, str | bool]) -> None:
    """Give each input that takes the paint what it had before, or if it is newer than that, the render."""
    outputs = {_address(socket): socket for each in tree.nodes for socket in each.outputs}
    for name, target in [(link.from_socket.name, link.to_socket) for each in node.outputs for link in each.links]:
        if (earlier := links.get(_address(target))) is False:
            continue
        tree.links.new(outputs.get(str(earlier)) or _render_node(tree, scene, node).outputs[name], target)


def unwire(scene: Scene) -> None:
    """Undo `wire`. Nodes that the user has added since then stay, and take the render."""
    before = _record(scene)
    if (node := painting_node(scene)) is None and not before:
        return
    _unshare(scene, {})
    if (tree := compat.compositor_tree(scene)) is not None:
        if (node := painting_node(scene)) is not None:
            _relink(tree, scene, node, before.get("links", {}))
            tree.nodes.remove(node)
        for each in list(tree.nodes):
            each.mute &= each.name not in before.get("muted", ())
            if _ADDED in each and not any(socket.is_linked for socket in (*each.inputs, *each.outputs)):
                tree.nodes.remove(each)
        is_users = "made" in before and any(each.name not in before["made"] for each in tree.nodes)
        if (shared := bpy.data.node_groups.get(before.get("shared", ""))) is not None:
            compat.set_compositor_tree(scene, shared)  # the copy stays in the file for now, with any edits
        elif not before.get("nodes", True) and not is_users:
            compat.drop_compositor_tree(scene)
        scene.render.use_compositing = bool(is_users or before.get("compositing", scene.render.use_compositing))
    scene.render.compositor_device = before.get("device", scene.render.compositor_device)
    scene.styleblit.previous_setup = ""
