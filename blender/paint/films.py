"""What the frames of one job hand on to each other."""

from collections.abc import Callable
from typing import Any

from bpy.types import Scene

from ...core.common.color import Array
from ...core.film.film import Film
from ..host.jobs import Job
from ..host.layer_views import LayerView
from .frame_spec import FrameSpec


class Films:
    """A `Film` for each layer view whose strokes are carried."""

    def __init__(self) -> None:
        self._films: dict[LayerView, Film] = {}
        #: For a layer view whose last frame was finished already: that frame, its spec, and what reads its paint.
        self._skipped: dict[LayerView, tuple[int, FrameSpec[Any], Callable[[], Array]]] = {}

    def clear(self) -> None:
        """Forget all frames."""
        self._films.clear()
        self._skipped.clear()

    def skip_frame(self, scene: Scene, spec: FrameSpec[Any], read_paint: Callable[[], Array]) -> None:
        """Note that the current frame is not painted, so that the next can go on from its file."""
        if spec.carries_strokes():
            self._skipped[spec.layer_view] = scene.frame_current, spec, read_paint

    def continued(self, scene: Scene, spec: FrameSpec[Any]) -> Job[FrameSpec[Any]]:
        """Return the current frame's spec as one that goes on from the frame before, if it carries strokes."""
        if not spec.carries_strokes():
            return spec
        skipped = self._skipped.pop(spec.layer_view, None)
        if skipped is not None:
            frame, earlier, read_paint = skipped
            current_frame = scene.frame_current
            film = Film()
            self._films[spec.layer_view] = film
            scene.frame_set(frame)
            inputs = yield from earlier.gather_inputs(scene, spare=False, guide_scene=None)
            earlier.start_film(film, inputs, read_paint())
            scene.frame_set(current_frame)
        film = self._films.setdefault(spec.layer_view, Film())
        return (yield from spec.in_film(scene, film))
