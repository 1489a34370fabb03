"""What the frames of one job hand on to each other."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from bpy.types import Scene

from ..host.jobs import Job
from ..host.takes import Take
from ..paint.brief import Brief
from .frame_files import read_take

if TYPE_CHECKING:
    from ...core.film.film import Film


class Films:
    """A `Film` for each take whose strokes are carried."""

    def __init__(self) -> None:
        self._films: dict[Take, Film] = {}
        #: For a take whose last frame was finished already: that frame, its brief, and its files.
        self._passed: dict[Take, tuple[int, Brief[Any], list[Path]]] = {}

    def clear(self) -> None:
        """Forget all frames."""
        self._films.clear()
        self._passed.clear()

    def pass_over(self, scene: Scene, brief: Brief[Any], paths: list[Path]) -> None:
        """Note that the current frame is not painted, so that the next can go on from its file."""
        if brief.carries():
            self._passed[brief.take] = scene.frame_current, brief, paths

    def following(self, scene: Scene, brief: Brief[Any]) -> Job[Brief[Any]]:
        """Return the current frame's brief, as one that goes on from the frame before."""
        if not brief.carries():
            return brief
        from ...core.film.film import Film  # with SciPy, which a sphere does without

        if passed := self._passed.pop(brief.take, None):
            now, (frame, earlier, paths) = scene.frame_current, passed
            film = self._films[brief.take] = Film()
            scene.frame_set(frame)
            basis = yield from earlier.basis(scene, spare=False, guide_scene=None)
            earlier.begin(film, basis, read_take(paths).picture)
            scene.frame_set(now)
        return (yield from brief.within(scene, self._films.setdefault(brief.take, Film())))
