"""Keeping the last movie safe from a render that fails. Blender empties a movie's file before its first frame."""

import contextlib
from pathlib import Path

from bpy.types import Scene

from ...core.io.folders import unused_path
from ..host.layer_views import views_of


class MovieBackup:
    """The movies at a scene's output, moved aside from before Blender opens their files until its render ends.

    If Blender is killed meanwhile, they stay beside the output, with "(previous)" in their names.
    """

    def __init__(self, scene: Scene) -> None:
        #: By each movie's own path, the path of its backup.
        self._backups: dict[Path, Path] = {}
        if not scene.render.is_movie_format:
            return
        for view in dict.fromkeys(["", *views_of(scene)]):
            # Blender refuses a bad path by itself. Where a movie cannot be moved, it cannot be written either.
            with contextlib.suppress(RuntimeError, OSError):
                path = Path(scene.render.frame_path(frame=scene.frame_start, view=view))
                backup = unused_path(path.parent, f"{path.stem} (previous)", path.suffix)
                self._backups[path] = path.rename(backup)

    def restore(self, *, overwrite: bool) -> None:
        """Move back the movies that Blender has not written anew, or with `overwrite` all of them."""
        for path in list(self._backups):
            if overwrite or not path.exists():
                with contextlib.suppress(OSError):
                    self._backups.pop(path).replace(path)

    def end(self, *, has_failed: bool) -> None:
        """After a render, keep the old movies if it has failed, and else the new ones."""
        self.restore(overwrite=has_failed)
        for backup in self._backups.values():
            with contextlib.suppress(OSError):
                backup.unlink()
