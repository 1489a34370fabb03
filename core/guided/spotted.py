"""The steps that painted views and unwraps share, since both give every pixel a spot by its UVs."""

import math

import numpy as np

from ...kernels import pool
from ...kernels.guided.layout import Aim, Picture
from ...kernels.guided.similar import Similar
from ...kernels.guided.spot_lookup import Strokes, look_up_spots
from ...kernels.guided.spots import Seen
from ...kernels.layout import BORDER, NONE, plane_shape
from ..common.color import Array
from ..errors import StyleBlitError
from ..guides.ids import run_starts
from ..plan.parts import Portion
from ..settings import Settings
from .method import Aimed
from .similar import ROOM

#: The guide is the place on the painting, with this many levels to the painting's height.
_LEVELS = 2400
#: A level is never less than this many pixels, or a small painting would have no chunks.
_FINEST = 1 / 5
#: How far a chunk's tone may stray, in levels. With no base to correct it, it must stay close.
_TOLERANCE = {"layered": 32, "single": 10, "lit_sphere": 0}


def layers_of(settings: Settings) -> tuple[str, float]:
    """Return the method and split, which decide a picture's pixels."""
    return "single" if settings.pixel_art else settings.method, settings.split


def blank_aim(portion: Portion, channels: Array, *, spotted: bool = True) -> Aim:
    """Return the planes for a frame in which nothing is painted yet. Unless `spotted`, its pixels will get no spots."""
    shape = plane_shape(*portion.regions.shape)
    u, v, tone = pool.empty((3, *shape), np.float32) if spotted else pool.full((3, *shape), 0, np.float32)
    return Aim(pool.full(shape, NONE, np.int32), u, v, tone.view(np.int32), channels)


def seen_in(portion: Portion, name: str, owners: Array, *, by_surface: bool = False) -> Seen:
    """Return the guides that a UV lookup reads."""
    guides = portion.guides
    if guides.uv is None:
        raise StyleBlitError(f"{name} is placed by texture coordinates, but the guides hold no UVs")
    surface = guides.surface if by_surface and guides.surface is not None else np.zeros((*guides.shape, 0), np.float32)
    return Seen(guides.uv, guides.normals, surface, portion.regions, owners.astype(np.int32))


def _number_segments(keys: Array, regions: Array) -> Array:
    """Replace the keys in a plane with numbers from 0, and return the region that each lies in."""
    starts = run_starts(keys)
    _, first, numbers = np.unique(keys.ravel()[starts], return_index=True, return_inverse=True)
    # The border's NONE sorts first.
    keys.ravel()[:] = (numbers.astype(np.int32) - 1).repeat(np.diff(starts, append=keys.size))
    rows, columns = np.divmod(starts[first[1:]], keys.shape[1])
    found: Array = regions[rows - BORDER, columns - BORDER]
    return found


def aimed_at_spots(
    portion: Portion, frame: Array, aim: Aim, seen: Seen, picture: Picture, similar: Similar, corners: Array,
    *, height: int, scale: float, follow: float, exact: Array | None = None,
) -> Aimed:  # fmt: skip
    """Finish a frame whose spots are found. `height` is the painting's; see `Strokes` for the rest."""
    regions, method = _number_segments(aim.region, portion.regions), layers_of(portion.settings)[0]
    strokes = Strokes(
        scale=scale,
        follow=follow,
        size=portion.size,
        strictness=1 / max(height / _LEVELS, _FINEST),
        threshold=float(portion.settings.threshold),
        tolerance=_TOLERANCE[method],
        free_level=round(math.log2(max(1.5 * ROOM * height * portion.size / scale, 24))),
        scatter=portion.settings.scatter > 0,
        gliding=portion.guides.surface is not None and not portion.settings.pixel_art,
    )
    owners = seen.owners[regions]

    def look_up(chunks: Array, seeds: Array, repainted: Array, level: int) -> None:
        look_up_spots(chunks, seeds, repainted, level, aim, picture, strokes, similar, owners, frame)

    return Aimed(picture, aim, regions, look_up, corners, method != "single", exact)
