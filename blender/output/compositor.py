"""Wiring the painted frame into the compositor."""

from typing import cast

from bpy.types import CompositorNodeImage, CompositorNodeRLayers, Image, Node, NodeSocket, Scene

from ..host import color_management, compat
from ..host.results import LIVE, RESULT, find, follow_frames, own_image
from ..host.scene_data import nodes_in, output_size

_MARK = "styleblit"


def painting_node(scene: Scene) -> CompositorNodeImage | None:
    """Return the Image node that we added, or None."""
    tree = compat.compositor_tree(scene)
    return next((cast(CompositorNodeImage, node) for node in tree.nodes if _MARK in node), None) if tree else None


def is_set_up(scene: Scene) -> bool:
    """Whether the compositor is on, and takes the painted frame."""
    node = painting_node(scene)
    return bool(scene.render.use_compositing and node and not node.mute and node.outputs["Image"].is_linked)


def _feeds(node: Node, socket: NodeSocket) -> bool:
    waiting, seen = [socket], set()
    while waiting:
        for link in waiting.pop().links:
            if link.from_node == node:
                return True
            if link.from_node.name not in seen:
                seen.add(link.from_node.name)
                waiting.extend(link.from_node.inputs)
    return False


def uses_render(scene: Scene) -> bool:
    """Whether anything but the paint is made of Blender's own render: a node's input, or a file of all its passes."""
    nodes = [node for node in nodes_in(compat.compositor_tree(scene)) if not node.mute]
    # A Cryptomatte node reads the passes with no link.
    linked = any(
        node.type == "CRYPTOMATTE_V2" or (node.type == "R_LAYERS" and any(each.is_linked for each in node.outputs))
        for node in nodes
    )
    return linked or scene.render.image_settings.file_format == "OPEN_EXR_MULTILAYER"


def refresh(scene: Scene) -> None:
    """Give our node, if there is one, the image that it should show."""
    if (node := painting_node(scene)) is not None:
        name = LIVE if scene.styleblit.on_render else scene.styleblit.latest or RESULT
        image = find(name) or own_image(LIVE if name == LIVE else RESULT, *output_size(scene))
        if node.image != image:
            node.image = image
        follow_frames(node, image)


def play(scene: Scene, image: Image) -> None:
    """Have the compositor take this still or sequence, whenever Stylize on Render is off."""
    scene.styleblit.latest = image.name
    refresh(scene)


def set_up(scene: Scene) -> None:
    """Put the painted frame in the place of the render, ahead of the user's own nodes."""
    tree = compat.ensure_compositor_tree(scene)
    output = compat.compositor_output(tree)
    renders = [node for node in tree.nodes if isinstance(node, CompositorNodeRLayers) and node.scene == scene]
    if (node := painting_node(scene)) is None:
        node = cast(CompositorNodeImage, tree.nodes.new("CompositorNodeImage"))
        node[_MARK], node.name, node.label = True, RESULT, RESULT
        x, y = renders[0].location if renders else (output.node.location.x - 400, output.node.location.y - 420)
        node.location = (x, y + 420)
    refresh(scene)
    if not _feeds(node, output):
        painted = next((layer.name for layer in scene.view_layers if layer.use), None)
        for render in renders:
            for name in ("Image", "Alpha") if render.layer == painted else ():
                for target in [link.to_socket for link in render.outputs[name].links]:
                    tree.links.new(node.outputs[name], target)
    if not _feeds(node, output):
        tree.links.new(node.outputs["Image"], output)
    scene.render.use_compositing = True


def switch_on_render(scene: Scene) -> None:
    """Make the changes that Stylize on Render depends on, or go back to the last painted image."""
    if not scene.styleblit.on_render:
        refresh(scene)
        return
    set_up(scene)
    color_management.make_exact(scene)
    # Guide renders add and remove data on the render thread, which the interface must not be reading.
    scene.render.use_lock_interface = True
