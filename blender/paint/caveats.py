"""Telling the artist where the paint will differ from the scene's own render."""

from bpy.types import Scene

from ...core.errors import StyleBlitError
from ..host import hints, jobs
from ..host.scene_data import camera_at, has_particle_hair, painted_layer, shown_strips
from ..host.stored import paints_over


def obstacle(scene: Scene) -> str:
    """Return why the scene cannot be painted at all, or nothing."""
    try:
        camera_at(scene, scene.frame_current)
        painted_layer(scene)
    except StyleBlitError as error:
        return str(error)
    return ""


def replacement(scene: Scene) -> str:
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


def caveats(scene: Scene) -> list[str]:
    """Return a line for each way in which the paint differs from what Blender would render."""
    if obstacle(scene) or paints_over(scene.styleblit):
        return []
    render, strips = scene.render, shown_strips(scene)
    notes = ["The whole frame is painted, unless Crop to Render Region is on"] * (
        render.use_border and not render.use_crop_to_border
    )
    notes += [f'The scene itself is painted, without sequencer strips such as "{strip.name}"' for strip in strips[:1]]
    return notes + _of_hair(scene)


def note(scene: Scene, *, empty: bool = False) -> None:
    """Keep a scene's caveats for the panel: finding them is too slow for a redraw. An `empty` frame had no surface."""
    hints.give(scene, "caveats", *["The camera sees nothing to paint"] * empty, *caveats(scene), *jobs.NOTICES)
