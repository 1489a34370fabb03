"""What all guided styles share."""

import abc
import functools
import hashlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..common.color import Array, luma
from ..errors import StyleBlitError
from ..io.images import as_rgba
from ..plan.parts import Portion
from ..settings import Color, Settings
from ..styles.style import paper_for
from .method import Analogy, GuidedMethod

MIN_SIZE = 4
#: About so many pixels stand for a painting's colours.
_COLOR_SAMPLES = 4096


def checked_painting(painting: Array, name: str) -> Array:
    """Return a painting as RGBA, or say why it cannot be painted with."""
    rgba = np.clip(np.nan_to_num(as_rgba(painting)), 0, 1)
    if min(rgba.shape[:2]) < MIN_SIZE:
        raise StyleBlitError(f"{name} is too small: it is {rgba.shape[1]}x{rgba.shape[0]} px, under {MIN_SIZE} px")
    if rgba[..., 3].max() < 0.5:
        raise StyleBlitError(f"{name} is transparent: there is no paint in it")
    return rgba


class GuidedStyle(abc.ABC):
    """A painting, with what says which part of it belongs where."""

    def __init__(self, name: str, painting: Array, settings: Mapping[str, Any] | None) -> None:
        self.name = name
        #: Used wherever `stylize` is not given a setting.
        self.settings = Settings(**(settings or {}))
        solid = painting[painting[..., 3] >= 0.5][:, :3]
        self._colors = solid[:: len(solid) // _COLOR_SAMPLES + 1]

    @abc.abstractmethod
    def analogy(self, portion: Portion, frame: Array) -> Analogy:
        """Make the target's guides, and write its base layer into `frame`."""

    @abc.abstractmethod
    def _contents(self) -> Iterable[object]:
        """Yield the arrays and plain values that decide the paint."""

    def method(self, portion: Portion) -> GuidedMethod:
        """Return what paints a portion of a frame in this style."""
        return GuidedMethod(self, portion)

    def backdrop(self) -> Array | None:
        """Return the painting's own background as RGBA, if it has one."""
        return None

    @functools.cached_property
    def digest(self) -> str:
        """A fingerprint of the painted pixels and their guides."""
        digest = hashlib.sha256(type(self).__name__.encode())
        for item in self._contents():
            digest.update(np.ascontiguousarray(item).data if isinstance(item, np.ndarray) else repr(item).encode())
        return digest.hexdigest()

    @property
    def lightest(self) -> Array:
        """One of the lightest colours in the painting."""
        color: Array = self._colors[luma(self._colors).argmax()]
        return color

    @property
    def paper(self) -> Color:
        """The sheet's colour: the painting's light tones, paled."""
        return paper_for(self._colors)
