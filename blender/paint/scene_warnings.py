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
    """Return why the scene cannot be painted at all, or an empty text if it can."""
    try:
        camera_at(scene, scene.frame_current)
        painted_layer(scene)
    except StyleBlitError as error:
        return str(error)
    return ""


def sequencer_warning(scene: Scene) -> str:
    """Return a warning if Blender's own render would show strips, and so no paint, or else an empty text."""
    strips = shown_strips(scene) if scene.styleblit.on_render else ()
    if not strips:
        return ""
    cure = "turn off Output > Post Processing > Sequencer, or move the strips to another scene"
    return f'The sequencer strip "{strips[0].name}" takes the place of the paint in renders: {cure}'


def _hair_warnings(scene: Scene) -> list[str]:
    layers = [layer for layer in scene.view_layers if layer.use]
    shown = dict.fromkeys(obj for layer in layers for obj in layer.objects if not obj.hide_render)
    names = [obj.name for obj in shown if obj.type == "CURVES" or has_particle_hair(obj)]
    if not names or scene.styleblit.guide_source != "RASTER":
        return []
    objects = f'"{names[0]}"'
    if len(names) > 1:
        objects += f" and {len(names) - 1} more"
    return [f"Fast guides leave out all but the fine hair of {objects}: set Guides to Automatic"]


def _missing_file_warnings(scene: Scene) -> list[str]:
    paths = missing_files(scene)
    warnings = [f"The file {path} is missing, so the frame lacks it" for path in paths[:_MOST_FILES]]
    unnamed = len(paths) - _MOST_FILES
    if unnamed > 0:
        warnings.append(f"{unnamed} more files are missing: see File > External Data > Report Missing Files")
    return warnings


def warnings_for(scene: Scene) -> list[str]:
    """Return a line for each thing in which the paint differs from what the artist may expect."""
    properties = scene.styleblit
    if blocking_error(scene) or (paints_over(properties) and properties.footage.source != "RENDER"):
        return []
    warnings = _missing_file_warnings(scene)
    if paints_over(properties):
        return warnings
    strips = shown_strips(scene)
    if strips:
        warnings.append(f'The scene itself is painted, without sequencer strips such as "{strips[0].name}"')
    return warnings + _hair_warnings(scene)


def record(scene: Scene, *, is_empty: bool = False) -> None:
    """Keep a scene's warnings and the last job's notices for the panel, since finding them is too slow for a redraw."""
    empty_warning = "The camera sees nothing to paint" if is_empty else ""
    hints.give(scene, "warnings", empty_warning, *warnings_for(scene), *jobs.NOTICES)
