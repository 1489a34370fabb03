"""The shadows on shadow catchers."""

import numpy as np
from bpy.types import Scene

from ...core.common.color import Array
from ...core.common.filters import least_within, masked_blur, reduced, resize
from ...core.guides.guides import Guides
from ..guides.needs import COARSE_PIXELS
from ..guides.own_render import hurrying, linear_picture_of, prepare_colors
from ..host.jobs import Job
from ..host.layer_views import LayerView
from ..host.typed import present
from ..staging.scratch import scratch_copy


def render_shadows(scene: Scene, layer_view: LayerView, guides: Guides, caught: list[int], samples: int) -> Job[Array]:
    """Return `Guides.shadow`, given the ids of the catchers."""
    with scratch_copy(scene, layer_view) as scratch:
        prepare_colors(scratch)
        scratch.scene.render.film_transparent = True
        with hurrying(scratch, samples, COARSE_PIXELS):
            alpha = (yield from linear_picture_of(scratch, "Catching the shadows"))[..., 3]
    catching = np.isin(present(guides.ids), caught) & (guides.alpha > 0)
    # Beside any other surface, alpha is that surface's own.
    clear = least_within(reduced(catching.astype(np.float32), (alpha.shape[1], len(alpha))), 1)
    shadow = masked_blur(alpha, (clear > 0.99) + np.float32(1e-6), 1.0)
    return np.where(catching, resize(shadow, *guides.shape[::-1]).clip(0, 1), np.float32(-1))
