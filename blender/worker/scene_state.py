"""A scene's settings as plain values: to send them to the worker, and to tell when its copy is out of date."""

from typing import Any

import bpy
from bpy.types import ID, Scene, bpy_struct

from ..host.scene_data import layer_collections, part_owners
from ..host.stored import adopt_settings, from_property
from ..host.typed import PartGroup, SceneGroup
from ..look.description import description_of
from ..timeline.simulations import unbaked_simulations

#: The values of the parts' settings, by the types and the names of their owners.
SentParts = dict[tuple[str, str], dict[str, Any]]
#: The properties of `scene.styleblit` that do not concern a picture, or only stand for others.
_NOT_SENT = ("preview", "on_render", "restyle", "latest", "resume", "fixed_size", "version", "previous_setup")


def values_of(struct: bpy_struct) -> dict[str, Any]:
    """Return the numbers and texts that can be set on a struct, by the names of their properties."""
    values = {}
    for prop in struct.bl_rna.properties:
        if prop.is_readonly or prop.type in ("POINTER", "COLLECTION"):
            continue
        if "denoiser" in prop.identifier:
            continue  # reading one asks every device, and warns in a Blender that has none
        value = getattr(struct, prop.identifier)
        values[prop.identifier] = value if isinstance(value, int | float | str | set) else tuple(value)
    return values


def set_values(struct: bpy_struct, values: dict[str, Any]) -> None:
    """Set the properties of a struct that differ from some `values`."""
    for _ in range(2):  # choosing a style sets other properties, which the second pass puts right
        for name, current in values_of(struct).items():
            if name in values and values[name] != current:
                setattr(struct, name, values[name])


def sent_settings(scene: Scene) -> dict[str, Any]:
    """Return the values of `scene.styleblit` that go to the worker with each request."""
    values = {name: value for name, value in values_of(scene.styleblit).items() if name not in _NOT_SENT}
    return values | {"pigments": from_property("pigments", scene.styleblit.pigments)}


def receive_settings(properties: SceneGroup, sent: dict[str, Any]) -> None:
    """Give the worker's copy of a scene what `sent_settings` has returned."""
    set_values(properties, sent)
    if "pigments" in sent:  # a request without a file has no settings
        adopt_settings(properties, {"pigments": sent["pigments"]})


def _names(blocks: list[ID | None]) -> list[str | None]:
    return [None if block is None else block.name for block in blocks]


def copied_settings(scene: Scene) -> list[object]:
    """Return a scene's look, and the add-on's settings that reach the worker only with a new copy of the file."""
    properties = scene.styleblit
    portrait = properties.portrait
    groups = [*properties.views, *properties.extra_guides, properties.footage, portrait, properties.neural]
    blocks: list[ID | None] = [
        properties.image,
        properties.regions,
        properties.background_image,
        properties.focus_object,
        properties.neural.image,
        portrait.image,
        properties.footage.image,
        properties.footage.clip,
    ]
    for view in properties.views:
        blocks += [view.image, view.regions]
    landmarks = [text and text.as_string() for text in (portrait.landmarks, portrait.subject_landmarks)]
    return [[values_of(group) for group in groups], _names(blocks), landmarks, description_of(scene)]


def _set_parts() -> dict[tuple[str, str], PartGroup]:
    """Return the settings of the materials, objects and worlds that have any, by their types and names."""
    return {(block.id_type, block.name_full): block.styleblit for block in part_owners() if block.styleblit.keys()}


def part_images() -> dict[tuple[str, str], object]:
    """Return the images that materials, objects and worlds have chosen. They too need a new copy."""
    return {key: _names([part.image, part.regions]) for key, part in _set_parts().items() if part.image or part.regions}


def sent_parts() -> SentParts:
    """Return their other settings, which go to the worker with a restyle."""
    return {key: values_of(part) for key, part in _set_parts().items()}


def receive_parts(sent: SentParts) -> None:
    """Give the materials, objects and worlds of the worker's copy what `sent_parts` has returned."""
    for block in part_owners():
        values = sent.get((block.id_type, block.name_full))
        if values is not None:
            set_values(block.styleblit, values)
        elif block.styleblit.keys():  # as after an undo
            for name in values_of(block.styleblit):
                block.styleblit.property_unset(name)


def scene_state(scene: Scene) -> list[object]:
    """Return the values of a scene itself whose change needs a new copy.

    Blender reports such a change, but cannot tell it from a selection or from a setting of ours.
    """
    structs = [scene.render, scene.eevee, getattr(scene, "cycles", None), scene.view_settings, scene.display_settings]
    marker_cameras = [marker.camera for marker in scene.timeline_markers if marker.camera]
    blocks: list[ID | None] = [scene.world, scene.background_set]
    blocks += [layer.material_override for layer in scene.view_layers]
    blocks += marker_cameras or [scene.camera]
    collections = layer_collections(*scene.view_layers)
    return [
        scene.name,
        [values_of(struct) for struct in (*structs, *scene.view_layers) if struct],
        _names(blocks),
        [(each.exclude, each.holdout, each.indirect_only, each.collection.hide_render) for each in collections],
        [obj.name for obj in scene.objects if not obj.hide_render],
        copied_settings(scene),
    ]


def can_use_worker(scene: Scene) -> bool:
    """Whether the worker may be given a scene.

    It must not write the cache files that this Blender is using, and Python reads only one tile of unsaved paint.
    """
    writes_files = any(simulation.is_on_disk for simulation in unbaked_simulations(scene))
    has_unsaved_tiles = any(image.is_dirty and image.source == "TILED" for image in bpy.data.images)
    return not writes_files and not has_unsaved_tiles
