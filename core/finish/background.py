"""What lies under the paint: the background, and surfaces left as rendered."""

import cv2
import numpy as np

from ...kernels.finish.laying import lay_on_paper, lay_on_picture
from ...kernels.layout import NONE
from ..common.color import Array
from ..common.filters import resize
from ..common.noise import paper_grain
from ..common.timing import Clock
from ..errors import StyleBlitError
from ..guides.guides import Guides
from ..guides.padding import seamless_sheet
from ..io.images import as_rgba
from ..plan.parts import SKY, AnyStyle, Part, Parts, Plan, sky_part
from ..settings import Settings
from ..styles.style import Style
from .nearest import NearestLinePixel

_AROUND = np.ones((3, 3), np.uint8)


def _unpainted(painted: Array) -> Array:
    """Return the index of the render's pixel to show at each, or NONE.

    The painted surfaces are left out, whose colour the render's soft edges would leave as a halo.
    """
    taken = np.arange(painted.size, dtype=np.int32).reshape(painted.shape)
    if not (clean := cv2.dilate(painted.view(np.uint8), _AROUND) == 0).any():
        return np.where(painted, np.int32(NONE), taken)
    pixels, distance, number = NearestLinePixel.of(clean)
    # A sliver between painted surfaces has no clean pixel of its own to take.
    np.copyto(taken, pixels.astype(np.int32).take(number), where=(distance < 2.5) | painted)
    return taken


def lay_on(frame: Array, picture: Array) -> None:
    """Put a picture of its size under a frame, in place."""
    lay_on_picture(frame, np.ascontiguousarray(picture, np.float32), np.empty((0, 0), np.int32))


def lay_on_render(frame: Array, guides: Guides, plan: Plan, *, everywhere: bool) -> None:
    """Put the render under a frame, in place: where surfaces are left unpainted, or as the whole background."""
    if guides.render is None:
        if everywhere:
            raise StyleBlitError("The background is set to the render, but the guides hold none")
        return
    gives_colors = bool(plan.spheres("scene"))
    if gives_colors and not everywhere and (plan.assignment_of != NONE).all():
        return
    wanted = plan.assignment_of != NONE

    def taken() -> Array:
        indices = _unpainted(painted := plan.pixels(wanted, guides.alpha > 0))
        if gives_colors:
            # Then it must not show where the paint is thin, nor as a sky. A blur thins the paint beside it.
            shown = ~painted & (everywhere | (guides.alpha > 0))
            blurs = guides.defocus is not None or guides.motion is not None
            around = np.ones((len(shown) // 16 | 1,) * 2, np.uint8) if blurs else _AROUND
            indices[cv2.dilate(shown.view(np.uint8), around) == 0] = NONE
        return indices

    given = wanted.tobytes(), gives_colors, gives_colors and everywhere
    lay_on_picture(frame, np.ascontiguousarray(guides.render, np.float32), guides.derived("unpainted", taken, given))


def _cover(image: Array, guides: Guides) -> Array:
    """Return an image scaled and cropped to fill a frame."""
    height = guides.shape[0]
    width = guides.shape[1] if guides.padding is None else guides.padding.width
    scale = max(height / image.shape[0], width / image.shape[1])
    rows, columns = (max(round(size * scale), 1) for size in image.shape[:2])
    top, left = (rows - height) // 2, (columns - width) // 2
    covering = resize(image, columns, rows)[top : top + height, left : left + width]
    return covering if guides.padding is None else guides.padding.padded(covering)


def _backdrop(style: AnyStyle, settings: Settings, image: Array | None) -> Array | None:
    if settings.background == "image" and image is None:
        raise StyleBlitError("The background is set to an image, but none is chosen")
    if settings.background in ("image", "auto"):
        return image
    return style.backdrop() if settings.background == "paper" and not isinstance(style, Style) else None


def has_background(style: AnyStyle, settings: Settings, image: Array | None) -> bool:
    """Whether `lay_on_background` will put anything behind the paint."""
    return settings.background in ("paper", "color") or _backdrop(style, settings, image) is not None


def paints_sky(style: AnyStyle, settings: Settings, image: Array | None, parts: Parts | None) -> bool:
    """Whether all that the render has beside the surfaces is painted too, in the scene's colours."""
    part = sky_part((parts or {}).get(SKY) or Part(), style, settings)
    return part is not None and settings.background == "auto" and image is None


def _paper(guides: Guides, settings: Settings) -> Array:
    """Return the sheet's brightness. If its grain travels, it does so with the sky."""
    sheet = paper_grain(guides.shape)
    if guides.padding is not None:
        sheet = 1 + seamless_sheet(sheet - 1, guides.padding)
    if not settings.traveling_grain or guides.rays is None:
        return sheet
    from ..plan.anchors import Anchors

    def carried() -> Array:
        sky = np.zeros(guides.shape, np.int32)
        return 1 + Anchors(sky, sky[0, :0], guides, np.zeros_like(sheet), settings, Clock()).carry_grain(sheet - 1)

    return guides.derived("paper", carried, settings.seed)


def lay_on_background(frame: Array, guides: Guides, style: AnyStyle, settings: Settings, image: Array | None) -> None:
    """Put what lies behind everything under a frame, in place."""
    kind = settings.background
    plain = np.empty((0, 0), np.float32)
    if (image := _backdrop(style, settings, image)) is not None:
        lay_on(frame, _cover(as_rgba(image, copy=False), guides))
    elif kind == "paper" and not settings.pixel_art:
        lay_on_paper(frame, _paper(guides, settings), np.array([*style.paper, 1], np.float32))
    elif kind in ("paper", "color"):
        # Pixel art has no grain, and no colour outside its palette.
        color = settings.background_color if kind == "color" else style.lightest
        lay_on_paper(frame, plain, np.array([*color, 1], np.float32))
