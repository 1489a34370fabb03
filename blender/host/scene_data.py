"""Reading plain facts from a scene's data."""

from collections.abc import Iterator
from typing import cast

import bpy
from bpy.types import DepsgraphObjectInstance, Node, NodeTree, Object, Scene, ShaderNodeGroup, ViewLayer

from ...core.errors import StyleBlitError


def camera_at(scene: Scene, frame: int) -> Object:
    """Return the camera that markers, or else the scene, give a frame."""
    markers = [marker for marker in scene.timeline_markers if marker.camera and not marker.camera.hide_render]
    markers.sort(key=lambda marker: marker.frame)
    passed = [marker for marker in markers if marker.frame <= frame]
    camera = passed[-1].camera if passed else markers[0].camera if markers else scene.camera
    if camera is None or camera.type != "CAMERA":
        raise StyleBlitError(f'Scene "{scene.name}" has no camera')
    return camera


def painted_layer(scene: Scene) -> ViewLayer:
    """Return the view layer to paint: the first that is used for rendering."""
    for layer in scene.view_layers:
        if layer.use:
            return layer
    raise StyleBlitError(f'Scene "{scene.name}" has no view layer that is used for rendering')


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


def is_seen(instance: DepsgraphObjectInstance) -> bool:
    """Whether the camera's rays meet an instance."""
    parent = instance.parent if instance.is_instance else None
    return instance.object.visible_camera and (parent is None or parent.visible_camera)


def has_particle_hair(obj: Object) -> bool:
    """Whether an object's particles render as strands."""
    return any(system.settings.render_type == "PATH" for system in obj.particle_systems)


def catches_shadows(obj: Object) -> bool:
    """Whether an object is a shadow catcher. On a lamp that switch is on by default, and means something else."""
    return bool(obj.is_shadow_catcher and obj.type != "LIGHT")
