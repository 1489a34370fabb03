"""Any painting as the style of a scene's render, an image or a movie clip."""

import dataclasses
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from bpy.types import Scene

from ...core.common.color import Array
from ...core.errors import StyleBlitError
from ...core.film.film import Film
from ...core.guides.shot import FOR_LEVELS, REFERENCE_PIXELS
from ...core.io.footage import reference_pictures
from ...core.neural.networks.decoder import Decoder
from ...core.neural.networks.loading import network_for
from ...core.neural.settings import NEURAL_SPECS, NeuralSettings
from ...core.neural.shot import is_graded
from ...core.neural.style import NeuralStyle
from ...core.neural.way import NeuralWay, checked_picture, neural_task
from ...core.plan.way import Task
from ..effects.motion import render_vectors
from ..guides.guide_scene import GuideScene
from ..guides.needs import Needs
from ..guides.own_render import prepare_colors, render_colors
from ..host.jobs import Job, Step
from ..host.stored import decoder_path, method_values
from ..host.typed import NeuralGroup
from ..styles.images import read_pixels
from ..styles.paintings import Overrides, Paintings, prepared
from ..timeline.shots import references
from ..timeline.timeline import Timeline
from .brief import clock_of, cropped
from .footage import Reel, Shot
from .footage_brief import FootageBrief
from .movies import movie_at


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


def _of_reel(reel: Reel, timeline: Timeline) -> list[Array]:
    """Return small pictures from all over a movie or a sequence, which the timeline keeps."""
    if reel not in timeline.references:
        count = movie_at(reel.files[0]).count if reel.is_movie else len(reel.files)
        timeline.references[reel] = reference_pictures(reel.read, range(reel.start, reel.start + count), FOR_LEVELS)
    return timeline.references[reel]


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

    def in_shot(self, scene: Scene, timeline: Timeline, frame: int) -> Job[Self]:
        if not is_graded(self.way.settings) or self.shot.still is not None:
            return self
        if self.shot.reel is not None:
            pictures = _of_reel(self.shot.reel, timeline)
        else:
            pictures = yield from self._of_render(scene, timeline, frame)
        return dataclasses.replace(self, way=dataclasses.replace(self.way, shot=pictures))

    def _of_render(self, scene: Scene, timeline: Timeline, frame: int) -> Job[list[Array]]:
        """Return small renders from all over a frame's shot."""
        needs = Needs(color_samples=scene.styleblit.light_samples, color_pixels=REFERENCE_PIXELS, take=self.take)

        def render() -> Job[Array]:
            with guide_scene.at_frame(scene, self.take, prepare_colors) as scratch:
                return cropped((yield from render_colors(scratch, needs)), scene.render)

        with GuideScene() as guide_scene:
            return (yield from references(scene, timeline, frame, FOR_LEVELS, needs, render))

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
