"""Which painting, and which settings, each region of a frame gets."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass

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
    #: By region, its page among both kinds.
    any_page_of: Array

    def per_region(self, by_page: list[float]) -> Array:
        """Spread one number for each page of both kinds over the regions, with 0 for those that are not painted."""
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
    return settings.replace(diameter=diameter, tint=settings.tint if part.tint is None else part.tint)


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
    pages: dict[tuple[Sheet | GuidedStyle, Settings], int] = {}

    def page(part: Part) -> int:
        own, painting = _settings_of(part, style, settings, height), part.style or style
        paint = Sheet.of(painting, own, height, gliding=gliding) if isinstance(painting, Style) else painting
        return pages.setdefault((paint, own), len(pages))

    page_of_part: dict[Part | None, int] = {None: NONE}
    page_of = np.full(len(ids), page(Part()), np.int32)
    for number, part in parts.items():
        region = np.searchsorted(ids, wrapped := np.int64(number).astype(np.int32))
        if region == len(ids) or ids[region] != wrapped:
            continue
        if part is not None and part not in page_of_part:
            page_of_part[part] = page(part)
        page_of[region] = page_of_part[part]

    spheres = [(paint, own) for paint, own in pages if isinstance(paint, Sheet)]
    guided = [(paint, own) for paint, own in pages if not isinstance(paint, Sheet)]
    place = {key: number for number, key in enumerate([*spheres, *guided])}
    any_page_of = np.array([*(place[key] for key in pages), NONE], np.int32)[page_of]
    page_of = np.where(any_page_of < len(spheres), any_page_of, NONE)
    return Plan(
        regions, ids, page_of, [sheet for sheet, _ in spheres], [own for _, own in spheres], guided, any_page_of
    )
