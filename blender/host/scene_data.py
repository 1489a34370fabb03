"""Reading plain facts from a scene's data."""

from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import Any, Literal, NamedTuple, TypeVar, cast

import bpy
import numpy as np
from bpy.types import (
    ID,
    DepsgraphObjectInstance,
    LayerCollection,
    Material,
    Node,
    NodeLink,
    NodeSocket,
    NodeTree,
    Object,
    Scene,
    ShaderNodeGroup,
    ViewLayer,
    World,
)

from ...core.common.package import PACKAGE
from ...core.errors import StyleBlitError
from . import compat
from .typed import present

Own = TypeVar("Own")

SCRATCH_MARK = "styleblit_scratch"


class Engine(NamedTuple):
    """How a scene's own render engine sees materials."""

    #: Whose Material Output it takes. Workbench goes with EEVEE, and an add-on's engine with Cycles.
    target: Literal["EEVEE", "CYCLES"]
    culls_all: bool

    @classmethod
    def of(cls, scene: Scene) -> "Engine":
        """Return the engine of a scene."""
        name = scene.render.engine
        culls_all = name == "BLENDER_WORKBENCH" and present(scene.display.shading).show_backface_culling
        return cls("EEVEE" if name.startswith("BLENDER_") else "CYCLES", culls_all)

    def culls(self, material: Material | None) -> bool:
        """Whether the backs of a material's faces are left out."""
        return self.culls_all or bool(self.target == "EEVEE" and material and material.use_backface_culling)

    def overlaps(self, material: Material) -> bool:
        """Whether a material's faces show through one another where they are transparent."""
        is_blended = self.target == "EEVEE" and material.surface_render_method == "BLENDED"
        return material.use_transparency_overlap or not is_blended

    def output_of(self, material: Material) -> Any:
        """Return a material's output node, or None."""
        tree: Any = compat.nodes_in_use(material)
        return tree and (tree.get_output_node(self.target) or tree.get_output_node("CYCLES"))


def is_scratch(scene: Scene) -> bool:
    """Whether a scene is one of our copies, which handlers must ignore."""
    return SCRATCH_MARK in scene


def part_owners() -> list[Material | Object | World]:
    """Return all that can be painted otherwise than its scene."""
    return [*bpy.data.materials, *bpy.data.objects, *bpy.data.worlds]


def under_override(by_material: dict[str, Own], layer: ViewLayer) -> dict[str, Own]:
    """Return what materials have of their own, by name. What a layer's material override has holds for all."""
    override = layer.material_override
    if override is None or override.name not in by_material:
        return by_material
    # The first two stand for no material, in our own guides and in those of Cycles.
    return dict.fromkeys(("", "default_surface", *bpy.data.materials.keys()), by_material[override.name])


def stretched(scene: Scene, frame: int) -> float:
    """Return the time of the keys and markers that a frame shows, under Time Stretching. It rounds as Blender does."""
    return float(np.float32(frame) * (np.float32(scene.render.frame_map_old) / np.float32(scene.render.frame_map_new)))


def camera_at(scene: Scene, frame: int) -> Object:
    """Return the camera that markers, or else the scene, give a frame."""
    markers = [marker for marker in scene.timeline_markers if marker.camera and not marker.camera.hide_render]
    passed = [marker for marker in markers if marker.frame <= int(stretched(scene, frame))]
    when = attrgetter("frame")
    camera = max(passed, key=when).camera if passed else min(markers, key=when).camera if markers else scene.camera
    if camera is None or camera.type != "CAMERA":
        raise StyleBlitError(f'Scene "{scene.name}" has no camera')
    return camera


def painted_layer(scene: Scene) -> ViewLayer:
    """Return the first view layer that is used for rendering."""
    for layer in scene.view_layers:
        if layer.use:
            return layer
    raise StyleBlitError(f'Scene "{scene.name}" has no view layer that is used for rendering')


def evaluated_blocks(scene: Scene) -> set[ID]:
    """Return the data-blocks that a scene's rendered view layers depend on, with those of instances.

    It evaluates the layers, which a panel may not. A graph that is out of date may list data that has been freed.
    """
    blocks: set[ID] = set()
    for layer in scene.view_layers:
        if layer.use:
            layer.update()
            blocks |= {block.original for block in present(layer.depsgraph).ids}
    return blocks


def rendered_objects(scene: Scene) -> set[Object]:
    """Return the objects of a scene's view layers that render. The viewport may hide some, and then evaluates none."""
    layers = [layer for layer in scene.view_layers if layer.use]
    return {obj for layer in layers for obj in layer.objects if obj is not None and not obj.hide_render}


def layer_collections(*layers: ViewLayer) -> list[LayerCollection]:
    """Return all collections of some view layers, however deep they lie."""
    found = [layer.layer_collection for layer in layers]
    for collection in found:
        found += collection.children
    return found


def shown_strips(scene: Scene) -> list[Any]:
    """Return the strips that Blender renders in the place of the scene itself. It takes only one to do that."""
    editor = scene.sequence_editor
    if editor is None or not scene.render.use_sequencer:
        return []
    strips = compat.strips(editor)
    return [
        each for each in strips if each.type != "SOUND" and not each.mute and not editor.channels[each.channel].mute
    ]


def scene_by_uid(uid: int) -> Scene:
    """Return a scene again, after a wait during which it may have been renamed, or replaced by an undo."""
    for scene in bpy.data.scenes:
        if scene.session_uid == uid:
            return scene
    raise StyleBlitError("The scene has been removed")


def output_size(scene: Scene) -> tuple[int, int]:
    """Return the width and height of the scene's frames."""
    render = scene.render
    width, height = (size * render.resolution_percentage // 100 for size in (render.resolution_x, render.resolution_y))
    return max(width, 1), max(height, 1)


def nodes_in(tree: NodeTree | None) -> Iterator[Node]:
    """Yield the nodes of a tree, and of the groups in it."""
    for node in tree.nodes if tree else ():
        yield node
        if node.type == "GROUP":
            yield from nodes_in(cast(ShaderNodeGroup, node).node_tree)


def upstream(sockets: Iterable[NodeSocket], *, through_muted: bool = False) -> Iterator[Node]:
    """Yield the nodes that lead to some inputs, by links that are not muted or else by any."""
    waiting = list(sockets)
    seen = set()
    while waiting:
        for link in waiting.pop().links:
            if link.from_node.name not in seen and (through_muted or not link.is_muted):
                seen.add(link.from_node.name)
                waiting.extend(link.from_node.inputs)
                yield link.from_node


def is_seen(instance: DepsgraphObjectInstance) -> bool:
    """Whether the camera's rays meet an instance."""
    parent = instance.parent if instance.is_instance else None
    return instance.object.visible_camera and (parent is None or parent.visible_camera)


def has_particle_hair(obj: Object) -> bool:
    """Whether an object's particles render as strands."""
    return any(system.settings.render_type == "PATH" for system in obj.particle_systems)


def world_fog(world: World | None) -> list[NodeLink]:
    """Return the links that give a world a volume."""
    tree = compat.nodes_in_use(world) if world else None
    nodes = tree.nodes if tree else ()
    return [link for node in nodes if node.type == "OUTPUT_WORLD" for link in node.inputs["Volume"].links]


def catches_shadows(obj: Object) -> bool:
    """Whether an object is a shadow catcher. On a lamp that switch is on by default, and means something else."""
    return bool(obj.is_shadow_catcher and obj.type != "LIGHT")


def foreign_handlers(*events: str) -> list[str]:
    """Return the names of the functions by which scripts and other add-ons handle some of Blender's events."""
    functions = [function for event in events for function in getattr(bpy.app.handlers, event)]
    names = [f"{getattr(each, '__module__', '')}.{getattr(each, '__qualname__', '')}" for each in functions]
    return [name for name in names if not name.startswith(f"{PACKAGE}.")]
