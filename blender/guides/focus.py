"""What stays fine under the Focus setting: an object, or whatever is as far away as the camera's focus."""

from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import Scene

from ...core.common.color import Array
from ...core.common.filters import smoothstep
from ...core.errors import StyleBlitError
from ...core.guides.guides import Guides
from ..host.scene_data import camera_at
from .camera import focus_distance
from .uv_maps import IdNames

#: As logarithms of a depth over the focus's: all within the first is fine, and all beyond the second loose.
_SHARP, _LOOSE = 0.1, 0.3


@dataclass(frozen=True)
class Focus:
    """A scene's focus at one frame."""

    #: Of the chosen object and its children.
    names: tuple[str, ...]
    #: It serves where none of those has a surface in view, as with an Empty.
    distance: float

    @classmethod
    def of(cls, scene: Scene, name: str | None = None) -> "Focus":
        """Read the scene's focus, or take the object of a `name` for it."""
        if name and name not in bpy.data.objects:
            raise StyleBlitError(f'There is no object "{name}" to focus on')
        camera = camera_at(scene, scene.frame_current)
        chosen = bpy.data.objects[name] if name else scene.styleblit.focus_object
        family = [chosen, *chosen.children_recursive] if chosen else []
        family += [
            inner for each in family if each.instance_collection for inner in each.instance_collection.all_objects
        ]
        return cls(tuple(sorted(each.name for each in family)), focus_distance(camera, chosen))

    def sharpness(self, guides: Guides, id_names: IdNames) -> Array:
        """Return `Guides.focus`."""
        assert guides.ids is not None and guides.depth is not None
        names = set(self.names)
        sharp = np.isin(guides.ids, [number for number, (owner, _) in id_names.items() if owner in names])
        if not sharp.any():
            sharp = smoothstep(
                _LOOSE, _SHARP, np.abs(np.log(np.nan_to_num(guides.depth).clip(1e-6, 1e9) / self.distance))
            )
        return (sharp * guides.alpha).astype(np.float32)
