"""All that goes by Blender's version number. Elsewhere, code asks whether a property exists where it uses it."""

from operator import attrgetter
from typing import Any, Literal, cast

import bpy
from bpy.types import (
    ID,
    FCurve,
    ImageFormatSettings,
    Material,
    NodeSocket,
    NodeTree,
    Scene,
    SequenceEditor,
    ViewLayer,
    World,
    bpy_struct,
)

from .typed import present

_V5 = bpy.app.version >= (5, 0)

#: For a path property that may start with `//`.
PATH_OPTIONS = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()

#: 5.2 crashes in an animation once a handler has added any data, unless a live Render Layers node has a layer rendered.
NEEDS_RENDER_LAYERS = _V5

#: Whether Cycles draws hair of the type Poly as it is. Before, it lays a spline through the points of any curve.
DRAWS_POLY_CURVES_STRAIGHT = _V5

#: Whether it turns a movie's frames as the file says. It never mirrors them.
TURNS_MOVIES = bpy.app.version >= (4, 4)

#: Whether it writes movies in BT.601, and does not say so. Players then take large ones for BT.709.
UNTAGGED_MOVIES = bpy.app.version < (4, 4)

#: The engine's name, which was another from 4.2 to 4.5.
EEVEE = "BLENDER_EEVEE" if _V5 else "BLENDER_EEVEE_NEXT"

_OUTPUT_NODE = "NodeGroupOutput" if _V5 else "CompositorNodeComposite"

#: Its object types, before and from 4.3.
GREASE_PENCIL = ("GPENCIL", "GREASEPENCIL")

#: Up to 4.5, a file's names for layer, pass and channel are cut to 63 bytes in all. This much is safe for the layer.
LONGEST_LAYER_NAME = 255 if _V5 else 16

#: Up to 4.5, files hold these passes under short names.
_SHORT_PASS_NAMES = {
    "Object Index": "IndexOB",
    "Material Index": "IndexMA",
    "Ambient Occlusion": "AO",
    "Emission": "Emit",
    "Environment": "Env",
    **{
        f"{kind} {part}": short_kind + short_part
        for kind, short_kind in (("Diffuse", "Diff"), ("Glossy", "Gloss"), ("Transmission", "Trans"))
        for part, short_part in (("Direct", "Dir"), ("Indirect", "Ind"), ("Color", "Col"))
    },
}


def _v5(struct: bpy_struct) -> Any:
    """Return a struct for the members that it has from 5.0 on. The stubs are those of 4.5."""
    return struct


def stored_pass_name(name: str) -> str:
    """Return what a multilayer EXR calls the pass that Blender shows by this name."""
    return name if _V5 else _SHORT_PASS_NAMES.get(name, name)


def start_gpu() -> bool:
    """Give a Blender with no window a graphics context, and return whether it could. Up to 5.1, only a render does."""
    import gpu

    if init := getattr(gpu, "init", None):
        init()
    return init is not None


def literal_path(path: str) -> str:
    """Return the render output that means this very path. From 4.5 on, braces start a template."""
    return path.replace("{", "{{").replace("}", "}}") if bpy.app.version >= (4, 5) else path


def grease_pencil_switches(layer: ViewLayer) -> list[tuple[bpy_struct, str, bool]]:
    """Return the owners, properties and values that keep Grease Pencil out of a view layer's render."""
    if hasattr(layer, "use_grease_pencil"):
        return [(layer, "use_grease_pencil", False)]
    return [(obj, "hide_render", True) for obj in bpy.data.objects if obj.type in GREASE_PENCIL]


def set_file_format(
    settings: ImageFormatSettings, file_format: Literal["PNG", "OPEN_EXR", "OPEN_EXR_MULTILAYER", "FFMPEG"]
) -> None:
    """Choose the output format. From 5.0 on, the media type limits the formats."""
    if _V5:
        media = {"OPEN_EXR_MULTILAYER": "MULTI_LAYER_IMAGE", "FFMPEG": "VIDEO"}
        _v5(settings).media_type = media.get(file_format, "IMAGE")
    settings.file_format = file_format


def node_tree_of(owner: Material | World) -> NodeTree:
    """Return a material's or world's node tree, which 4.x makes only on request."""
    if not _V5:
        owner.use_nodes = True
    return present(owner.node_tree)


def nodes_in_use(owner: Material | World) -> NodeTree | None:
    """Return a material's or world's node tree, unless 4.x has it switched off."""
    return owner.node_tree if _V5 or owner.use_nodes else None


def inner_tree(block: ID) -> NodeTree | None:
    """Return the node tree that is part of a material, a lamp or the like. From 5.0 on, a scene has none."""
    return getattr(block, "node_tree", None)


def compositor_tree(scene: Scene) -> NodeTree | None:
    """Return the compositor tree in use, or None."""
    if _V5:
        return _v5(scene).compositing_node_group
    return scene.node_tree if scene.use_nodes else None


def has_compositor_tree(scene: Scene) -> bool:
    """Whether a scene has compositor nodes, though 4.x may have them switched off."""
    return (compositor_tree(scene) if _V5 else scene.node_tree) is not None


def set_compositor_tree(scene: Scene, tree: NodeTree) -> None:
    """Give a scene another tree. Only from 5.0 on is that apart from the scene."""
    _v5(scene).compositing_node_group = tree


def ensure_compositor_tree(scene: Scene) -> NodeTree:
    """Return the compositor tree, switched on. A new one hands the render to the output."""
    if not _V5 and not scene.use_nodes:
        scene.use_nodes = True
    elif compositor_tree(scene) is None:
        set_compositor_tree(scene, tree := bpy.data.node_groups.new("Compositor", "CompositorNodeTree"))
        render = cast("bpy.types.CompositorNodeRLayers", tree.nodes.new("CompositorNodeRLayers"))
        render.scene = scene
        tree.links.new(render.outputs["Image"], compositor_output(tree))
    return present(compositor_tree(scene))


def drop_compositor_tree(scene: Scene) -> None:
    """Undo `ensure_compositor_tree`."""
    if _V5:
        bpy.data.node_groups.remove(present(compositor_tree(scene)))
    else:
        scene.use_nodes = False


def clear_compositor_tree(scene: Scene) -> None:
    """Leave a copy of a scene with no compositor nodes, and the scene with all of its own."""
    if _V5:
        _v5(scene).compositing_node_group = None
    elif scene.node_tree is not None:
        scene.node_tree.nodes.clear()


def add_mix_node(tree: NodeTree, blend_type: str, first: NodeSocket, second: NodeSocket) -> NodeSocket:
    """Add a compositor node that blends two colours in full and keeps the first one's alpha, and return its output."""
    node: Any = tree.nodes.new("ShaderNodeMix" if _V5 else "CompositorNodeMixRGB")
    node.blend_type = blend_type
    if _V5:
        node.data_type = "RGBA"
    factor, *colors = (socket for socket in node.inputs if socket.enabled)
    factor.default_value = 1
    tree.links.new(first, colors[0])
    tree.links.new(second, colors[1])
    output: NodeSocket = next(socket for socket in node.outputs if socket.enabled)
    return output


def sync_view_layers() -> None:
    """Rebuild the lists of objects that removing any data has outdated. In a render, 5.2 may crash on an old one."""
    for scene in bpy.data.scenes:
        for layer in scene.view_layers:
            _ = layer.objects.active  # reading this does it, and evaluates nothing


def idle_switches(scene: Scene) -> list[tuple[ViewLayer, str, str, object]]:
    """Return the layers, their parts, properties and values with which a render that has begun does next to nothing."""
    layers, kept = [layer for layer in scene.view_layers if layer.use], int(NEEDS_RENDER_LAYERS)
    switches: list[tuple[ViewLayer, str, str, object]] = [(layer, "", "use", False) for layer in layers[kept:]]
    for layer in layers[:kept]:
        switches += [(layer, "", f"use_{part}", False) for part in ("solid", "strand", "volumes", "sky", "freestyle")]
        switches += [(layer, "", "samples", 1)]
        switches += [(layer, "cycles", "use_denoising", False)] if hasattr(layer, "cycles") else []
    return switches


def find_compositor_output(tree: NodeTree) -> NodeSocket | None:
    """Return the socket whose picture is saved, or None if the tree has no output."""
    nodes = [node for node in tree.nodes if node.bl_idname == _OUTPUT_NODE]
    node = max(nodes, key=lambda each: (getattr(each, "is_active_output", 0), each.inputs[0].is_linked), default=None)
    return node.inputs[0] if node else None


def compositor_output(tree: NodeTree) -> NodeSocket:
    """Return the socket whose picture is saved, adding its node if there is none."""
    if _V5 and not any(getattr(item, "in_out", "") == "OUTPUT" for item in tree.interface.items_tree):
        tree.interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")
    if find_compositor_output(tree) is None:
        tree.nodes.new(_OUTPUT_NODE).location = (400, 0)
    return present(find_compositor_output(tree))


def fcurves(block: ID) -> list[FCurve]:
    """Return the curves of a data-block's active action. From 4.4 on they sit in one slot of it."""
    animation = getattr(block, "animation_data", None)
    if animation is None or animation.action is None:
        return []
    if bpy.app.version < (4, 4):
        return list(animation.action.fcurves)
    strips = [strip for layer in animation.action.layers for strip in layer.strips] if animation.action_slot else []
    return [curve for strip in strips if (bag := strip.channelbag(animation.action_slot)) for curve in bag.fcurves]


def strips(editor: SequenceEditor) -> "bpy.types.StripsTopLevel":
    """Return a sequence editor's strips."""
    return editor.strips if bpy.app.version >= (4, 4) else editor.sequences


def all_strips(editor: SequenceEditor | None) -> list[Any]:
    """Return a sequence editor's strips, with those in meta strips."""
    return list(editor.strips_all if bpy.app.version >= (4, 4) else editor.sequences_all) if editor else []


def scene_strips(editor: SequenceEditor) -> list[tuple[Any, float, int, int]]:
    """Return the scene strips, also those in meta strips, each with its start and its two handles."""
    found = all_strips(editor)
    names = "frame_start", "frame_final_start", "frame_final_end"
    if found and hasattr(found[0], "content_start"):
        names = "content_start", "left_handle", "right_handle"
    return [(strip, *attrgetter(*names)(strip)) for strip in found if strip.type == "SCENE"]


def has_denoiser() -> bool:
    """Whether this Blender was built with Open Image Denoise, as Debian's is not."""
    import _cycles

    return bool(_cycles.with_openimagedenoise)


def empty_file_cache() -> None:
    """Drop the meshes that Import nodes have read.

    The bpy module frees them after Python has ended, and 4.5 then crashes if Python has seen one.
    """
    preferences = bpy.context.preferences
    limit, is_dirty = preferences.system.memory_cache_limit, preferences.is_dirty
    preferences.system.memory_cache_limit = 0
    preferences.system.memory_cache_limit = limit
    preferences.is_dirty = is_dirty
