"""Telling the artist where the paint will differ from the scene's own render."""

from bpy.types import Scene

from ...core.errors import StyleBlitError
from ..host import hints, jobs
from ..host.inputs import missing_files
from ..host.scene_data import camera_at, has_particle_hair, painted_layer, shown_strips
from ..host.stored import paints_over

#: How many missing files are named.
_MOST_FILES = 5


def blocking_error(scene: Scene) -> str:
    """Return why the scene cannot be painted at all, or nothing."""
    try:
        camera_at(scene, scene.frame_current)
        painted_layer(scene)
    except StyleBlitError as error:
        return str(error)
    return ""


def sequencer_warning(scene: Scene) -> str:
    """Say so if Blender's own render would show strips, and so no paint."""
    strips = shown_strips(scene) if scene.styleblit.on_render else ()
    cure = "turn off Output > Post Processing > Sequencer, or move the strips to another scene"
    return f'The sequencer strip "{strips[0].name}" takes the place of the paint in renders: {cure}' if strips else ""


def _of_hair(scene: Scene) -> list[str]:
    shown = {obj: None for layer in scene.view_layers if layer.use for obj in layer.objects if not obj.hide_render}
    if not (names := [obj.name for obj in shown if obj.type == "CURVES" or has_particle_hair(obj)]):
        return []
    hairy = f'"{names[0]}"' + (f" and {len(names) - 1} more" if names[1:] else "")
    if scene.styleblit.guide_source == "RASTER":
        return [f"Fast guides leave out the hair of {hairy}: set Guides to Automatic"]
    return [f"The hair of {hairy} is smoother with Edge Samples at 16"] * (scene.styleblit.edge_samples == 1)


def _of_missing_files(scene: Scene) -> list[str]:
    paths = missing_files(scene)
    notes = [f"The file {path} is missing, so the frame lacks it" for path in paths[:_MOST_FILES]]
    if more := paths[_MOST_FILES:]:
        notes.append(f"{len(more)} more files are missing: see File > External Data > Report Missing Files")
    return notes


def warnings_for(scene: Scene) -> list[str]:
    """Return a line for each way in which the paint differs from what the artist may expect."""
    own = scene.styleblit
    if blocking_error(scene) or (paints_over(own) and own.footage.source != "RENDER"):
        return []
    notes = _of_missing_files(scene)
    if paints_over(own):
        return notes
    strips = shown_strips(scene)
    notes += [f'The scene itself is painted, without sequencer strips such as "{strip.name}"' for strip in strips[:1]]
    return notes + _of_hair(scene)


def record(scene: Scene, *, is_empty: bool = False) -> None:
    """Keep a scene's warnings for the panel: finding them is too slow for a redraw. An `empty` frame had no surface."""
    hints.give(scene, "warnings", *["The camera sees nothing to paint"] * is_empty, *warnings_for(scene), *jobs.NOTICES)
