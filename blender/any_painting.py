"""Any painting as the style of a scene's render, an image or a movie clip."""

import contextlib
import time
from dataclasses import dataclass
from typing import Any, ClassVar

from ..core.color import Array
from ..core.errors import StyleBlitError
from ..core.models import VGG, folder_of
from ..core.neural.painting import painting_work
from ..core.neural.settings import NEURAL_SPECS, NeuralSettings
from ..core.neural.style import NeuralStyle
from .footage import Shot
from .footage_look import FootageLook
from .images import read_pixels
from .jobs import Job, Step
from .look import clock_of
from .paintings import Overrides, Paintings, prepared
from .stored import method_values

#: In seconds: the work between two steps. A window takes a twentieth of a second over each.
_STRETCH = 0.4


def _style(own: Any, overrides: Overrides) -> NeuralStyle:
    if overrides.painting is None and own.image is None:
        raise StyleBlitError("There is no painting: open a picture of one")
    pixels, name = overrides.painting or (read_pixels(own.image), f'Image "{own.image.name}"')
    folder_of(VGG)
    return prepared(NeuralStyle(pixels, name=name))


@dataclass(frozen=True)
class NeuralLook(FootageLook):
    """A picture in the style of any painting."""

    style: NeuralStyle
    settings: NeuralSettings
    is_slow: ClassVar[bool] = True

    @classmethod
    def of(cls, scene: Any, paintings: Paintings, overrides: Overrides) -> "NeuralLook":
        """Read the settings and the painting, so that any fault in them shows before a render starts."""
        own, shot = scene.styleblit.neural, Shot.of(scene.styleblit.footage, paintings)
        settings = NeuralSettings(**method_values(scene.styleblit, own, NEURAL_SPECS, overrides.settings))
        style = paintings.once(("neural", own.image and own.image.session_uid), lambda: _style(own, overrides))
        return cls(shot, scene.frame_current, clock_of(scene, settings, overrides), style, settings)

    def _contents(self) -> tuple[Any, ...]:
        return self.style.digest, self.settings

    def paint(self, picture: Array, *, alone: bool) -> Job[Array | None]:
        shown = -_STRETCH
        with contextlib.closing(painting_work(self.style, picture, self.settings, self.clock)) as work:
            while True:
                try:
                    share = next(work)
                except StopIteration as finished:
                    frame: Array = finished.value
                    return frame
                if time.monotonic() - shown > _STRETCH:
                    yield Step(f"Painting, {share:.0%}", share=share)
                    shown = time.monotonic()
