"""A frame's guides as pictures, for View Guides."""

import numpy as np
from bpy.types import Scene

from ...core.common.color import Array, to_srgb
from ...core.guides.light import full_light
from ...core.io.images import as_rgba
from ..guides.cycles import render_guides
from ..guides.needs import Needs
from ..host.jobs import Job


def picture_guides(scene: Scene) -> Job[dict[str, Array]]:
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
