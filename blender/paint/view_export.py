"""Paint Over This View: the current frame as a canvas, with its guides kept in the scene."""

import dataclasses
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
from ..guides.cycles import render_guides
from ..guides.needs import Needs
from ..guides.own_render import render_plain
from ..guides.uv_maps import IdNames, require_uvs
from ..host.jobs import Job, Step
from ..host.stored import extra_names
from ..host.typed import ViewGroup
from ..styles.canvases import mark_canvas, new_canvas_path
from ..styles.images import packed_image
from ..styles.painted_views import remember
from ..styles.paintings import Paintings
from .parts import own_parts
from .scene_spec import SceneFrameSpec


def _canvas_path(filepath: str, name: str) -> Path:
    if not filepath:
        return new_canvas_path(f"{Path(bpy.data.filepath).stem} {name}")
    path = Path(bpy.path.abspath(filepath))
    if path.exists():
        raise StyleBlitError(f"Cannot write {path}: it exists, and may be a painting")
    return path


def _clay(guides: Guides) -> Array:
    """Return a frame in plain clay on white, with its lamps and its materials' colours."""
    settings = Settings(method="lit_sphere", tint=0.6, background="color")
    return stylize(Style(shaded_sphere(256)), dataclasses.replace(guides, surface=None), settings)


def _underpainting(
    scene: Scene, start: str, spec: SceneFrameSpec | None, guides: Guides, id_names: IdNames
) -> Job[Array]:
    if spec is not None:
        inputs = yield from spec.with_own_render(scene, guides, id_names)
        picture = (yield from spec.task(inputs, still=True)).run()
    elif start == "RENDER":
        picture = yield from render_plain(scene, with_world=not scene.render.film_transparent)
    else:
        yield Step("Making the canvas")
        picture = _clay(guides)
    lay_over(picture, np.broadcast_to(np.float32(1), picture.shape))
    return picture


def export_view(scene: Scene, start: str, filepath: str = "") -> Job[ViewGroup]:
    """Add the current frame to the scene's painted views, and return that view.

    The canvas starts as CLAY, the RENDER or the scene's STYLE. AUTO is clay, or the views painted so far.
    """
    own, name = scene.styleblit, f"Frame {scene.frame_current}"
    path = _canvas_path(filepath, name)
    goes_on = start == "AUTO" and own.source == "VIEWS" and any(view.use for view in own.views)
    spec = SceneFrameSpec.of(scene, Paintings()) if start == "STYLE" or goes_on else None
    needs = (
        spec.needs() if spec else Needs(depth=True, albedo=True, light_samples=own.light_samples * (start != "RENDER"))
    )
    needs = dataclasses.replace(needs, uv=True, surface=True, uv_map=own.uv_map, extra=extra_names(own), edge_samples=1)
    needs = dataclasses.replace(needs, defocus=False)  # the artist paints on surfaces, and the blur comes after
    guides, id_names = yield from render_guides(scene, needs)
    if not guides.alpha.any():
        raise StyleBlitError("The camera sees nothing to paint over")
    objects, materials = own_parts()
    require_uvs(guides, id_names, [n for n, (a, b) in id_names.items() if a not in objects and b not in materials])
    write_image(path, (yield from _underpainting(scene, start, spec, guides, id_names)))

    image = mark_canvas(bpy.data.images.load(str(path)))
    if bpy.data.filepath and path.is_relative_to(Path(bpy.data.filepath).parent):
        image.filepath = bpy.path.relpath(str(path))
    # A name that starts with a dot is left out of Blender's lists of images.
    guides_image, taken = (
        packed_image(f".StyleBlit {name}", remember(guides, id_names, own)),
        {view.name for view in own.views},
    )
    view = own.views.add()
    view.name = next(text for n in range(1, len(taken) + 2) if (text := name + f" ({n})" * (n > 1)) not in taken)
    view.image, view.guides = image, guides_image
    own.active_view, own.source = len(own.views) - 1, "VIEWS"
    return view
