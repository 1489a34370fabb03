"""One frame, from scene to paint."""

import copy
import dataclasses
from typing import Any

import numpy as np

from ..core import head_start
from ..core.cache import kernels_are_compiled
from ..core.color import Array, to_srgb
from ..core.guides import Guides
from ..core.images import as_rgba
from ..core.lighting import full_light
from ..core.pipeline import stylize
from . import restyle
from .guide_source import frame_guides
from .guides import Needs, render_guides
from .jobs import Job, Step
from .look import Look
from .stage import Stage
from .uv_maps import Surfaces


def cropped(frame: Array, render: Any) -> Array:
    """Apply Crop to Render Region. The whole frame is painted first, so that the strokes stay the same."""
    if not (render.use_border and render.use_crop_to_border):
        return frame
    height, width = frame.shape[:2]
    left, right, bottom, top = (
        int(np.float32(share) * np.float32(size))
        for share, size in (
            (render.border_min_x, width), (render.border_max_x, width),
            (render.border_min_y, height), (render.border_max_y, height),
        )
    )  # fmt: skip
    return frame[height - top : height - bottom, left:right] if left < right and bottom < top else frame


def paint_kept(look: Look, guides: Guides, surfaces: Surfaces) -> Array:
    """Paint the whole of a frame, with no render at all."""
    look.fit(guides, surfaces)
    parts = look.parts(surfaces)
    if look.own_render(surfaces) is None:
        guides.render = None  # an earlier look's, whose sky would show
    return stylize(look.style, guides, look.settings, parts=parts, backdrop=look.backdrop, frame=look.clock)


def paint_guides(scene: Any, look: Look, guides: Guides, surfaces: Surfaces) -> Job[Array]:
    """Paint the whole of a frame whose guides are rendered."""
    guides.keep()
    if wanted := look.own_render(surfaces):
        guides.render = yield from wanted.render(scene, guides)
    compiled = kernels_are_compiled(guided=look.needs().uv, scene=look.settings.color == "scene")
    yield Step("Painting" if compiled else "Compiling, first frame only")
    return paint_kept(look, copy.copy(guides), surfaces)


def paint_frame(
    scene: Any, look: Look, *, uv: bool = False, keep: bool = False, stage: Stage | None = None
) -> Job[Array]:
    """Paint the scene's current frame. With `keep`, its guides stay for restyling."""
    head_start.start(look.settings.color)
    needs = dataclasses.replace(look.needs(), uv=True) if uv else look.needs()
    guides, surfaces = yield from frame_guides(scene, needs, look.guide_source, spare=keep, stage=stage)
    if stage is not None and (wanted := look.own_render(surfaces)) and not wanted.samples:
        stage.close()  # it has changed the materials, which that render must not see
    frame = yield from paint_guides(scene, look, guides, surfaces)
    head_start.stop(look.settings.color)
    if keep:
        restyle.keep(scene, guides, surfaces, look)
    return cropped(frame, scene.render)


def picture_guides(scene: Any) -> Job[dict[str, Array]]:
    """Return the current frame's guides as RGBA, by name. Normals are `(n + 1) / 2`."""
    properties = scene.styleblit
    needs = Needs(
        uv=True, uv_map=properties.uv_map, light_samples=properties.light_samples, edge_samples=properties.edge_samples
    )
    guides, _ = yield from render_guides(scene, needs)
    assert guides.uv is not None and guides.ids is not None
    light = np.zeros(guides.shape, np.float32) if guides.light is None else guides.light
    views = {
        "Normal": (guides.normals + 1) / 2,
        "UV": np.dstack([guides.uv, np.zeros(guides.shape)]),
        "Coverage": guides.alpha,
        "ID": guides.ids[..., None].view(np.uint8)[..., :3] / 255,
        "Light": to_srgb(light / (properties.light_level or full_light(light, guides.alpha) or 1)),
    }
    pictures = {name: as_rgba(values) * (guides.alpha > 0)[..., None] for name, values in views.items()}
    pictures["Coverage"][..., 3] = 1
    return pictures
