"""Which painting, and which settings, each region of a frame gets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from ...kernels.layout import NONE
from ..common.color import Array
from ..common.memory import remembered
from ..errors import StyleBlitError
from ..guides.guides import Guides
from ..guides.ids import numbered
from ..settings import SPECS, Color, Settings
from ..styles.style import Style
from .method import Method

#: Ids up to this index a table directly; larger or negative ones are numbered first.
_DIRECT_IDS = 1 << 16
#: The key of the sky's part.
SKY = "sky"
#: What each step of a part's seed adds to the names of its regions.
_SEED_STRIDE = 0x632BE5AB
#: In the scene's colours, the range of a part's scale that is given to its strokes one by one, as `Guides.stroke_size`
#: is. That takes no further pass over the frame, and a scale that changes through a film moves no stroke.
_STROKE_SIZES = 0.5, 2.0


@dataclass(frozen=True)
class Portion:
    """The part of a frame that one style is to paint."""

    guides: Guides
    #: HxW, NONE where this style does not paint.
    regions: Array
    #: By region, its id in the guides.
    ids: Array
    settings: Settings
    #: Multiplies the painted size of the strokes.
    size: float
    #: By region its part's seed, or one for all.
    seeds: Array | int = 0


class OtherStyle(Protocol):
    """A style that is not a sphere. `stylize` paints with anything that has these."""

    #: Used wherever `stylize` is not given a setting.
    settings: Settings

    @property
    def paper(self) -> Color:
        """The sheet's colour."""

    @property
    def lightest(self) -> Array:
        """The colour that stands for paper in pixel art."""

    def backdrop(self) -> Array | None:
        """Return the painting's own background as RGBA, if it has one."""

    def method(self, portion: Portion) -> Method:
        """Return what paints a portion of a frame in this style."""


AnyStyle = Style | OtherStyle


@dataclass(frozen=True)
class Part:
    """How the surfaces with one id differ from the rest of the frame."""

    #: Another painting, which brings its own settings.
    style: AnyStyle | None = None
    #: Multiplies the stroke size.
    scale: float = 1.0
    #: Replaces the Tint setting.
    tint: float | None = None
    #: These replace the settings of the same names.
    color: str | None = None
    detail: float | None = None
    medium: str | None = None
    #: Each number gives another arrangement of the strokes on these surfaces alone.
    seed: int = 0

    @property
    def is_plain(self) -> bool:
        """Whether it is painted as the rest of the frame is, be it with other strokes."""
        return self == Part(seed=self.seed)


#: By id, or for the sky by `SKY`. None leaves those surfaces unpainted, or as `Guides.render` has them.
Parts = Mapping[Any, Part | None]


def lasting_names(ids: Array, seeds: Array | int) -> Array:
    """Return the numbers that the strokes of regions are hashed from, given their ids and their parts' seeds."""
    return (ids + np.asarray(seeds, np.int64) * _SEED_STRIDE).astype(np.int32)


def sky_part(part: Part, style: AnyStyle, settings: Settings) -> Part | None:
    """Return the sky's part if it is painted, in a frame that has this style and these settings."""
    own = part.style or style
    is_asked_for = part.style is not None or color_source(own, part.color or settings.color) == "scene"
    return part if isinstance(own, Style) and is_asked_for else None


def settings_for(style: AnyStyle, settings: Settings | None) -> Settings:
    """Return a frame's settings, in which what was left out comes from its style.

    A painting or a sheet leaves the scene its colours unless Color is given, as it does in Blender.
    """
    is_whole_picture = isinstance(style, Style) and style.exemplar != "sphere"
    defaults = {"color": "scene"} if is_whole_picture else {}
    return (settings or Settings()).over(defaults | style.settings.given())


def color_source(style: AnyStyle, color: str) -> str | None:
    """Return what a style is painted from at some Color: its sphere ("painting"), the render ("scene"), or neither.

    Only a sphere has a colour for each normal. The other exemplars give their palette to the render.
    """
    if not isinstance(style, Style):
        return None
    return color if style.exemplar == "sphere" else "scene"


def as_spheres(style: AnyStyle, parts: Parts | None) -> tuple[AnyStyle, Parts | None]:
    """Return a frame's style and parts with a made-up sphere for each painting or sheet, for guides with no render."""

    def sphere(own: AnyStyle) -> AnyStyle:
        return own.as_sphere if isinstance(own, Style) else own

    def with_sphere(part: Part | None) -> Part | None:
        return part if part is None or part.style is None else replace(part, style=sphere(part.style))

    return sphere(style), parts and {number: with_sphere(part) for number, part in parts.items() if number != SKY}


def block_size(style: AnyStyle, settings: Settings, frame_height: int) -> int:
    """Return the side of a block in the frame's pixels, or 0 for paint that is not a sphere's pixel art."""
    if not (settings.pixel_art and isinstance(style, Style)):
        return 0
    return max(round(settings.diameter_for(frame_height) / len(style.painting)), 1)


@dataclass(frozen=True)
class StyleAssignment:
    """One style with one set of settings, which any number of regions may get."""

    style: AnyStyle
    settings: Settings

    @property
    def color(self) -> str | None:
        """Where a sphere's colours come from: "painting" or "scene". It is None for any other style."""
        return self.settings.color if isinstance(self.style, Style) else None


@dataclass(frozen=True)
class Plan:
    """The frame's regions, numbered from 0, and the assignment that each gets."""

    regions: Array
    #: By region, its id in the guides.
    ids: Array
    #: Spheres in their own colours, then other styles, then spheres in the scene's colours.
    assignments: list[StyleAssignment]
    #: By region, the number of its assignment, or NONE.
    assignment_of: Array
    #: By region and then for the sky, its Detail and its part's seed.
    detail: Array
    seeds: Array
    #: Likewise, the factor of its part's scale that its assignment does not have.
    sizes: Array
    #: The assignment of the sky, if that is painted.
    sky: int
    #: The plans of the frames in `Guides.shot`. Equal assignments in them are those of this frame.
    shot: Sequence["Plan"] = ()

    def spheres(self, color: str) -> dict[int, tuple[Style, Settings]]:
        """Return, by their numbers, the assignments of the spheres that have this Color."""
        return {
            number: (assignment.style, assignment.settings)
            for number, assignment in enumerate(self.assignments)
            if isinstance(assignment.style, Style) and assignment.color == color
        }

    def per_region(self, by_assignment: list[float]) -> Array:
        """Spread one number for each assignment over the regions, with 0 for those that are not painted."""
        spread: Array = np.array([*by_assignment, 0], np.float32)[self.assignment_of]
        return spread

    def pixels(self, wanted: Array, covered: Array) -> Array:
        """Return those of the `covered` pixels whose region is `wanted`."""
        return covered if wanted.all() else wanted.take(self.regions) & covered

    def portion(self, number: int, guides: Guides) -> Portion:
        """Return the part of the frame that has one assignment."""
        settings = self.assignments[number].settings
        wanted = self.assignment_of == number
        regions = self.regions if wanted.all() else np.where(wanted[self.regions], self.regions, NONE)
        regions = regions if guides.alpha.min() > 0 else np.where(guides.alpha > 0, regions, NONE)
        size = settings.diameter_for(guides.shape[0]) / Settings().diameter_for(guides.shape[0])
        return Portion(guides, regions, self.ids, settings, size, self.seeds[:-1])


def _settings_of(part: Part, style: AnyStyle, settings: Settings, frame_height: int) -> Settings:
    if part.style is not None and part.style is not style:
        own = {name: getattr(part.style.settings, name) for name, spec in SPECS.items() if spec.per_style}
        # The frame's stroke size goes on scaling every style, relative to the size that each prefers.
        scale = part.scale * own.pop("stroke_scale") / style.settings.stroke_scale
        settings = settings.replace(**own)
    else:
        scale = part.scale
    limits = SPECS["diameter"]
    diameter = min(max(round(settings.diameter_for(frame_height) * scale), limits.low), limits.high)
    given = {name: getattr(part, name) for name in ("tint", "color", "medium") if getattr(part, name) is not None}
    return settings.replace(diameter=diameter, **given)


def assignment_for(
    part: Part, style: AnyStyle, settings: Settings, frame_height: int, *, is_sky: bool = False
) -> StyleAssignment:
    """Return the assignment of a part, in a frame that has this style and these settings.

    The sky has no normals, so there even a sphere gives its palette to the render.
    """
    own_style = part.style or style
    own = _settings_of(part, style, settings, frame_height)
    if own.color == "painting" and (is_sky or color_source(own_style, own.color) == "scene"):
        own = own.replace(color="scene", palette=1)
    return StyleAssignment(own_style, own)


def _regions(guides: Guides) -> tuple[Array, Array]:
    if guides.ids is None:
        return np.zeros(1, np.int32), _zeros(guides.shape)
    # As unsigned, a negative id is a large one.
    highest = guides.ids.view(np.uint32).max()
    if highest < _DIRECT_IDS:
        return np.arange(highest + 1, dtype=np.int32), guides.ids
    return numbered(guides.ids)


@remembered(1)
def _zeros(shape: tuple[int, int]) -> Array:
    """Return the regions of a frame with no ids. They are never written to, so that they take no memory."""
    return np.zeros(shape, np.int32)


def plan_frame(style: AnyStyle, guides: Guides, settings: Settings, parts: Parts) -> Plan:
    """Give each region of a frame its assignment. The frame's own style is the first of its kind."""
    height = guides.shape[0]
    shot = [_plan(style, frame, settings, parts, height) for frame in guides.shot]
    return replace(_plan(style, guides, settings, parts, height), shot=shot)


def _region_of(name: Any, ids: Array) -> int | None:
    """Return the region that has an id, if any has."""
    if not isinstance(name, int | np.integer):
        raise StyleBlitError(f'The keys of parts must be ids or "{SKY}", not {name!r}')
    wrapped = np.int64(name).astype(np.int32)
    region = int(np.searchsorted(ids, wrapped))
    return region if region < len(ids) and ids[region] == wrapped else None


def _plan(style: AnyStyle, guides: Guides, settings: Settings, parts: Parts, frame_height: int) -> Plan:
    ids, regions = guides.derived("regions", lambda: _regions(guides))
    found: dict[object, tuple[int, StyleAssignment]] = {}

    def assigned(part: Part, *, is_sky: bool = False) -> tuple[int, float]:
        """Return the number of a part's assignment, and its row of `Plan.sizes`."""
        assignment = assignment_for(part, style, settings, frame_height, is_sky=is_sky)
        size = 1.0
        if assignment.color == "scene" and not assignment.settings.pixel_art:
            size = min(max(part.scale, _STROKE_SIZES[0]), _STROKE_SIZES[1])
            rest = replace(part, scale=part.scale / size, tint=None)  # which does nothing in these colours
            assignment = assignment_for(rest, style, settings, frame_height, is_sky=is_sky)
        # Equal spheres share a page of the atlas.
        own = assignment.style
        same = own.digest if isinstance(own, Style) and assignment.color == "painting" else id(own)
        return found.setdefault((same, assignment.settings), (len(found), assignment))[0], size

    of_part: dict[Part | None, tuple[int, float]] = {None: (NONE, 1.0)}
    assignment_of = np.full(len(ids), assigned(Part())[0], np.int32)
    sizes = np.ones(len(ids) + 1, np.float32)
    detail = np.full(len(ids) + 1, settings.detail, np.float32)
    seeds = np.zeros(len(ids) + 1, np.int32)
    for name, part in parts.items():
        region = len(ids) if name == SKY else _region_of(name, ids)
        if region is None:
            continue
        if name != SKY:
            if part is not None and part not in of_part:
                of_part[part] = assigned(part)
            assignment_of[region], sizes[region] = of_part[part]
        if part is not None:
            seeds[region] = SPECS["seed"].checked("seed", part.seed)
            detail[region] = settings.detail if part.detail is None else SPECS["detail"].checked("detail", part.detail)
    of_sky = sky_part(parts.get(SKY) or Part(), style, settings)
    sky, sizes[-1] = of_part[None] if of_sky is None else assigned(of_sky, is_sky=True)

    ordered = sorted(found.values(), key=lambda entry: ("painting", None, "scene").index(entry[1].color))
    renumbered = np.append(np.argsort([number for number, _ in ordered]), NONE).astype(np.int32)
    assignments = [assignment for _, assignment in ordered]
    return Plan(regions, ids, assignments, renumbered[assignment_of], detail, seeds, sizes, int(renumbered[sky]))
