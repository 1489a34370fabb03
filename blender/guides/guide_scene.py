"""A scratch scene that is ready for guides. A film keeps it from frame to frame, with all that Cycles has built."""

import contextlib
from collections.abc import Iterator

from bpy.types import Object, Scene

from ..host import compat
from ..host.scene_data import camera_at
from ..host.scratch import Scratch, scratch_copy
from .passes import prepare


def _is_steady(scene: Scene) -> bool:
    """Whether a copy of the scene, which has none of its keys, stays right at another frame."""
    animation = scene.animation_data
    curves = [*compat.fcurves(scene), *(animation.drivers if animation else ())]
    keyed = any(not curve.data_path.startswith("styleblit.") for curve in curves) or (
        animation and animation.nla_tracks
    )
    return not keyed and scene.rigidbody_world is None


class GuideScene(contextlib.ExitStack):
    """Closing it removes the scratch scene."""

    _kept: tuple[Scratch, Object] | None = None

    def _forget(self) -> None:
        self._kept = None

    @contextlib.contextmanager
    def at_frame(self, scene: Scene) -> Iterator[Scratch]:
        """Yield the scratch scene, at the scene's current frame."""
        camera = camera_at(scene, scene.frame_current)
        if self._kept is None or self._kept[1] != camera:
            self.close()
            scratch = self.enter_context(scratch_copy(scene))
            prepare(scratch)
            # Cycles then keeps its meshes, their BVH and its textures. Switching it off again frees them.
            scratch.scene.render.use_persistent_data = True
            self.callback(setattr, scratch.scene.render, "use_persistent_data", False)
            self.callback(self._forget)
            self._kept = scratch, camera
        scratch = self._kept[0]
        scratch.scene.frame_current = scene.frame_current
        yield scratch
        if not _is_steady(scene):
            self.close()
