"""The Mist and Depth passes as the paint has them, so that haze follows the strokes and lies evenly on a wire."""

from typing import NamedTuple

import numpy as np
from bpy.types import World

from ...core.common.color import Array
from ...core.look.following import depth_following_paint, following_paint
from ...core.look.wires import Wires, widened, without_wires

#: The power of each Falloff of the world's mist.
_FALLOFFS = {"QUADRATIC": 2.0, "LINEAR": 1.0, "INVERSE_QUADRATIC": 0.5}
#: No length is less than this, so each has an inverse.
_TINY = np.float32(1e-12)


class LayerPaint(NamedTuple):
    """A layer view's paint, and what tells where that has the scene's things. All are cut to the render region."""

    picture: Array
    #: `Subject.render`.
    render: Array | None
    wires: Wires | None = None
    #: HxW: how far each pixel takes its wire's distance. Left out, all have that of what is behind the wires.
    on_wires: Array | None = None

    def depth(self, depth: Array) -> Array:
        """Return what becomes of its Depth pass."""
        wires = self.wires
        if wires is not None:
            depth = _inverse(without_wires(_inverse(depth), wires))
        if self.render is not None:
            depth = depth_following_paint(depth, self.picture, self.render)
        if wires is not None and self.on_wires is not None:
            behind = _inverse(depth)
            depth = _inverse(behind + np.maximum(widened(wires.inverse_depth) - behind, 0) * self.on_wires)
        return depth

    def mist(self, mist: Array, world: World | None) -> Array:
        """Return what becomes of its Mist pass."""
        wires = self.wires
        if wires is not None:
            mist = 1 - without_wires(1 - mist, wires)
        if self.render is not None:
            mist = following_paint(mist, self.picture, self.render)
        if wires is not None and self.on_wires is not None and world is not None:
            own = _mist_at(_inverse(widened(wires.inverse_distance)), world)
            # Glass before a wire stops the pass, and stays the nearer.
            mist = mist + np.minimum(own - mist, 0) * self.on_wires
        return mist


def _inverse(plane: Array) -> Array:
    inverse: Array = 1 / np.maximum(plane, _TINY)
    return inverse


def _mist_at(distance: Array, world: World) -> Array:
    settings = world.mist_settings
    depth = max(settings.depth, float(_TINY))
    mist: Array = ((distance - settings.start).clip(0, depth) / depth) ** _FALLOFFS[settings.falloff]
    return mist
