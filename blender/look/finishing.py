"""From a frame's paint to its finished pictures. Every way of painting a scene ends here."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from bpy.types import Scene

from ...core.common.color import Array
from ...core.look.following import depth_following_paint, following_paint
from ...core.look.inverse_view import InverseView
from ...core.look.marks import as_factors, marks_in
from ...core.look.scene_light import Finished, SceneLight, relit, to_picture, to_scene_light, with_light
from ...core.settings import PAINT_LAYERS
from ..color.view_transform import baked_view
from ..guides.guide_scene import GuideScene
from ..host.jobs import Job
from ..host.layer_views import LayerView
from ..host.stored import paints_footage
from ..paint.frame import PaintResult
from ..paint.frame_spec import cropped, masked
from .finished_nodes import Outlet
from .look import Look, Outlets, is_plain
from .pass_renders import PassRenders, missing_renders, render_missing
from .radiance import render_radiance
from .stage import Stage, staged
from .tracing import PaintInput, RenderPass

PaintedFrame = Mapping[LayerView, PaintResult]
#: The paint layer that is added to the others, and so can hold the light above white.
_ADDED_LAYER = PAINT_LAYERS[1]

_plain_view = functools.cache(InverseView.plain)
#: That of the last scene.
_INVERSE: list[InverseView] = []


@dataclass
class LookRenders:
    """What has been rendered for the look of one frame."""

    passes: PassRenders = field(default_factory=dict)
    radiances: dict[LayerView, Array] = field(default_factory=dict)


def _own_view(scene: Scene) -> InverseView:
    table = baked_view(scene)
    if not _INVERSE or _INVERSE[0].table is not table:
        _INVERSE[:] = [InverseView(table)]
    return _INVERSE[0]


def _in_frame(scene: Scene, plane: Array) -> Array:
    return masked(cropped(plane, scene.render), scene.render)


class Finisher:
    """Applies a look to one painted frame."""

    def __init__(self, scene: Scene, outlets: Outlets, frame: PaintedFrame, renders: LookRenders | None = None) -> None:
        self._scene = scene
        self.look = Look.of(scene, outlets)
        self._frame = frame
        #: Give them to the next finisher of the same frame.
        self.renders = renders or LookRenders()

    def _without_radiance(self) -> list[LayerView]:
        if not self.look.needs_light or paints_footage(self._scene.styleblit):
            return []
        lacking = [key for key, painted in self._frame.items() if painted.subject.radiance is None]
        return [key for key in lacking if key not in self.renders.radiances]

    def needs_render(self) -> bool:
        """Whether `render` has anything to do."""
        passes = self.look.passes
        lacks_passes = any(missing_renders(passes, key.view, self.renders.passes) for key in self._frame)
        return lacks_passes or bool(self._without_radiance())

    def render(self, guide_scene: GuideScene | None = None) -> Job[None]:
        """Render what the look still needs of the scene's current frame."""
        if guide_scene is not None and self.needs_render():
            guide_scene.close()  # it has changed the materials, which these renders must not see
        for layer_view in self._without_radiance():
            coverage = self._frame[layer_view].subject.coverage
            self.renders.radiances[layer_view] = yield from render_radiance(self._scene, layer_view, coverage)
        for layer_view in self._frame:
            yield from render_missing(self._scene, self.look.passes, layer_view, self.renders.passes)

    def _radiance(self, layer_view: LayerView) -> Array | None:
        """Return the light of all that a layer view's paint shows, if the look has a use for it."""
        subject = self._frame[layer_view].subject
        radiance = self.renders.radiances.get(layer_view, subject.radiance)
        if radiance is None or not self.look.needs_light:
            return None
        if radiance is subject.radiance and subject.coverage is not None:
            radiance = radiance * subject.coverage[..., None]
        return _in_frame(self._scene, radiance)

    def paint_with_light(self, layer_view: LayerView) -> Finished:
        """Return a layer view's paint as it is, with the light above white if the look has any use for that."""
        picture = self._frame[layer_view].picture
        radiance = self._radiance(layer_view)
        return Finished(picture) if radiance is None else with_light(picture, radiance, _own_view(self._scene))

    def _layers_in(self, view: str) -> dict[str, LayerView]:
        return {key.layer_in(self._scene).name: key for key in self._frame if key.view == view}

    def _marks(self, view: str) -> Array:
        """Return the marks of all view layers, each upon those before it."""
        marks = np.zeros((), np.float32)
        for layer_view in self._layers_in(view).values():
            picture, _, subject = self._frame[layer_view]
            render = None if subject.render is None else _in_frame(self._scene, subject.render)
            marks = marks * (1 - picture[..., 3:]) + marks_in(picture, render)
        return marks

    def _following_paint(self, view: str, wanted: RenderPass, plane: Array) -> Array:
        """Return a Mist or Depth pass with its edges where the paint has them, if that can be told."""
        layer_view = self._layers_in(view).get(wanted.layer) if wanted.scene == self._scene.name else None
        painted = None if layer_view is None else self._frame[layer_view]
        if painted is None or painted.subject.render is None:
            return plane
        follow = depth_following_paint if wanted.name == "Depth" else following_paint
        return follow(plane, painted.picture, _in_frame(self._scene, painted.subject.render))

    def _as_seen(self, paint: PaintInput, layer_view: LayerView) -> SceneLight | None:
        """Return a picture or a paint layer in plain linear sRGB, in which the layers recombine."""
        # No residual would hide the light again, so it is left out unless it is meant to show.
        shows_light = self.look.spreads_light or any(self.look.outlets.values())
        lit = self.paint_with_light(layer_view) if shows_light else Finished(self._frame[layer_view].picture)
        if not paint.part:
            return SceneLight(lit.linear(), None)
        layer = self._frame[layer_view].layers.get(paint.part)
        if layer is not None and paint.part == _ADDED_LAYER and lit.extra_light is not None:
            layer = layer + np.pad(lit.extra_light, ((0, 0), (0, 0), (0, 1)))
        return None if layer is None else SceneLight(layer, None)

    def _run(self, stage: Stage, view: str, outlets: list[Outlet]) -> Job[dict[Outlet, Finished]]:
        look = self.look
        # Neither paint layers nor footage have ever been scene-linear light.
        is_as_seen = look.takes_paint_layers or paints_footage(self._scene.styleblit)
        inverse = _plain_view() if is_as_seen else _own_view(self._scene)
        layers = self._layers_in(view)
        lights = {}
        for paint in {paint for flow in look.flows.values() for paint in flow.paints if paint.layer in layers}:
            layer_view = layers[paint.layer]
            picture, _, subject = self._frame[layer_view]
            if is_as_seen:
                light = self._as_seen(paint, layer_view)
            else:
                light = to_scene_light(
                    picture,
                    self._radiance(layer_view),
                    inverse,
                    glows=look.spreads_light,
                    has_scene_colors=subject.has_scene_colors,
                )
            if light is not None:
                lights[paint] = light
        if stage.takes_marks:
            stage.change_distances(functools.partial(self._following_paint, view))
            stage.give_marks(as_factors(self._marks(view), inverse.contrast))
        if stage.relighting is not None:
            paint, *outputs = stage.relighting
            rendered = yield from stage.composite(outputs[0])
            rebuilt = yield from stage.composite(outputs[1])
            lights[paint] = relit(lights[paint], rendered, rebuilt)

        sources = {outlet: stage.source_of(outlet) for outlet in outlets}
        finished = {}
        for source in set(sources.values()):
            stage.give_paint({paint: light.light for paint, light in lights.items()})
            result = SceneLight((yield from stage.composite(source)), None)
            if any(light.lacking is not None for light in lights.values()):
                stage.give_paint({paint: light.lacking for paint, light in lights.items() if light.lacking is not None})
                result = result._replace(lacking=(yield from stage.composite(source)))
            for outlet in [outlet for outlet in outlets if sources[outlet] == source]:
                finished[outlet] = to_picture(result, inverse, keeps_light=look.outlets[outlet])
        return finished

    def finish(
        self, view: str, outlets: Sequence[Outlet], frame: int, *, brushed: bool = True
    ) -> Job[dict[Outlet, Finished]]:
        """Return the pictures of some outlets in one view, with the nodes as they are at some frame.

        Haze and glow get the marks of the paint, if they are to be `brushed`.
        """
        layers = self._layers_in(view)
        first = next(iter(layers.values()))
        finished = {}
        for outlet in outlets:
            flow = self.look.flows.get(outlet)
            if flow is None or is_plain(flow):
                layer_view = first if flow is None else layers.get(min(flow.paints).layer, first)
                is_float = self.look.outlets[outlet]
                finished[outlet] = (
                    self.paint_with_light(layer_view) if is_float else Finished(self._frame[layer_view].picture)
                )
        changed = [outlet for outlet in outlets if outlet not in finished]
        if changed:
            height, width = self._frame[first].picture.shape[:2]
            with staged(self._scene, frame, view, (width, height)) as stage:
                stage.set_up(self.look, view, self.renders.passes, brushed=brushed)
                finished |= yield from self._run(stage, view, changed)
        return finished
