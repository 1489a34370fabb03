"""The frame spec of a scene that is painted by its guides: its style, its settings, and its parts."""

import copy
import dataclasses
import hashlib
from collections import ChainMap
from collections.abc import Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from bpy.types import Scene

from ...core import head_start
from ...core.common.color import Array
from ...core.common.compiled import kernels_are_compiled
from ...core.direction.notes import Direction, digest_of
from ...core.direction.sight import Sight
from ...core.finish.background import paints_sky
from ...core.guides.guides import Guides
from ...core.guides.ids import run_starts
from ...core.guides.light import shot_light
from ...core.guides.shot import FOR_LEVELS, REFERENCE_PIXELS
from ...core.guides.veils import flattened
from ...core.guides.wrapping import mend_join
from ...core.pipeline import frame_task, reference_count
from ...core.plan.method import Task
from ...core.plan.parts import SKY, AnyStyle, Part, Parts, color_source, sky_part
from ...core.settings import Settings
from ...core.styles.style import Style
from ...core.subject import Subject, subject_of
from ...core.thin.in_render import take_colors, with_thin
from ..direction.applying import Painted, add_direction
from ..direction.reading import direction_now
from ..direction.viewing import sight_of
from ..effects.effects import Effects
from ..effects.motion import render_motion
from ..guides.focus import Focus
from ..guides.guide_scene import GuideScene
from ..guides.guide_source import frame_guides
from ..guides.needs import Needs
from ..guides.own_render import OwnRender
from ..guides.uv_maps import IdNames, require_uvs
from ..host.auto_color import automatic_color
from ..host.jobs import Job, Step
from ..host.layer_views import LayerView, shown_objects
from ..host.stored import chosen_values, extra_names, migrate
from ..host.typed import present
from ..meshes.tracking import Tracking
from ..staging.scratch import reduced
from ..styles.paintings import Overrides, Paintings
from ..timeline.pivots import pivots_of
from ..timeline.shots import references
from ..timeline.survey import tracking_in_shot
from ..timeline.timeline import Timeline
from ..veils.ghosts import cover_ghosts_as_seen
from .frame_spec import FrameSpec, MissingPasses, clock_of, cropped, masked
from .parts import NamedParts, merged, read_parts
from .stacking import upper_layers

if TYPE_CHECKING:
    from ..styles.painted_views import PaintedObjects

#: Without these passes there is nothing to restyle.
_FATAL = ("the UVs", "the render", "Repaint")


def _settings_of(scene: Scene, style: AnyStyle, overrides: Overrides, sky: Part | None) -> Settings:
    """Return a style's settings under the scene's and the overrides. Background is Automatic only for a painted sky."""
    values: dict[str, Any] = {"color": "auto", **style.settings.given(), **chosen_values(scene.styleblit)}
    values |= overrides.settings
    if not isinstance(style, Style):
        values["color"] = "painting"
    elif values["color"] == "auto":
        values["color"] = automatic_color(scene).lower()
    settings = Settings(**values)
    if settings.background != "auto" or (sky is not None and sky_part(sky, style, settings)):
        return settings
    if scene.render.film_transparent:
        return settings.replace(background="transparent")
    return settings.replace(background="render" if sky is None else "paper")


def _digest_of(value: Any) -> Any:
    """Return a spec's field in a form whose `repr` is short, and differs whenever the field does."""
    if hasattr(value, "digest"):  # a style
        return value.digest, value.paper, value.settings
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, Direction):
        return digest_of(value)
    if isinstance(value, Part):
        return list(map(_digest_of, vars(value).values()))
    if isinstance(value, dict):  # of parts
        return sorted((name, _digest_of(part)) for name, part in value.items())
    return value


def _names_in(guides: Guides, id_names: IdNames) -> IdNames:
    """Return the names of those ids that some guides show."""
    ids = present(guides.ids)
    shown = set(ids.ravel()[run_starts(ids)].tolist())
    return {number: names for number, names in id_names.items() if number in shown}


class RenderedGuides(NamedTuple):
    """A frame's guides, and the names of the object and the material of each id in them."""

    guides: Guides
    id_names: IdNames
    #: Where its pixels look, and what was painted on the meshes. A reference frame needs neither.
    sight: Sight | None = None
    painted: Painted = MappingProxyType({})


@dataclass(frozen=True)
class SceneFrameSpec(FrameSpec[RenderedGuides]):
    """The spec of a frame that is painted by a sphere, an unwrap or painted views."""

    style: AnyStyle
    settings: Settings
    backdrop: Array | None
    #: The objects and the materials whose settings differ from the scene's.
    objects: NamedParts
    materials: NamedParts
    light_samples: int
    edge_samples: int
    track_surfaces: bool
    uv_map: str = ""
    #: With painted views: their extra guides, and the objects that they show.
    extra: tuple[str, ...] = ()
    painted_objects: "PaintedObjects | None" = None
    guide_source: str = "CYCLES"
    focus: Focus | None = None
    #: Whether the scene's render has its world.
    opaque: bool = True
    #: For a draft, how many pixels its light and its colours get.
    render_pixels: int | None = None
    effects: Effects = Effects()
    #: How the world's settings differ from the scene's.
    sky: Part = Part()
    direction: Direction = Direction()
    #: The reference frames of its shot, and how strokes are fixed to the objects in that. They follow from the scene
    #: and from the rest, and so are no part of the digest.
    shot: Sequence[RenderedGuides] = ()
    tracking: Tracking = Tracking()

    @classmethod
    def of(
        cls, scene: Scene, paintings: Paintings, overrides: Overrides | None = None, layer_view: LayerView | None = None
    ) -> "SceneFrameSpec":
        """Read a scene's settings and paintings, for a layer view or else for its first view layer."""
        properties = scene.styleblit
        overrides = overrides or Overrides()
        layer_view = layer_view or LayerView()
        paintings.painted_objects = None
        migrate(scene)  # a script may have enabled the add-on after it opened the file
        uv_map = properties.uv_map if overrides.uv_map is None else overrides.uv_map
        style = overrides.style or paintings.style(properties, scene, uv_map, overrides)
        # It plays the keys of parts too.
        direction = overrides.direction or direction_now(scene)
        layer = layer_view.layer_in(scene)
        objects, materials, sky = read_parts(scene, layer, paintings, uv_map)
        settings = _settings_of(scene, style, overrides, sky)

        backdrop = overrides.backdrop
        is_upper = scene.render.film_transparent and layer_view.layer and layer_view.layer in upper_layers(scene)
        # A painted sky is as transparent as the render's, and has what shows in glass.
        if is_upper and not paints_sky(style, settings, backdrop, {SKY: sky}):
            settings = settings.replace(background="transparent")
            backdrop = None
        if settings.background == "image" and backdrop is None:
            backdrop = paintings.backdrop(properties.background_image)

        return cls(
            clock=clock_of(scene, settings, overrides),
            layer_view=layer_view,
            style=style,
            settings=settings,
            backdrop=backdrop,
            objects=objects,
            materials=materials,
            light_samples=properties.light_samples,
            edge_samples=properties.edge_samples,
            # In stereo, strokes that are fixed to the screen would lie at no depth.
            track_surfaces=properties.track_surfaces or bool(layer_view.view),
            uv_map=uv_map,
            extra=extra_names(properties) if paintings.painted_objects else (),
            painted_objects=paintings.painted_objects,
            guide_source=overrides.guide_source or properties.guide_source,
            focus=Focus.of(scene, overrides.focus) if settings.focus else None,
            opaque=not scene.render.film_transparent,
            effects=Effects.of(scene, layer_view, shown_objects(scene, layer_view)),
            sky=sky or Part(),
            direction=direction,
        )

    @property
    def paints_render(self) -> bool:
        """Whether the scene's own style is painted from the render of its colours."""
        return self._color_of(Part()) == "scene"

    def digest(self) -> str:
        return repr([_digest_of(value) for name, value in vars(self).items() if name not in ("shot", "tracking")])

    def in_shot(self, scene: Scene, timeline: Timeline, frame: int) -> Job["SceneFrameSpec"]:
        spec = self
        if self.track_surfaces:
            tracking = yield from tracking_in_shot(scene, self.layer_view.layer_in(scene), timeline, frame)
            spec = dataclasses.replace(self, tracking=tracking)
        return dataclasses.replace(spec, shot=(yield from spec._references(scene, timeline, frame)))

    def _references(self, scene: Scene, timeline: Timeline, frame: int) -> Job[Sequence[RenderedGuides]]:
        """Return the reference frames that this spec measures on."""
        full = self.needs()
        for_colors = reference_count(self.style, self.settings, self._all_parts())
        has_levels = full.light_samples or self.effects.defocus or self.effects.motion
        count = max(for_colors, FOR_LEVELS if has_levels else 0)
        if not count:
            return ()
        needs = Needs(
            depth=True,
            light_samples=full.light_samples,
            color_samples=self.light_samples if for_colors else 0,
            defocus=full.defocus,
            bump=full.bump,
            layer_view=self.layer_view,
        )

        def render() -> Job[RenderedGuides]:
            with reduced(scene.render, REFERENCE_PIXELS):
                guides, id_names = yield from frame_guides(scene, needs, self.guide_source, guide_scene=guide_scene)
                if self.effects.motion:
                    guide_scene.close()  # it has changed the materials, which that render must not see
                    guides.motion = yield from render_motion(scene, self.layer_view, guides)
            guides = flattened(guides)
            guides.keep()
            return RenderedGuides(guides, id_names)

        with GuideScene() as guide_scene:
            return (yield from references(scene, timeline, frame, count, (needs, self.effects.motion), render))

    def gather_inputs(self, scene: Scene, *, spare: bool, guide_scene: GuideScene | None) -> Job[RenderedGuides]:
        head_start.start("scene" if self.paints_render else "painting")
        guides, id_names = yield from frame_guides(
            scene, self.needs(), self.guide_source, spare=spare, guide_scene=guide_scene
        )
        if guide_scene is not None and guides.render is None and self.own_render(id_names):
            guide_scene.close()  # it has changed the materials, which that render must not see
        guides.pivots = pivots_of(scene, self.layer_view, guides, id_names, self.tracking)
        through_glass = not self.paints_render
        yield from self.effects.add(
            scene, self.layer_view, guides, id_names, self.light_samples, through_glass=through_glass
        )
        mend_join(guides)
        guides.is_being_edited = spare
        return (yield from self.with_own_render(scene, guides, id_names))

    def with_own_render(self, scene: Scene, guides: Guides, id_names: IdNames) -> Job[RenderedGuides]:
        """Complete a frame's guides with the scene's own render, if that is used and they lack it."""
        guides.keep()
        wanted = self.own_render(id_names)
        if guides.render is None and wanted is not None:
            guides.render = yield from wanted.render(scene, self.layer_view, guides)
            if not wanted.samples:
                cover_ghosts_as_seen(guides.render, guides, id_names)
                take_colors(guides)
        camera = self.layer_view.camera_in(scene)
        depsgraph = self.layer_view.layer_in(scene).depsgraph
        sight = sight_of(scene, camera if depsgraph is None else camera.evaluated_get(depsgraph))
        return RenderedGuides(guides, id_names, sight, self.direction.painted)

    def task(self, inputs: RenderedGuides, *, still: bool) -> Job[Task]:
        compiled = kernels_are_compiled(guided=self.needs().uv, scene=self.paints_render)
        yield Step("Painting" if compiled else "Compiling, first frame only")
        guides = copy.copy(inputs.guides)
        id_names = inputs.id_names
        guides.veils = [veil._replace(guides=copy.copy(veil.guides)) for veil in guides.veils]
        for each in (guides, *(veil.guides for veil in guides.veils)):
            self._prepare_guides(each, _names_in(each, id_names) if guides.veils or guides.thin else id_names)
            self._direct(each, inputs)
        if not self.track_surfaces:
            guides.rays = None
        if self.own_render(id_names) is None:
            guides.render = None  # an earlier spec's, whose sky would show
        guides.shot = [frame.guides for frame in self.shot]
        names_in_shot = ChainMap(id_names, *(frame.id_names for frame in self.shot))
        parts: Parts = {**self.parts(dict(names_in_shot)), SKY: self.sky}
        return frame_task(self.style, guides, self.settings, parts, self.backdrop, self.clock, layered=self.layered)

    def unpainted(self, scene: Scene, inputs: RenderedGuides) -> Job[Array]:
        render = with_thin(inputs.guides)
        if render is not None:
            return render
        return (yield from OwnRender(self.opaque, self.light_samples).render(scene, self.layer_view, inputs.guides))

    def output(self, scene: Scene, frame: Array) -> Array:
        return masked(cropped(frame, scene.render), scene.render)

    def subject(self, inputs: RenderedGuides) -> Subject:
        is_blurred = self.effects.defocus or self.effects.motion
        return subject_of(
            inputs.guides, self.style, self.settings, has_scene_colors=self.paints_render, is_blurred=is_blurred
        )

    def is_empty(self, inputs: RenderedGuides) -> bool:
        guides = inputs.guides
        return not (guides.alpha.any() or guides.veils or guides.thin) and guides.lines is None and guides.fog is None

    def missing_passes(self, earlier: "SceneFrameSpec", inputs: RenderedGuides) -> MissingPasses:
        guides = inputs.guides
        needs = self.needs()
        wanted = self.own_render(inputs.id_names)
        rendered = earlier.own_render(inputs.id_names)
        quality = self.track_surfaces, self.edge_samples
        missing = {
            "Light": needs.light_samples and (guides.light is None or self.light_samples != earlier.light_samples),
            "Tint": needs.albedo and guides.albedo is None,
            "the UVs": self._is_by_uv()
            and (guides.uv is None or (self.uv_map, self.extra) != (earlier.uv_map, earlier.extra)),
            # They have surface coordinates of their own kind.
            "the painted views": self.painted_objects and not earlier.painted_objects and guides.uv is not None,
            "the render": wanted and not (rendered and rendered.serves(wanted)),
            "Repaint": needs.speed and guides.speed is None and self.clock.now,
            "the lines on surfaces": (self.direction.is_on_surfaces or self.direction.meshes)
            and guides.surface is None,
            "the camera and the effects": self.effects != earlier.effects,
            "the Advanced settings": quality != (earlier.track_surfaces, earlier.edge_samples),
        }
        names = ", ".join(name for name, is_missing in missing.items() if is_missing)
        note = f"Stylize Frame again for {names}" if names else ""
        return MissingPasses(note, fatal=any(missing[name] for name in _FATAL))

    def _color_of(self, part: Part) -> str | None:
        """Return where a part's colours come from, or None if it is not painted by a sphere."""
        return color_source(part.style or self.style, part.color or self.settings.color)

    def own_render(self, id_names: IdNames) -> OwnRender | None:
        """Return the render of the scene's own that this spec uses, if any."""
        return self._render_for([Part(), *self._sky_parts(), *self.parts(id_names).values()])

    def _sky_parts(self) -> list[Part]:
        """Return the sky's part if that is painted, which is always from the render."""
        is_painted = paints_sky(self.style, self.settings, self.backdrop, {SKY: self.sky})
        return [dataclasses.replace(self.sky, color="scene")] if is_painted else []

    def _all_parts(self) -> list[Part | None]:
        """Return the parts of whatever may come into view. An object may have any material."""
        of_objects, of_materials = ({Part(), *parts.values()} for parts in (self.objects, self.materials))
        kinds = [
            {part and Part(part.style, tint=part.tint, color=part.color, medium=part.medium) for part in parts}
            for parts in (of_objects, of_materials)
        ]
        return [*self._sky_parts(), *(merged(first, second) for first in kinds[0] for second in kinds[1])]

    def _is_by_uv(self) -> bool:
        """Whether any style is placed by UVs."""
        styles = [self.style, *(part.style for part in self._all_parts() if part and part.style)]
        return not all(isinstance(style, Style) for style in styles)

    def _render_for(self, parts: list[Part | None]) -> OwnRender | None:
        """Return the render of the scene's own that some parts need. None stands for one that is left as rendered."""
        behind = self.settings.background == "render"
        if behind or None in parts:
            return OwnRender(with_world=behind or (self.opaque and (self.paints_render or bool(self._sky_parts()))))
        if any(part and self._color_of(part) == "scene" for part in parts):
            return OwnRender(with_world=self.opaque, samples=self.light_samples)
        return None

    def needs(self) -> Needs:
        """Return the guides that this spec uses."""
        parts = self._all_parts()
        colors = {self._color_of(part) for part in parts if part}
        direction = self.direction if "scene" in colors else Direction()
        # Only a sphere has paint for every light.
        lit = self.settings.light > 0 and "painting" in colors
        edged = self.settings.roughness or self.settings.outline or (lit and self.settings.separation)
        tinted = self.settings.tint or any(part and part.tint for part in parts)
        by_uv = self._is_by_uv()
        render = self._render_for(parts)
        return Needs(
            uv=by_uv or direction.by_uv,
            uv_map=self.uv_map if by_uv else "",
            extra=self.extra,
            surface=self.track_surfaces or direction.is_on_surfaces,
            tracking=self.tracking if self.painted_objects is None else self.painted_objects.tracking(self.tracking),
            depth=bool(edged) or "scene" in colors or self.effects.needs_depth(),
            albedo=bool(tinted) and colors != {"scene"},
            light_samples=self.light_samples if lit else 0,
            light_level=shot_light([frame.guides for frame in self.shot]),
            edge_samples=self.edge_samples,
            thin=True,
            thin_motion=self.effects.motion,
            speed=self.settings.repaint == "moved",
            attributes=tuple(direction.painted),
            defocus=self.effects.defocus,
            layer_view=self.layer_view,
            color_samples=render.samples if render else 0,
            all_traced=self.effects.all_traced,
            bump=colors != {"scene"},
            light_pixels=self.render_pixels or 0,
            color_pixels=self.render_pixels or 0,
        )

    def parts(self, id_names: IdNames) -> dict[int, Part | None]:
        """Return the parts by id."""
        return {
            number: merged(self.objects.get(owner, Part()), self.materials.get(material, Part()))
            for number, (owner, material) in id_names.items()
            if owner in self.objects or material in self.materials
        }

    def _direct(self, guides: Guides, inputs: RenderedGuides) -> None:
        """Give a copy of a frame's guides, or of a veil's, the artist's direction."""
        if inputs.sight is not None and inputs.guides.render is not None and not self.direction.is_empty:
            own = {
                number: part.detail
                for number, part in self.parts(inputs.id_names).items()
                if part and part.detail is not None
            }
            add_direction(
                guides, inputs.sight, inputs.id_names, self.direction, rendered=inputs.painted,
                tracking=self.needs().tracking, details=dict.fromkeys(inputs.id_names, self.settings.detail) | own,
            )  # fmt: skip
        if not self.track_surfaces:
            guides.surface = None

    def _prepare_guides(self, guides: Guides, id_names: IdNames) -> None:
        """Add the focus to the guides, check that all that is painted by UVs has some, and find the views' objects."""
        if self.focus is not None and guides.depth is not None:
            guides.focus = self.focus.sharpness(guides, id_names)
        parts = self.parts(id_names)
        styles = {}
        for number, (owner, _) in id_names.items():
            part = parts.get(number, Part())
            if part is not None and owner not in self.effects.catchers:
                styles[number] = part.style or self.style
        by_uv = [number for number, style in styles.items() if not isinstance(style, Style)]
        # Painted views go by surface coordinates where there are no UVs.
        spared = self.style if self.painted_objects is not None and self.track_surfaces else None
        needing = [number for number in by_uv if styles[number] is not spared]
        if needing:
            require_uvs(guides, id_names, needing)
        if self.painted_objects is not None:
            by_views = [number for number in by_uv if styles[number] is self.style]
            self.painted_objects.recognise(guides, id_names, by_views, self.uv_map)
            self.painted_objects.undo_growth(guides, id_names, self.painted_objects.tracking(self.tracking))
