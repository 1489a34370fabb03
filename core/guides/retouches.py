"""The parts of an artist's direction that are no plain passes: strokes that are kept, and strokes that are drawn."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ..common.color import Array
from ..errors import StyleBlitError
from ..settings import SPECS, Color


def _numbers(name: str, values: Any, shape: tuple[int, ...] | None = None) -> Array:
    """Return finite float32 values. With a `shape`, one value stands for all."""
    try:
        numbers = np.asarray(values, np.float32)
        numbers = numbers if shape is None else np.broadcast_to(numbers, shape)
    except (TypeError, ValueError) as error:
        wanted = "numbers" if shape is None else "one number, or one for each point"
        raise StyleBlitError(f"{name} must be {wanted}") from error
    if not np.isfinite(numbers).all():
        raise StyleBlitError(f"{name} must be finite")
    return numbers


@dataclass(eq=False)
class Kept:
    """A place whose strokes stay as one Variation has laid them, with no flicker."""

    #: HxW: 1 where the strokes that touch a pixel are kept.
    mask: Array
    #: The frame's seed, and that of the part, as they were kept.
    seed: int = 0
    part_seed: int = 0

    def __post_init__(self) -> None:
        self.mask = _numbers("The mask of what is kept", self.mask)
        self.seed = SPECS["seed"].checked("seed", self.seed)
        self.part_seed = SPECS["seed"].checked("part_seed", self.part_seed)


@dataclass(eq=False)
class DrawnStroke:
    """A stroke of the artist's own, which is painted with the style's marks. Lengths are in the frame's pixels."""

    #: Nx2: the x and y along its middle. The centre of the top left pixel is 0, 0.
    points: Array
    #: One for all, or one at each point, as a pen's pressure gives.
    width: Array | float
    #: sRGB-encoded. Left out, it has the scene's colour under it.
    color: Color | None = None
    _: KW_ONLY
    #: It chooses the marks.
    seed: int = 0
    #: For all points or for each, its distance from the camera. What is nearer hides it. Left out, nothing does.
    depth: Array | float | None = None
    #: For all points or for each, from 0 to 1.
    opacity: Array | float = 1.0
    #: Set by the add-on: a pixel that shows its surface, whose style it has. Left out, that is its middle.
    home: tuple[int, int] | None = None
    #: Set by the add-on: its points on its surface, and in their units its widths. They say where the brush is lifted,
    #: which must be the same in each frame.
    at_rest: tuple[Array, Array] | None = None

    def __post_init__(self) -> None:
        self.points = _numbers("A drawn stroke's points", self.points)
        if self.points.ndim != 2 or self.points.shape[1] != 2 or not self.points.size:
            raise StyleBlitError(f"A drawn stroke's points must be Nx2, not of shape {self.points.shape}")
        each = (len(self.points),)
        self.width = _numbers("A drawn stroke's width", self.width, each).clip(0)
        self.opacity = _numbers("A drawn stroke's opacity", self.opacity, each).clip(0, 1)
        self.seed = SPECS["seed"].checked("seed", self.seed)
        if self.depth is not None:
            self.depth = _numbers("A drawn stroke's depth", self.depth, each)
        if self.color is not None:
            self.color = SPECS["outline_color"].checked("A drawn stroke's color", self.color)
