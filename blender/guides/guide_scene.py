"""The scratch scenes of a frame. A film keeps them from frame to frame, with all that Cycles has built."""

import contextlib
from collections.abc import Callable, Iterator

from bpy.types import Object, Scene

from ..host import compat
from ..host.layer_views import LayerView
from ..meshes.pixels import ImagePixels
from ..staging.scratch import Scratch, scratch_copy

#: The preview changes these from one picture to the next.
_SHAPE = ("resolution_x", "resolution_y", "resolution_percentage", "pixel_aspect_x", "pixel_aspect_y")


def _is_steady(scene: Scene) -> bool:
    """Whether a copy of the scene, which has none of its keys, stays right at another frame."""
    animation = scene.animation_data
    curves = [*compat.fcurves(scene), *(animation.drivers if animation else ())]
    keyed = any(not curve.data_path.startswith("styleblit.") for curve in curves) or (
        animation and animation.nla_tracks
    )
    return not keyed and scene.rigidbody_world is None


class GuideScene(contextlib.ExitStack):
    """Closing it removes the scratch scenes."""

    def __init__(self) -> None:
        super().__init__()
        self.pixels = ImagePixels()
        self._kept = dict[object, Scratch]()
        self._seen: tuple[Object, LayerView] | None = None

    @contextlib.contextmanager
    def at_frame(self, scene: Scene, layer_view: LayerView, prepare: Callable[[Scratch], None]) -> Iterator[Scratch]:
        """Yield the scratch scene that a function has set up, at the scene's current frame."""
        seen = (layer_view.camera_in(scene), layer_view)
        if seen != self._seen:
            self.close()
            self._seen = seen
        if prepare not in self._kept:
            scratch = self.enter_context(scratch_copy(scene, layer_view))
            prepare(scratch)
            # Cycles then keeps its meshes, their BVH and its textures. Switching it off again frees them.
            scratch.scene.render.use_persistent_data = True
            self.callback(setattr, scratch.scene.render, "use_persistent_data", False)
            self.callback(self._kept.pop, prepare)
            self._kept[prepare] = scratch
        scratch = self._kept[prepare]
        scratch.scene.frame_current = scene.frame_current
        for name in _SHAPE:
            setattr(scratch.scene.render, name, getattr(scene.render, name))
        yield scratch
        if layer_view.view or not _is_steady(scene):  # an eye is placed for one frame
            self.close()
