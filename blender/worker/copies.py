"""What a copy of the scene holds, when it is out of date, and what cannot go with it."""

import bpy
from bpy.types import ID, Scene

from ..host.scene_data import layer_collections
from ..timeline.simulations import unbaked_simulations
from .protocol import values_of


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
    """Return those of the scene's own settings that only a new copy brings to the worker."""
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


def can_use_worker(scene: Scene) -> bool:
    """Whether a second Blender may be given a scene.

    It must not write the cache files that this one is using, and Python reads only one tile of unsaved paint.
    """
    writes_files = any(simulation.is_on_disk for simulation in unbaked_simulations(scene))
    return not writes_files and not any(image.is_dirty and image.source == "TILED" for image in bpy.data.images)
