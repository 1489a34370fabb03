"""What lies under the paint: the background, and surfaces left as rendered."""

import cv2
import numpy as np

from .color import Array
from .errors import StyleBlitError
from .filters import nearest_inside, resize
from .images import as_rgba
from .noise import paper_grain
from .parts import AnyStyle
from .settings import Settings
from .style import Style


def lay_over(top: Array, under: Array) -> None:
    """Put `under` beneath `top`, in place. Both have straight alpha."""
    open_ = top[..., 3] < 1
    above, below = top[open_], under[open_]
    showing = below[:, 3:] * (1 - above[:, 3:])
    alpha = above[:, 3:] + showing
    mixed = above + (below - above) * (showing / np.maximum(alpha, np.float32(1e-12)))
    mixed = np.where(above[:, 3:] > 0, mixed, below)
    mixed[:, 3:] = np.where(below[:, 3:] == 1, 1, alpha)
    top[open_] = mixed


def unpainted(render: Array, painted: Array) -> Array:
    """Return the render without the painted surfaces, whose colour its soft edges would leave as a halo."""
    clean = cv2.dilate(painted.astype(np.uint8), np.ones((3, 3), np.uint8)) == 0
    if not clean.any():
        return render * ~painted[..., None]
    distance, nearest = nearest_inside(clean)
    # A sliver between painted surfaces has no clean pixel of its own to take.
    return np.where(((distance < 2.5) | painted)[..., None], render.reshape(-1, 4)[nearest], render)


def _cover(image: Array, height: int, width: int) -> Array:
    scale = max(height / image.shape[0], width / image.shape[1])
    rows, columns = (max(round(size * scale), 1) for size in image.shape[:2])
    top, left = (rows - height) // 2, (columns - width) // 2
    return resize(image, columns, rows)[top : top + height, left : left + width]


def background(style: AnyStyle, settings: Settings, shape: tuple[int, int], image: Array | None) -> Array | None:
    """Return the RGBA behind everything, or None if there is nothing."""
    kind = settings.background
    if kind == "image" or (kind == "auto" and image is not None):
        if image is None:
            raise StyleBlitError("The background is set to an image, but none is chosen")
        return _cover(as_rgba(image), *shape)
    if kind == "paper" and not isinstance(style, Style) and (painted := style.backdrop()) is not None:
        return _cover(painted, *shape)
    if kind == "paper" and not settings.pixel_art:
        return as_rgba(np.minimum(paper_grain(shape)[..., None] * np.array(style.paper, np.float32), 1))
    if kind in ("paper", "color"):
        # Pixel art has no grain, and no colour outside its palette.
        color = settings.background_color if kind == "color" else style.lightest
        return np.broadcast_to(np.array([*color, 1], np.float32), (*shape, 4))
    return None
