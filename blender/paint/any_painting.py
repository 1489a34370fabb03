"""Any painting as the style of a scene's render, an image or a movie clip."""

import dataclasses
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from bpy.types import Scene

from ...core.common.color import Array
from ...core.errors import StyleBlitError
from ...core.film.film import Film
from ...core.neural.networks.decoder import Decoder
from ...core.neural.networks.loading import network_for
from ...core.neural.settings import NEURAL_SPECS, NeuralSettings
from ...core.neural.style import NeuralStyle
from ...core.neural.way import NeuralWay, checked_picture, neural_task
from ...core.plan.way import Task
from ..effects.motion import render_vectors
from ..host.jobs import Job, Step
from ..host.stored import decoder_path, method_values
from ..host.typed import NeuralGroup
from ..styles.images import read_pixels
from ..styles.paintings import Overrides, Paintings, prepared
from .brief import clock_of, cropped
from .footage import Shot
from .footage_brief import FootageBrief


def _style(own: NeuralGroup, overrides: Overrides) -> NeuralStyle:
    if overrides.painting is not None:
        pixels, name = overrides.painting
    elif own.image is not None:
        pixels, name = read_pixels(own.image), f'Image "{own.image.name}"'
    else:
        raise StyleBlitError("There is no painting: open a picture of one")
    return prepared(NeuralStyle(pixels, name=name))


def _decoder(own: NeuralGroup, settings: NeuralSettings) -> Decoder:
    if not own.decoder:
        raise StyleBlitError("There is no decoder: choose a file that `styleblit train` has made")
    decoder = Decoder.load(decoder_path(own))
    decoder.check(settings.method)
    return decoder


@dataclass(frozen=True)
class NeuralBrief(FootageBrief):
    """A picture in the style of any painting."""

    way: NeuralWay
    #: The digest of the network that finds its matches.
    network: str
    is_slow: ClassVar[bool] = True

    @classmethod
    def of(cls, scene: Scene, paintings: Paintings, overrides: Overrides) -> "NeuralBrief":
        """Read the settings, the painting and the networks."""
        own, shot = scene.styleblit.neural, Shot.of(scene.styleblit.footage, paintings)
        values = method_values(scene.styleblit, own, NEURAL_SPECS, overrides.settings)
        values["carry"] &= overrides.carry
        settings = NeuralSettings(**values)
        style = paintings.once(("neural", own.image and own.image.session_uid), lambda: _style(own, overrides))
        network, decoder = network_for(settings).digest, None
        if settings.decoding == "network":
            decoder = paintings.once(("decoder", own.decoder, settings.method), lambda: _decoder(own, settings))
        way = NeuralWay(style, settings, decoder)
        return cls(shot, scene.frame_current, way, network, clock=clock_of(scene, settings, overrides))

    def _contents(self) -> tuple[object, ...]:
        return self.way.look, self.network

    def carries(self) -> bool:
        return self.way.settings.carry and self.shot.still is None

    def begin(self, film: Film, basis: Array, paint: Array) -> None:
        film.paint_over(
            checked_picture(basis), np.ascontiguousarray(paint[..., :3]), self.frame, self.clock, self.way.look
        )

    def within(self, scene: Scene, film: Film) -> Job[Self]:
        vectors = None
        # Blender's vectors reach back one frame. Over a longer step the motion is estimated, as it is for a clip.
        if self.shot.is_render and film.frame == self.frame - 1:
            vectors = cropped((yield from render_vectors(scene, self.take)), scene.render)
        return dataclasses.replace(
            self, way=dataclasses.replace(self.way, film=film, number=self.frame, vectors=vectors)
        )

    def task(self, basis: Array, *, still: bool) -> Job[Task]:
        yield Step("Painting")
        return neural_task(self.way, basis, self.clock)
