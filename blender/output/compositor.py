"""Wiring the painted frame into the compositor, and taking it out again."""

import json
from collections.abc import Iterator
from typing import Any, cast

import bpy
from bpy.types import CompositorNodeRLayers, Node, NodeSocket, NodeTree, Scene

from ..host import compat
from ..host.layer_views import layer_views_of
from ..host.scene_data import nodes_in, upstream
from ..host.stored import PAINT_LAYERS, has_layers
from ..host.typed import present
from ..look.look import OUTPUT, Look
from .paint_nodes import ADDED, PaintSource, add_node, follow_layers, painting_node, provide, sources_in

#: The kinds of node whose input is saved or shown, beside the output, and those that read the render.
_SIDE_OUTPUTS = ("OUTPUT_FILE", "VIEWER")
_READERS = ("R_LAYERS", "CRYPTOMATTE_V2")
#: On the node of a Base layer, while the switch is off: the inputs that it has left to the render, as JSON.
_LENT = "styleblit_lent"
#: The key under which files store, in the record of `wire`, the layer and the view of each layer view.
_LAYER_VIEWS = "takes"


def is_set_up(scene: Scene) -> bool:
    """Whether the compositor is on, and takes the painted frame."""
    tree = compat.compositor_tree(scene)
    if tree is None or not scene.render.use_compositing:
        return False
    given = [source.outputs(tree).get("Image") for source in sources_in(tree)]
    is_linked = any(each and each.is_linked and not each.node.mute for each in given)
    return painting_node(scene) is not None and (is_linked or (scene.styleblit.on_render and _finds_paint(scene)))


def _finds_paint(scene: Scene) -> bool:
    """Whether the output takes paint, if only where no node of ours can go: in a group, or after light passes."""
    return any(layer.use for layer in scene.view_layers) and Look.of(scene, {OUTPUT: False}).finds_paint


def _record(scene: Scene) -> dict[str, Any]:
    """Return what `wire` has changed."""
    return json.loads(scene.styleblit.previous_setup or "{}")


def uses_render(scene: Scene) -> bool:
    """Whether anything but the paint is made of Blender's own render: a node's input, or a file of all its passes."""
    tree = compat.compositor_tree(scene)
    ends = [node for node in (tree.nodes if tree else ()) if node.type in (*_SIDE_OUTPUTS, "COMPOSITE", "GROUP_OUTPUT")]
    dormant = _record(scene).get("muted", ())  # 5.x cannot mute a Viewer
    inputs = [each for end in ends if not end.mute and end.name not in dormant for each in end.inputs]
    used = [node for node in upstream(inputs) if not node.mute]
    inner = [each for node in used for each in nodes_in(getattr(node, "node_tree", None))]
    reads = any(node.type in _READERS for node in used + inner) or any(node.type == "GROUP_INPUT" for node in used)
    return reads or scene.render.image_settings.file_format == "OPEN_EXR_MULTILAYER"


def _layer_name(scene: Scene, layer: str) -> str | None:
    """Return the name of the view layer that a `LayerView.layer` stands for, or None if no layer is in use."""
    return layer if layer in scene.view_layers else next((each.name for each in scene.view_layers if each.use), None)


def _renders(tree: NodeTree, scene: Scene, layer: str) -> list[CompositorNodeRLayers]:
    """Return the Render Layers nodes of a view layer."""
    nodes = [node for node in tree.nodes if isinstance(node, CompositorNodeRLayers)]
    return [node for node in nodes if node.scene == scene and node.layer == _layer_name(scene, layer)]


def _takers(tree: NodeTree, scene: Scene, layer: str) -> Iterator[tuple[str, NodeSocket]]:
    """Yield the inputs that take a render's Image or Alpha. Paint goes in after a denoiser, which would smear it."""
    renders = _renders(tree, scene, layer)
    waiting = [(name, render.outputs[name]) for render in renders for name in ("Image", "Alpha")]
    waiting += [("Image", each) for render in renders for each in render.outputs if each.name == "Noisy Image"]
    if _layer_name(scene, layer) == _layer_name(scene, ""):
        waiting += [("Image", node.outputs[0]) for node in tree.nodes if node.type == "GROUP_INPUT"]
    for name, source in waiting:
        for link in source.links:
            taker = present(link.to_node)
            if taker.type == "DENOISE" and link.to_socket == taker.inputs[0]:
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
        tree = tree.copy()
        compat.set_compositor_tree(scene, tree)
        for node in tree.nodes:
            if isinstance(node, CompositorNodeRLayers) and node.scene in sharers:
                node.scene = scene


def _render_node(tree: NodeTree, scene: Scene, layer: str, beside: Node) -> Node:
    """Return a live Render Layers node of a view layer, adding one if there is none."""
    live = [node for node in _renders(tree, scene, layer) if not node.mute]
    if live:
        return live[0]
    x, y = beside.location
    node = cast(CompositorNodeRLayers, add_node(tree, "CompositorNodeRLayers", x, y - 840))
    node.scene = scene
    node.layer = cast(Any, _layer_name(scene, layer) or node.layer)
    return node


def _silence(scene: Scene) -> list[str]:
    """Mute the nodes that write or show anything beside the output, and return their names."""
    ends = [end for end in present(compat.compositor_tree(scene)).nodes if end.type in _SIDE_OUTPUTS and not end.mute]
    for end in ends:
        end.mute = True
    return [end.name for end in ends]


def _provide_all(scene: Scene, tree: NodeTree, layers: list[str], images: str, output: Node) -> None:
    """Give each view layer its nodes. Those of the paint layers are left for the artist to link."""
    parts = PAINT_LAYERS if has_layers(scene.styleblit) else ()
    if parts:
        _take_links_back(tree)
    follow_layers(tree, layers)
    left, top = next(iter(_renders(tree, scene, layers[0])), output).location
    for number, layer in enumerate(layers):
        x, y = min(left, output.location.x - 400) - 440 * number, top + 420
        provide(scene, tree, PaintSource(layer), images, (x, y))
        for row, part in enumerate(reversed(parts), 1):
            provide(scene, tree, PaintSource(layer, part), images, (x, y + 40 * row * (1 + scene.render.use_multiview)))
    for source in sources_in(tree):
        if source.part and (not parts or source.layer not in layers):
            source.retire(tree)


def wire(scene: Scene, images: str) -> None:
    """Put our nodes in the place of the renders, ahead of the user's nodes, and record what that changes.

    The names of their `images` begin as given.
    """
    layer_views = [list(layer_view[:2]) for layer_view in layer_views_of(scene)]
    if painting_node(scene) is not None and _record(scene).get(_LAYER_VIEWS, [["", ""]]) != layer_views:
        unwire(scene)
    before = _record(scene)
    layers = list(dict.fromkeys(layer for layer, _ in layer_views))
    before[_LAYER_VIEWS] = layer_views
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
    is_first = painting_node(scene) is None
    if output.node.name not in known:
        output.node[ADDED] = True
    _provide_all(scene, tree, layers, images, output.node)

    def link(layer: str, name: str, target: NodeSocket) -> None:
        before.setdefault("links", {})[_address(target)] = target.is_linked and _address(target.links[0].from_socket)
        tree.links.new(PaintSource(layer).outputs(tree)[name], target)

    def in_picture() -> set[str]:
        sources = filter(None, map(PaintSource.of, upstream([output])))
        return {source.layer for source in sources if not source.part or has_layers(scene.styleblit)}

    if not was_on and is_first:
        # Handing on one image needs no graphics card, which a farm may lack.
        before["device"] = scene.render.compositor_device
        scene.render.compositor_device = "CPU"
        # Nodes that were switched off must neither change the picture nor write files.
        before["muted"] = before.get("muted", []) + _silence(scene)
    else:
        for layer in [layer for layer in layers if layer not in in_picture()]:
            for name, target in list(_takers(tree, scene, layer)):
                link(layer, name, target)
    if not in_picture() & set(layers) and ("muted" in before or not _finds_paint(scene)):
        link(layers[0], "Image", output)
    if compat.NEEDS_RENDER_LAYERS and _layer_name(scene, ""):
        _render_node(tree, scene, "", present(painting_node(scene)))
    if not scene.render.use_compositing:
        scene.render.use_compositing = True
    record = json.dumps(before)
    if scene.styleblit.previous_setup != record:
        scene.styleblit.previous_setup = record


def _relink(tree: NodeTree, scene: Scene, source: PaintSource, links: dict[str, str | bool]) -> None:
    """Give each input that takes the paint what it had before, or if it is newer than that, the render."""
    outputs = {_address(socket): socket for each in tree.nodes for socket in each.outputs}
    for name, given in source.outputs(tree).items():
        for target in [link.to_socket for link in given.links]:
            earlier = links.get(_address(target))
            if earlier is not False:
                socket = outputs.get(str(earlier)) or _render_node(tree, scene, source.layer, given.node).outputs[name]
                tree.links.new(socket, target)


def _lend_links(tree: NodeTree, scene: Scene, source: PaintSource) -> None:
    """Retire a paint layer. What takes the Base takes the render for now, so a picture made of the layers stays one."""
    source.retire(tree)
    outputs = source.outputs(tree)
    if source.part == PAINT_LAYERS[0] and outputs:
        lent = {_address(link.to_socket): name for name, given in outputs.items() for link in given.links}
        outputs["Image"].node[_LENT] = json.dumps(lent)
        _relink(tree, scene, source, {})


def _take_links_back(tree: NodeTree) -> None:
    for node in [node for node in tree.nodes if _LENT in node]:
        inputs = {_address(socket): socket for each in tree.nodes for socket in each.inputs}
        for address, name in json.loads(node.pop(_LENT)).items():
            if address in inputs and any(link.from_node.type == "R_LAYERS" for link in inputs[address].links):
                tree.links.new(present(PaintSource.of(node)).outputs(tree)[name], inputs[address])


def _is_idle(node: Node) -> bool:
    """Whether a node is one of ours that gives nothing to any of the user's."""
    takers = [link.to_node for output in node.outputs for link in output.links]
    return ADDED in node and _LENT not in node and all(ADDED in present(taker) for taker in takers)


def _has_users_nodes(tree: NodeTree, before: dict[str, Any]) -> bool:
    """Whether `wire` has made the tree, and the user has added nodes to it."""
    return "made" in before and any(node.name not in before["made"] and not _is_idle(node) for node in tree.nodes)


def unwire(scene: Scene) -> None:
    """Undo `wire`. Nodes that the user has added since then stay, and take the render."""
    before = _record(scene)
    if painting_node(scene) is None and not before:
        return
    _unshare(scene, {})
    tree = compat.compositor_tree(scene)
    if tree is not None:
        for source in sources_in(tree):
            if source.part:
                _lend_links(tree, scene, source)
            else:
                _relink(tree, scene, source, before.get("links", {}))
                source.remove(tree)
        for each in list(tree.nodes):
            each.mute &= each.name not in before.get("muted", ())
            if (
                ADDED in each
                and _LENT not in each
                and not any(socket.is_linked for socket in (*each.inputs, *each.outputs))
            ):
                tree.nodes.remove(each)
        is_users = _has_users_nodes(tree, before)
        shared = bpy.data.node_groups.get(before.get("shared", ""))
        if shared is not None:
            compat.set_compositor_tree(scene, shared)  # the copy stays in the file for now, with any edits
        elif not before.get("nodes", True) and not is_users:
            compat.drop_compositor_tree(scene)
        scene.render.use_compositing = bool(is_users or before.get("compositing", scene.render.use_compositing))
    scene.render.compositor_device = before.get("device", scene.render.compositor_device)
    scene.styleblit.previous_setup = ""


def _links_to(tree: NodeTree) -> dict[str, str]:
    """Return, by the address of each linked input, that of its output."""
    return {_address(link.to_socket): _address(link.from_socket) for link in tree.links}


def bypass(scene: Scene) -> dict[str, tuple[str, str | None]]:
    """Have the compositor give what it would after `unwire`, but leave our nodes in it.

    Return, for each input that took paint, the outputs that it had before and has now.
    """
    tree = compat.compositor_tree(scene)
    before = _record(scene)
    if tree is None:
        return {}
    wired = _links_to(tree)
    for source in sources_in(tree):
        if source.part in ("", PAINT_LAYERS[0]):
            _relink(tree, scene, source, before.get("links", {}))
        links = [link for output in source.outputs(tree).values() for link in output.links]
        if source.part and links:
            source.retire(tree)  # which leaves the links, and empties the layer
        for link in () if source.part else links:
            tree.links.remove(link)
    was_on = before.get("compositing", True) and before.get("nodes", True)
    scene.render.use_compositing &= was_on or _has_users_nodes(tree, before)
    bypassed = _links_to(tree)
    return {to: (output, bypassed.get(to)) for to, output in wired.items() if bypassed.get(to) != output}


def end_bypass(scene: Scene, changes: dict[str, tuple[str, str | None]]) -> None:
    """Undo `bypass`, but for the inputs that have been given other links since, in a Blender without the add-on."""
    tree = compat.compositor_tree(scene)
    if tree is None:
        return
    linked = _links_to(tree)
    inputs = {_address(socket): socket for node in tree.nodes for socket in node.inputs}
    outputs = {_address(socket): socket for node in tree.nodes for socket in node.outputs}
    for to, (wired, bypassed) in changes.items():
        if linked.get(to) == bypassed and to in inputs and wired in outputs:
            tree.links.new(outputs[wired], inputs[to])
