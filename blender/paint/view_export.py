"""Paint Over This View: the current frame as a canvas, with its guides kept in the scene."""

import dataclasses
import itertools
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Scene

from ...core.common.color import Array, lay_over
from ...core.errors import StyleBlitError
from ...core.guides.guides import Guides
from ...core.io.images import write_image
from ...core.pipeline import stylize
from ...core.settings import Settings
from ...core.styles.canvas import shaded_sphere
from ...core.styles.style import Style
from ..effects.effects import Effects
from ..guides.cycles import render_guides
from ..guides.needs import Needs
from ..guides.own_render import render_plain
from ..host.jobs import Job, Step, notice
from ..host.scene_data import painted_layer
from ..host.stored import extra_names
from ..host.typed import SceneGroup, ViewGroup, present
from ..meshes.tracking import Tracking
from ..styles.canvases import mark_canvas, new_canvas_path
from ..styles.images import packed_image, read_pixels
from ..styles.methods import style_source
from ..styles.painted_views import remember
from ..styles.paintings import Overrides, Paintings, preset_style
from ..styles.view_spaces import for_views, texture_spaces
from ..timeline.survey import tracking_in_shot
from ..timeline.timeline import Timeline
from .scene_spec import SceneFrameSpec

#: The side in pixels of the sphere that shades a clay canvas, and how much of the materials' colours that takes.
_CLAY_SPHERE_SIDE = 256
_CLAY_TINT = 0.6


def _canvas_path(filepath: str, name: str) -> Path:
    if not filepath:
        return new_canvas_path(f"{Path(bpy.data.filepath).stem} {name}")
    path = Path(bpy.path.abspath(filepath))
    if path.exists():
        raise StyleBlitError(f"Cannot write {path}: it exists, and may be a painting")
    return path


def _clay(guides: Guides) -> Array:
    """Return a frame in plain clay on white, with its lamps and its materials' colours."""
    settings = Settings(method="lit_sphere", tint=_CLAY_TINT, background="color")
    return stylize(Style(shaded_sphere(_CLAY_SPHERE_SIDE)), dataclasses.replace(guides, surface=None), settings)


def _own_style(properties: SceneGroup, paintings: Paintings) -> Overrides:
    """Return what paints a scene with its preset or its own image, whichever method it is set to."""
    if style_source(properties) == "PRESET":
        if not properties.preset:
            raise StyleBlitError(f'"{properties.id_data.name}" uses a preset that this version does not have')
        return Overrides(style=preset_style(properties.preset))
    image = present(properties.image)
    if properties.guide == "UV":
        return Overrides(guide="UV", unwrap=(read_pixels(image), f'Image "{image.name}"'))
    return Overrides(style=paintings.exemplar(image))


def _starting_spec(scene: Scene, start: str) -> SceneFrameSpec | None:
    """Return what paints a new canvas, or None if that is to be clay or the render."""
    properties = scene.styleblit
    paintings = Paintings()
    if start == "STYLE":
        return SceneFrameSpec.of(scene, paintings, _own_style(properties, paintings))
    if start != "AUTO" or properties.source != "VIEWS" or not any(view.use for view in properties.views):
        return None
    try:
        paintings.style(properties, scene)
    except StyleBlitError as error:
        # The cure for a faulty view is to make it anew, which its fault must not prevent.
        notice(f"The canvas starts as clay. {error}")
        return None
    return SceneFrameSpec.of(scene, paintings)


def _painted(scene: Scene, spec: SceneFrameSpec) -> Job[Array]:
    """Return the whole frame in a spec's paint, without the blur, fog and lines that each frame gets afterwards."""
    plain = Effects(lamps=spec.effects.lamps)
    spec = dataclasses.replace(spec, effects=plain)
    inputs = yield from spec.gather_inputs(scene, spare=False, guide_scene=None)
    task = yield from spec.task(inputs, still=True)
    return task.run()


def _underpainting(scene: Scene, start: str, spec: SceneFrameSpec | None, guides: Guides) -> Job[Array]:
    """Return what a new canvas starts as, over white: the paint of a `spec`, the render, or clay."""
    if spec is not None:
        picture = yield from _painted(scene, spec)
    elif start == "RENDER":
        picture = yield from render_plain(scene, with_world=not scene.render.film_transparent)
    else:
        yield Step("Making the canvas")
        picture = _clay(guides)
    lay_over(picture, np.broadcast_to(np.float32(1), picture.shape))
    return picture


def _view_needs(properties: SceneGroup, tracking: Tracking, *, for_clay: bool) -> Needs:
    """Return the guides that a painted view keeps, with those that shade clay if they are wanted."""
    return Needs(
        uv=True,
        surface=True,
        tracking=tracking,
        uv_map=properties.uv_map,
        extra=extra_names(properties),
        depth=for_clay,
        albedo=for_clay,
        light_samples=properties.light_samples if for_clay else 0,
    )


def _unused_name(name: str, taken: set[str]) -> str:
    """Return a name, with a number in brackets from 2 on if it is taken."""
    numbered = (f"{name} ({number})" for number in itertools.count(2))
    return next(each for each in itertools.chain([name], numbered) if each not in taken)


def export_view(scene: Scene, start: str, filepath: str = "") -> Job[ViewGroup]:
    """Add the current frame to the scene's painted views, and return that view.

    The canvas starts as CLAY, the RENDER, or in the STYLE of the scene's preset or own image. AUTO is clay, or the
    views painted so far.
    """
    properties = scene.styleblit
    name = f"Frame {scene.frame_current}"
    path = _canvas_path(filepath, name)
    spec = _starting_spec(scene, start)
    layer = painted_layer(scene)
    with Timeline() as timeline:
        found = yield from tracking_in_shot(scene, layer, timeline, scene.frame_current)
        if spec is not None:
            spec = yield from spec.in_shot(scene, timeline, scene.frame_current)
        yield from timeline.refill(scene)
    layer.update()
    spaces = texture_spaces(present(layer.depsgraph))
    tracking = for_views(found, found.with_changing_bounds.intersection(spaces), renumbers=True)
    needs = _view_needs(properties, tracking, for_clay=spec is None and start != "RENDER")
    guides, id_names = yield from render_guides(scene, needs)
    if not guides.alpha.any():
        raise StyleBlitError("The camera sees nothing to paint over")
    underpainting = yield from _underpainting(scene, start, spec, guides)
    write_image(path, underpainting)

    image = mark_canvas(bpy.data.images.load(str(path)))
    if bpy.data.filepath and path.is_relative_to(Path(bpy.data.filepath).parent):
        image.filepath = bpy.path.relpath(str(path))
    # A name that starts with a dot is left out of Blender's lists of images.
    guides_image = packed_image(f".StyleBlit {name}", remember(guides, id_names, properties, tracking, spaces))
    view_name = _unused_name(name, {view.name for view in properties.views})
    view = properties.views.add()
    view.name = view_name
    view.image = image
    view.guides = guides_image
    properties.active_view = len(properties.views) - 1
    properties.source = "VIEWS"
    return view
