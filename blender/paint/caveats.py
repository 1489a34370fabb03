"""Telling the artist where the paint will differ from the scene's own render."""

from collections.abc import Callable, Iterator

from bpy.types import Object, Scene, SolidifyModifier

from ...core.errors import StyleBlitError
from ..host import compat, hints, jobs
from ..host.scene_data import camera_at, catches_shadows, has_particle_hair, painted_layer
from ..host.stored import paints_over
from ..host.typed import lens_of


def obstacle(scene: Scene) -> str:
    """Return why the scene cannot be painted at all, or nothing."""
    try:
        camera_at(scene, scene.frame_current)
        painted_layer(scene)
    except StyleBlitError as error:
        return str(error)
    return ""


def _has_hull(obj: Object) -> bool:
    """Whether it has an outline that is a shell turned inside out, which only backface culling lets one see into."""
    shell = any(
        isinstance(item, SolidifyModifier) and item.use_flip_normals and item.show_render for item in obj.modifiers
    )
    return shell and any(slot.material and slot.material.use_backface_culling for slot in obj.material_slots)


#: A kind of object, and what becomes of it.
_OBJECTS: tuple[tuple[Callable[[Object], bool], str], ...] = (
    (lambda obj: obj.type in compat.GREASE_PENCIL, "Grease Pencil is left out: {}"),
    (catches_shadows, "Shadow catchers are painted like any surface: {}"),
    (_has_hull, "An outline shell covers {}: turn off its Solidify in renders, and use Outline"),
)


def _is_hair(obj: Object) -> bool:
    return obj.type == "CURVES" or has_particle_hair(obj)


def _of_objects(scene: Scene, color: str | None) -> Iterator[str]:
    shown = [obj for obj in painted_layer(scene).objects if not obj.hide_render]
    kinds = list(_OBJECTS)
    if (color or scene.styleblit.color.lower()) != "scene":
        kinds.insert(1, (lambda obj: obj.type == "VOLUME", "Volumes are left out: {}"))
    if scene.styleblit.guide_source == "RASTER":
        kinds.append((_is_hair, "Fast guides leave out the hair of {}: set Guides to Automatic"))
    elif scene.styleblit.edge_samples == 1:
        kinds.append((_is_hair, "The hair of {} is smoother with Edge Samples at 16"))
    for is_kind, text in kinds:
        if names := [obj.name for obj in shown if is_kind(obj)]:
            yield text.format(f'"{names[0]}"' + (f" and {len(names) - 1} more" if names[1:] else ""))


def caveats(scene: Scene, color: str | None = None) -> list[str]:
    """Return a line for each feature that the paint leaves out or shows otherwise. `color` replaces the setting."""
    if obstacle(scene) or paints_over(scene.styleblit):
        return []
    render, lens = scene.render, lens_of(camera_at(scene, scene.frame_current))
    several_layers = sum(layer.use for layer in scene.view_layers) > 1
    settings = {
        "The paint has no depth of field": lens.dof.use_dof,
        "The paint has no motion blur": render.use_motion_blur,
        "Freestyle lines are left out": render.use_freestyle,
        "One picture is painted, not a stereo pair": render.use_multiview,
        "The whole frame is painted, unless Crop to Render Region is on": render.use_border
        and not render.use_crop_to_border,
        f'Only the view layer "{painted_layer(scene).name}" is painted': several_layers,
    }
    return [*(text for text, holds in settings.items() if holds), *_of_objects(scene, color)]


def note(scene: Scene, *, empty: bool = False) -> None:
    """Keep a scene's caveats for the panel: finding them is too slow for a redraw. An `empty` frame had no surface."""
    hints.give(scene, "caveats", *["The camera sees nothing to paint"] * empty, *caveats(scene), *jobs.NOTICES)
