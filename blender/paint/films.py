"""What the frames of one job hand on to each other."""

from collections.abc import Callable
from typing import Any

from bpy.types import Scene

from ...core.common.color import Array
from ...core.film.film import Film
from ..host.jobs import Job
from ..host.takes import Take
from .brief import Brief


class Films:
    """A `Film` for each take whose strokes are carried."""

    def __init__(self) -> None:
        self._films: dict[Take, Film] = {}
        #: For a take whose last frame was finished already: that frame, its brief, and what reads its paint.
        self._passed: dict[Take, tuple[int, Brief[Any], Callable[[], Array]]] = {}

    def clear(self) -> None:
        """Forget all frames."""
        self._films.clear()
        self._passed.clear()

    def pass_over(self, scene: Scene, brief: Brief[Any], read_paint: Callable[[], Array]) -> None:
        """Note that the current frame is not painted, so that the next can go on from its file."""
        if brief.carries():
            self._passed[brief.take] = scene.frame_current, brief, read_paint

    def following(self, scene: Scene, brief: Brief[Any]) -> Job[Brief[Any]]:
        """Return the current frame's brief, as one that goes on from the frame before."""
        if not brief.carries():
            return brief
        if passed := self._passed.pop(brief.take, None):
            now, (frame, earlier, read_paint) = scene.frame_current, passed
            film = self._films[brief.take] = Film()
            scene.frame_set(frame)
            basis = yield from earlier.basis(scene, spare=False, guide_scene=None)
            earlier.begin(film, basis, read_paint())
            scene.frame_set(now)
        return (yield from brief.within(scene, self._films.setdefault(brief.take, Film())))
