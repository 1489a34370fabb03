"""Which view layers the compositor lays over others. A background behind those would hide the rest."""

from bpy.types import CompositorNodeRLayers, Scene

from ..host import compat
from ..host.scene_data import upstream

#: On a node that gives paint: the name of its view layer, which is empty if the scene has only one.
LAYER_MARK = "styleblit_layer"
#: On an Image node that gives a picture, which paint layer a node gives, and which output a Switch View node hands on.
PICTURE_MARK = "styleblit"
PART_MARK = "styleblit_part"
GIVES_MARK = "styleblit_gives"


def upper_layers(scene: Scene) -> set[str]:
    """Return the names of those that reach the foreground of an Alpha Over node."""
    if (tree := compat.compositor_tree(scene)) is None or not scene.render.use_compositing:
        return set()
    overs = [node for node in tree.nodes if node.type == "ALPHAOVER" and not node.mute]
    nodes = list(upstream(node.inputs.get("Foreground") or node.inputs[2] for node in overs))
    rendered = {node.layer for node in nodes if isinstance(node, CompositorNodeRLayers) and node.scene == scene}
    return {*rendered, *(node.get(LAYER_MARK, "") for node in nodes)} - {""}
