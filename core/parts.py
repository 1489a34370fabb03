"""Which painting, and which settings, each region of a frame gets."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

import numpy as np

from ..kernels.layout import NONE
from .atlas import Sheet
from .color import Array
from .guided.style import GuidedStyle
from .guides import Guides
from .settings import SPECS, Settings
from .style import Style

AnyStyle = Style | GuidedStyle
#: Ids up to this index a table directly; larger or negative ones are numbered first.
_DIRECT_IDS = 1 << 16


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


#: By id. None leaves those surfaces unpainted, or as `Guides.render` has them.
Parts = Mapping[int, Part | None]


@dataclass(frozen=True)
class Plan:
    """The frame's regions, numbered from 0, and the page that each is painted from."""

    regions: Array
    #: By region, its id in the guides.
    ids: Array
    #: By region, its page among the sheets, or NONE.
    page_of: Array
    sheets: list[Sheet]
    settings: list[Settings]
    #: The styles that are not spheres. Each has a page number after those of the sheets.
    guided: list[tuple[GuidedStyle, Settings]]
    #: By region, its page among all kinds.
    any_page_of: Array
    #: The spheres that paint in the scene's colours. Their pages are the last.
    scene: list[tuple[Style, Settings]]
    #: By region, its Detail.
    detail: Array

    def is_scene_colored(self) -> Array:
        """Return for each region whether it is painted in the scene's colours."""
        return self.any_page_of >= len(self.sheets) + len(self.guided)

    def per_region(self, by_page: list[float]) -> Array:
        """Spread one number for each page of all kinds over the regions, with 0 for those that are not painted."""
        spread: Array = np.array([*by_page, 0], np.float32)[self.any_page_of]
        return spread

    def per_pixel(self, by_page: list[float]) -> Array:
        """Spread them over the frame."""
        return self.per_region(by_page).take(self.regions)


def run_starts(values: Array) -> Array:
    """Return the flat index at which each run of equal values starts. Ids come in few, long runs."""
    flat = values.ravel()
    return np.append(0, np.flatnonzero(flat[1:] != flat[:-1]) + 1)


def numbered(values: Array) -> tuple[Array, Array]:
    """Return the different values in order, and for each element its number among them."""
    starts = run_starts(values)
    ids, numbers = np.unique(values.ravel()[starts], return_inverse=True)
    return ids, numbers.astype(np.int32).repeat(np.diff(starts, append=values.size)).reshape(values.shape)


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
    given = {name: value for name in ("tint", "color", "medium") if (value := getattr(part, name)) is not None}
    return settings.replace(diameter=diameter, **given)


def _regions(guides: Guides) -> tuple[Array, Array]:
    if guides.ids is None:
        return np.zeros(1, np.int32), _zeros(guides.shape)
    # As unsigned, a negative id is a large one.
    if (highest := guides.ids.view(np.uint32).max()) < _DIRECT_IDS:
        return np.arange(highest + 1, dtype=np.int32), guides.ids
    return numbered(guides.ids)


@functools.lru_cache(maxsize=1)
def _zeros(shape: tuple[int, int]) -> Array:
    """Never written to, so that it takes no memory and no time to clear."""
    return np.zeros(shape, np.int32)


def plan(style: AnyStyle, guides: Guides, settings: Settings, parts: Parts) -> Plan:
    """Sort the frame into pages. The frame's own style is the first of its kind."""
    ids, regions = guides.derived("regions", lambda: _regions(guides))
    return plan_regions(style, regions, ids, guides.shape[0], settings, parts, gliding=guides.surface is not None)


def plan_regions(
    style: AnyStyle, regions: Array, ids: Array, height: int, settings: Settings, parts: Parts, *, gliding: bool
) -> Plan:
    """Like `plan`, for a frame of some height whose regions are already numbered in the order of their `ids`."""
    pages: dict[tuple[Sheet | AnyStyle, Settings], int] = {}

    def page(part: Part) -> int:
        own, painting = _settings_of(part, style, settings, height), part.style or style
        own_colors = isinstance(painting, Style) and own.color == "painting"
        paint = Sheet.of(cast(Style, painting), own, height, gliding=gliding) if own_colors else painting
        return pages.setdefault((paint, own), len(pages))

    page_of_part: dict[Part | None, int] = {None: NONE}
    page_of, detail = np.full(len(ids), page(Part()), np.int32), np.full(len(ids), settings.detail, np.float32)
    for number, part in parts.items():
        region = np.searchsorted(ids, wrapped := np.int64(number).astype(np.int32))
        if region == len(ids) or ids[region] != wrapped:
            continue
        if part is not None and part not in page_of_part:
            page_of_part[part] = page(part)
        page_of[region] = page_of_part[part]
        if part is not None and part.detail is not None:
            detail[region] = SPECS["detail"].checked("detail", part.detail)

    spheres = [(paint, own) for paint, own in pages if isinstance(paint, Sheet)]
    guided = [(paint, own) for paint, own in pages if not isinstance(paint, Sheet | Style)]
    scene = [(paint, own) for paint, own in pages if isinstance(paint, Style)]
    place = {key: number for number, key in enumerate([*spheres, *guided, *scene])}
    any_page_of = np.array([*(place[key] for key in pages), NONE], np.int32)[page_of]
    page_of = np.where(any_page_of < len(spheres), any_page_of, NONE)
    sheets, own_settings = [sheet for sheet, _ in spheres], [own for _, own in spheres]
    return Plan(regions, ids, page_of, sheets, own_settings, guided, any_page_of, scene, detail)
