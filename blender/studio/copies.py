"""What a copy of the scene holds, when it is out of date, and what cannot go with it."""

import bpy
from bpy.types import ID, ClothModifier, NodesModifier, ParticleSystem, PointCache, Scene, SoftBodyModifier

from ..host.scene_data import layer_collections, nodes_in
from ..host.typed import present
from .orders import values_of

_OWN_ENGINES = ("CYCLES", "BLENDER_EEVEE", "BLENDER_EEVEE_NEXT", "BLENDER_WORKBENCH")
_PACKAGE = (__package__ or "").removesuffix(".blender.studio")


def scene_state(scene: Scene) -> list[object]:
    """Return what can change on a scene itself. Blender reports that, but also every selection and setting of ours."""
    layers = layer_collections(*scene.view_layers)
    structs = [scene.render, scene.eevee, getattr(scene, "cycles", None), scene.view_settings, scene.display_settings]
    blocks: list[ID | None] = [
        scene.world,
        scene.background_set,
        *(layer.material_override for layer in scene.view_layers),
    ]
    blocks += [marker.camera for marker in scene.timeline_markers if marker.camera] or [scene.camera]
    return [
        scene.name,
        [values_of(struct) for struct in (*structs, *scene.view_layers) if struct],
        [block and block.name for block in blocks],
        [(layer.exclude, layer.holdout, layer.indirect_only, layer.collection.hide_render) for layer in layers],
        [obj.name for obj in scene.objects if not obj.hide_render],
        choices(scene),
    ]


def choices(scene: Scene) -> list[object]:
    """Return those of the scene's own settings that only a new copy brings to the painter."""
    own, portrait = scene.styleblit, scene.styleblit.portrait
    blocks: list[ID | None] = [own.image, own.regions, own.background_image, own.focus_object]
    blocks += [own.neural.image, portrait.image, own.footage.image, own.footage.clip]
    blocks += [block for view in own.views for block in (view.image, view.regions)]
    return [
        [values_of(struct) for struct in (*own.views, *own.extra_guides, own.footage, portrait, own.neural)],
        [block and block.name for block in blocks],
        [text and text.as_string() for text in (portrait.landmarks, portrait.subject_landmarks)],
    ]


def part_choices() -> list[object]:
    """Return the settings of the materials and objects that have any."""
    parts = [block.styleblit for block in (*bpy.data.materials, *bpy.data.objects) if block.styleblit.keys()]
    return [
        (own.id_data.name, values_of(own), [image and image.name for image in (own.image, own.regions)])
        for own in parts
    ]


def _is_simulated(system: ParticleSystem) -> bool:
    settings = system.settings
    return system.use_hair_dynamics if settings.type == "HAIR" else settings.physics_type not in ("NO", "KEYED")


def point_caches(scene: Scene) -> list[tuple[str, PointCache]]:
    """Return the caches of the simulations that show in a render, each with its owner's name."""
    world = scene.rigidbody_world
    falls = world and world.enabled and world.collection and world.collection.objects
    caches = [("the rigid body world", present(world).point_cache)] if falls else []
    for obj in scene.objects:
        systems = [item for item in obj.particle_systems if _is_simulated(item)]
        cloth = [
            item for item in obj.modifiers if isinstance(item, ClothModifier | SoftBodyModifier) and item.show_render
        ]
        found = [item.point_cache for item in systems] + [item.point_cache for item in cloth]
        caches += [(f'"{obj.name}"', cache) for cache in found if not obj.hide_render]
    return caches


def has_caches(scene: Scene) -> bool:
    """Whether a scene has simulated frames in memory, which Blender writes only with the whole file."""
    paints = any(item.type == "DYNAMIC_PAINT" for obj in scene.objects for item in obj.modifiers)
    return paints or bool(point_caches(scene))


def has_addon_engine(scene: Scene) -> bool:
    """Whether a scene's render engine is one that Blender does not bring."""
    return scene.render.engine not in _OWN_ENGINES


def can_have_addons() -> bool:
    """Whether a second Blender can start with the user's add-ons. Without ours among them, it would drop our wheels."""
    preferences = bpy.context.preferences
    saved = _PACKAGE in preferences.addons and (preferences.use_preferences_save or not preferences.is_dirty)
    return bool(bpy.app.binary_path and saved and not bpy.app.factory_startup)


def has_simulation_nodes(scene: Scene) -> bool:
    """Whether Geometry Nodes simulate anything that shows in a render."""
    modifiers = [item for obj in scene.objects if not obj.hide_render for item in obj.modifiers if item.show_render]
    trees = {item.node_group for item in modifiers if isinstance(item, NodesModifier)}
    return any(node.type == "SIMULATION_OUTPUT" for tree in trees for node in nodes_in(tree))


def loses_simulation(scene: Scene, frame: int) -> bool:
    """Whether a copy that starts at a frame would lack a simulation's past.

    A cache on the disk is found by the .blend file's name. One that is not baked may be dropped, as that of nodes is.
    """
    for _, cache in point_caches(scene):
        if (cache.use_disk_cache and not cache.use_external) or (not cache.is_baked and frame > cache.frame_start):
            return True
    return frame > scene.frame_start and has_simulation_nodes(scene)


def can_travel(scene: Scene, first_frame: int | None = None) -> bool:
    """Whether a second Blender would see the current frame as this one does, or else all frames from a first one."""
    lost = loses_simulation(scene, scene.frame_current if first_frame is None else first_frame)
    return not lost and (not has_addon_engine(scene) or can_have_addons())


def has_scripted_frames() -> bool:
    """Whether a script or another add-on changes the scene from frame to frame."""
    handlers = bpy.app.handlers
    functions = (*handlers.frame_change_pre, *handlers.frame_change_post, *handlers.render_pre)
    return any(not str(getattr(function, "__module__", "")).startswith(f"{_PACKAGE}.") for function in functions)
