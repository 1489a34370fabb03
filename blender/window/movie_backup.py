"""Keeping the last film safe from a render that fails. Blender empties a film's file before its first frame."""

import contextlib
from pathlib import Path

from bpy.types import Scene

from ...core.io.folders import unused_path
from ..host.layer_views import views_of


class MovieBackup:
    """The films at a scene's output, moved aside from before Blender opens their files until its render ends.

    If Blender is killed meanwhile, they stay beside the output, with "(previous)" in their names.
    """

    def __init__(self, scene: Scene) -> None:
        #: By the path of each, where it is now.
        self._moved: dict[Path, Path] = {}
        for view in dict.fromkeys(["", *views_of(scene)]) if scene.render.is_movie_format else ():
            # Blender refuses a bad path by itself. Where a film cannot be moved, it cannot be written either.
            with contextlib.suppress(RuntimeError, OSError):
                path = Path(scene.render.frame_path(frame=scene.frame_start, view=view))
                self._moved[path] = path.rename(unused_path(path.parent, f"{path.stem} (previous)", path.suffix))

    def put_back(self, *, over_new: bool) -> None:
        """Give those their names again that have not been written anew, or with `over_new` all of them."""
        for path in [path for path in self._moved if over_new or not path.exists()]:
            with contextlib.suppress(OSError):
                self._moved.pop(path).replace(path)

    def end(self, *, has_failed: bool) -> None:
        """Keep either them or the new films."""
        self.put_back(over_new=has_failed)
        for aside in self._moved.values():
            with contextlib.suppress(OSError):
                aside.unlink()
