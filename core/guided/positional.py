"""The steps that painted views and unwraps share, since both make a positional guide from the frame's UVs."""

import math

import numpy as np

from ...kernels.guided.fill import FillModel
from ...kernels.guided.layout import GuidedAtlas, TargetGuides
from ...kernels.guided.position_lookup import ChunkRules, look_up_positions
from ...kernels.guided.positions import UvGuides
from ...kernels.layout import BORDER
from ..common.color import Array
from ..errors import StyleBlitError
from ..guides.ids import run_starts
from ..plan.parts import Portion
from ..settings import Settings
from .fill import ROOM
from .method import Analogy

#: The positional guide has this many levels to the painting's height.
_LEVELS = 2400
#: A level is never less than this many pixels, or a small painting would have no chunks.
_FINEST = 1 / 5
#: How far a chunk's tone may stray, in levels. With no base to correct it, it must stay close.
_TONE_TOLERANCE = {"layered": 32, "single": 10, "lit_sphere": 0}
#: The spacing of the fill's largest chunks: in rooms, and at least in pixels.
_FILL_ROOMS, _LEAST_FILL = 1.5, 24


def layers_of(settings: Settings) -> tuple[str, float]:
    """Return the method and split, which decide an atlas's pixels."""
    return "single" if settings.pixel_art else settings.method, settings.split


def uv_guides(portion: Portion, name: str, owners: Array, *, by_surface: bool = False) -> UvGuides:
    """Return the guides that positions are found from. `name` is the style's, for errors."""
    guides = portion.guides
    if guides.uv is None:
        raise StyleBlitError(f"{name} is placed by texture coordinates, but the guides hold no UVs")
    surface = guides.surface if by_surface and guides.surface is not None else np.zeros((*guides.shape, 0), np.float32)
    return UvGuides(guides.uv, guides.normals, surface, portion.regions, owners.astype(np.int32))


def _number_segments(keys: Array, regions: Array) -> Array:
    """Replace the keys in a plane with numbers from 0, and return the region that each lies in."""
    starts = run_starts(keys)
    _, first, numbers = np.unique(keys.ravel()[starts], return_index=True, return_inverse=True)
    # The border's NONE sorts first.
    keys.ravel()[:] = (numbers.astype(np.int32) - 1).repeat(np.diff(starts, append=keys.size))
    rows, columns = np.divmod(starts[first[1:]], keys.shape[1])
    found: Array = regions[rows - BORDER, columns - BORDER]
    return found


def chunk_rules(portion: Portion, height: int, *, scale: float, follow: float) -> ChunkRules:
    """Return the rules for a painting of some height. `ChunkRules` describes the other arguments."""
    settings = portion.settings
    return ChunkRules(
        scale=scale,
        follow=follow,
        size=portion.size,
        position_weight=1 / max(height / _LEVELS, _FINEST),
        threshold=float(settings.threshold),
        tone_tolerance=_TONE_TOLERANCE[layers_of(settings)[0]],
        fill_level=round(math.log2(max(_FILL_ROOMS * ROOM * height * portion.size / scale, _LEAST_FILL))),
        scatter=settings.scatter > 0,
        subpixel=portion.guides.surface is not None and not settings.pixel_art,
    )


def positional_analogy(
    portion: Portion, frame: Array, target: TargetGuides, guides: UvGuides, atlas: GuidedAtlas, fill: FillModel,
    rules: ChunkRules,
) -> Analogy:  # fmt: skip
    """Number the segments of a target whose positions are written, and return its analogy."""
    regions = _number_segments(target.segment, portion.regions)
    owners = guides.owners[regions]

    def look_up(chunks: Array, seeds: Array, repainted: Array, level: int) -> None:
        look_up_positions(chunks, seeds, repainted, level, target, atlas, rules, fill, owners, frame)

    return Analogy(atlas, target, regions, look_up, layered=layers_of(portion.settings)[0] != "single")
