"""Any painting as the style of a scene's render, an image or a movie clip."""

from dataclasses import dataclass
from typing import ClassVar

from bpy.types import Scene

from ...core.common.color import Array
from ...core.errors import StyleBlitError
from ...core.io.models import VGG, folder_of
from ...core.neural.settings import NEURAL_SPECS, NeuralSettings
from ...core.neural.style import NeuralStyle
from ...core.neural.way import neural_task
from ...core.plan.way import Task
from ..host.jobs import Job, Step
from ..host.stored import method_values
from ..host.typed import NeuralGroup
from ..styles.images import read_pixels
from ..styles.paintings import Overrides, Paintings, prepared
from .brief import clock_of
from .footage import Shot
from .footage_brief import FootageBrief


def _style(own: NeuralGroup, overrides: Overrides) -> NeuralStyle:
    if overrides.painting is not None:
        pixels, name = overrides.painting
    elif own.image is not None:
        pixels, name = read_pixels(own.image), f'Image "{own.image.name}"'
    else:
        raise StyleBlitError("There is no painting: open a picture of one")
    folder_of(VGG)
    return prepared(NeuralStyle(pixels, name=name))


@dataclass(frozen=True)
class NeuralBrief(FootageBrief):
    """A picture in the style of any painting."""

    style: NeuralStyle
    settings: NeuralSettings
    is_slow: ClassVar[bool] = True

    @classmethod
    def of(cls, scene: Scene, paintings: Paintings, overrides: Overrides) -> "NeuralBrief":
        """Read the settings and the painting."""
        own, shot = scene.styleblit.neural, Shot.of(scene.styleblit.footage, paintings)
        settings = NeuralSettings(**method_values(scene.styleblit, own, NEURAL_SPECS, overrides.settings))
        style = paintings.once(("neural", own.image and own.image.session_uid), lambda: _style(own, overrides))
        return cls(shot, scene.frame_current, style, settings, clock=clock_of(scene, settings, overrides))

    def _contents(self) -> tuple[object, ...]:
        return self.style.digest, self.settings

    def task(self, basis: Array, *, still: bool) -> Job[Task]:
        yield Step("Painting")
        return neural_task(self.style, basis, self.settings, self.clock)
