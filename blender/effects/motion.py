"""How far each point moves in a frame, and while the shutter is open."""

import bpy
import numpy as np
from bpy.types import Scene

from ...core.common.color import Array
from ...core.guides.enlarging import enlarge_by_depth
from ...core.guides.guides import Guides
from ..guides.camera import shutter_times
from ..guides.passes import Passes, prepare, render_passes
from ..host.jobs import Job
from ..host.layer_views import LayerView
from ..host.typed import present
from ..staging.scratch import scratch_copy

#: About how many pixels the render of the motion has.
_PIXELS = 640 * 360


def _render(scene: Scene, layer_view: LayerView, names: list[str]) -> Job[tuple[Passes, Array, Array]]:
    """Return small passes; the pixels to where each point was and will be, as `Guides.motion`; and the sky's own."""
    with scratch_copy(scene, layer_view) as scratch:
        prepare(scratch)
        with scratch.reduced(_PIXELS):
            passes = yield from render_passes(scratch, "Finding the motion", ["normal", "z", "vector", *names])
    covered = passes["normal"].any(axis=2)
    sky = np.dstack([passes.view.sky_from(other, covered.shape) for other in (passes.last_view, passes.next_view)])
    # The pass has y up, and its second half points from the next frame to this one.
    motion = np.where(covered[..., None], np.nan_to_num(passes["vector"]) * np.array([1, -1, -1, 1], np.float32), sky)
    return passes, motion, sky


def render_vectors(scene: Scene, layer_view: LayerView) -> Job[Array]:
    """Return, at a small size and in its pixels, the way right and down to where each point was a frame ago."""
    return np.ascontiguousarray((yield from _render(scene, layer_view, []))[1][..., :2], np.float32)


def render_motion(scene: Scene, layer_view: LayerView, guides: Guides) -> Job[Array]:
    """Return `Guides.motion`. It comes from a small render of its own, so the other guides need no Cycles."""
    passes, motion, sky = yield from _render(scene, layer_view, ["cryptomatte_object"])
    covered = passes["normal"].any(axis=2)
    if scene.render.engine == "CYCLES":
        sharp = passes.shows(
            "CryptoObject", {obj.name for obj in bpy.data.objects if not present(obj.cycles).use_motion_blur}
        )
        motion[sharp] = sky[sharp]
    motion *= shutter_times(scene) * np.float32(len(guides.alpha) / len(covered))
    return enlarge_by_depth(motion, np.where(covered, passes["z"], np.inf), guides)
