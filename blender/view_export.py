"""Paint Over This View: the current frame as a canvas, with its guides kept in the scene."""

import dataclasses
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ..core.background import lay_over
from ..core.canvas import clay
from ..core.color import Array
from ..core.errors import StyleBlitError
from ..core.guides import Guides
from ..core.images import write_image
from .canvases import mark_canvas, new_canvas_path
from .frame import paint_guides
from .guides import Needs, render_guides
from .images import packed_image
from .jobs import Job, Step
from .look import Look, Paintings, own_parts
from .own_render import render_plain
from .painted_views import remember
from .stored import extra_names
from .uv_maps import Surfaces, require_uvs


def _canvas_path(filepath: str, name: str) -> Path:
    if not filepath:
        return new_canvas_path(f"{Path(bpy.data.filepath).stem} {name}")
    path = Path(bpy.path.abspath(filepath))
    if path.exists():
        raise StyleBlitError(f"Cannot write {path}: it exists, and may be a painting")
    return path


def _underpainting(scene: Any, start: str, look: Look | None, guides: Guides, surfaces: Surfaces) -> Job[Array]:
    if look is not None:
        picture = yield from paint_guides(scene, look, guides, surfaces)
    elif start == "RENDER":
        picture = yield from render_plain(scene, with_world=not scene.render.film_transparent)
    else:
        yield Step("Making the canvas")
        picture = clay(guides)
    lay_over(picture, np.broadcast_to(np.float32(1), picture.shape))
    return picture


def export_view(scene: Any, start: str, filepath: str = "") -> Job[Any]:
    """Add the current frame to the scene's painted views, and return that view.

    The canvas starts as CLAY, the RENDER or the scene's STYLE. AUTO is clay, or the views painted so far.
    """
    own, name = scene.styleblit, f"Frame {scene.frame_current}"
    path = _canvas_path(filepath, name)
    goes_on = start == "AUTO" and own.source == "VIEWS" and any(view.use for view in own.views)
    look = Look.of(scene, Paintings()) if start == "STYLE" or goes_on else None
    needs = (
        look.needs() if look else Needs(depth=True, albedo=True, light_samples=own.light_samples * (start != "RENDER"))
    )
    needs = dataclasses.replace(needs, uv=True, surface=True, uv_map=own.uv_map, extra=extra_names(own), edge_samples=1)
    guides, surfaces = yield from render_guides(scene, needs)
    if not guides.alpha.any():
        raise StyleBlitError("The camera sees nothing to paint over")
    objects, materials = own_parts()
    require_uvs(guides, surfaces, [n for n, (a, b) in surfaces.items() if a not in objects and b not in materials])
    write_image(path, (yield from _underpainting(scene, start, look, guides, surfaces)))

    image = mark_canvas(bpy.data.images.load(str(path)))
    if bpy.data.filepath and path.is_relative_to(Path(bpy.data.filepath).parent):
        image.filepath = bpy.path.relpath(str(path))
    # A name that starts with a dot is left out of Blender's lists of images.
    guides_image, taken = (
        packed_image(f".StyleBlit {name}", remember(guides, surfaces, own)),
        {view.name for view in own.views},
    )
    view = own.views.add()
    view.name = next(text for n in range(1, len(taken) + 2) if (text := name + f" ({n})" * (n > 1)) not in taken)
    view.image, view.guides = image, guides_image
    own.active_view, own.source = len(own.views) - 1, "VIEWS"
    return view
