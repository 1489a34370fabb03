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
from ...core.neural.method import NeuralMethod, checked_picture, neural_task
from ...core.neural.networks.decoder import Decoder
from ...core.neural.networks.loading import network_for
from ...core.neural.settings import NEURAL_SPECS, NeuralSettings
from ...core.neural.shot import is_graded
from ...core.neural.style import NeuralStyle
from ...core.plan.method import Task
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
from .footage import FootageFiles, FootageSource
from .footage_spec import FootageFrameSpec
from .frame_spec import clock_of, cropped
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


def _of_files(files: FootageFiles, timeline: Timeline) -> list[Array]:
    """Return small pictures from all over a movie or a sequence, which the timeline keeps."""
    if files not in timeline.references:
        count = movie_at(files.paths[0]).count if files.is_movie else len(files.paths)
        timeline.references[files] = reference_pictures(files.read, range(files.start, files.start + count), FOR_LEVELS)
    return timeline.references[files]


@dataclass(frozen=True)
class NeuralFrameSpec(FootageFrameSpec):
    """A picture in the style of any painting."""

    way: NeuralMethod
    #: The digest of the network that finds its matches.
    network: str
    is_slow: ClassVar[bool] = True

    @classmethod
    def of(cls, scene: Scene, paintings: Paintings, overrides: Overrides) -> "NeuralFrameSpec":
        """Read the settings, the painting and the networks."""
        own, footage = scene.styleblit.neural, FootageSource.of(scene.styleblit.footage, paintings)
        values = method_values(scene.styleblit, own, NEURAL_SPECS, overrides.settings)
        values["carry"] &= overrides.carry
        settings = NeuralSettings(**values)
        style = paintings.once(("neural", own.image and own.image.session_uid), lambda: _style(own, overrides))
        network, decoder = network_for(settings).digest, None
        if settings.decoding == "network":
            decoder = paintings.once(("decoder", own.decoder, settings.method), lambda: _decoder(own, settings))
        way = NeuralMethod(style, settings, decoder)
        return cls(footage, scene.frame_current, way, network, clock=clock_of(scene, settings, overrides))

    def _contents(self) -> tuple[object, ...]:
        return self.way.look, self.network

    def in_shot(self, scene: Scene, timeline: Timeline, frame: int) -> Job[Self]:
        if not is_graded(self.way.settings) or self.footage.still is not None:
            return self
        if self.footage.files is not None:
            pictures = _of_files(self.footage.files, timeline)
        else:
            pictures = yield from self._of_render(scene, timeline, frame)
        return dataclasses.replace(self, way=dataclasses.replace(self.way, shot=pictures))

    def _of_render(self, scene: Scene, timeline: Timeline, frame: int) -> Job[list[Array]]:
        """Return small renders from all over a frame's shot."""
        needs = Needs(
            color_samples=scene.styleblit.light_samples, color_pixels=REFERENCE_PIXELS, layer_view=self.layer_view
        )

        def render() -> Job[Array]:
            with guide_scene.at_frame(scene, self.layer_view, prepare_colors) as scratch:
                return cropped((yield from render_colors(scratch, needs)), scene.render)

        with GuideScene() as guide_scene:
            return (yield from references(scene, timeline, frame, FOR_LEVELS, needs, render))

    def carries(self) -> bool:
        return self.way.settings.carry and self.footage.still is None

    def begin(self, film: Film, inputs: Array, paint: Array) -> None:
        film.paint_over(
            checked_picture(inputs), np.ascontiguousarray(paint[..., :3]), self.frame, self.clock, self.way.look
        )

    def within(self, scene: Scene, film: Film) -> Job[Self]:
        vectors = None
        # Blender's vectors reach back one frame. Over a longer step the motion is estimated, as it is for a clip.
        if self.footage.is_render and film.frame == self.frame - 1:
            vectors = cropped((yield from render_vectors(scene, self.layer_view)), scene.render)
        return dataclasses.replace(
            self, way=dataclasses.replace(self.way, film=film, number=self.frame, vectors=vectors)
        )

    def task(self, inputs: Array, *, still: bool) -> Job[Task]:
        yield Step("Painting")
        return neural_task(self.way, inputs, self.clock)
