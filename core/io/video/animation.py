"""Animated GIF, PNG and WebP pictures, which Pillow reads alike with Blender and without."""

import collections
import contextlib
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from ...common.color import Array
from ...errors import StyleBlitError
from ..formats.header import check_size, open_with_pillow, read_header, reading
from ..images import is_exr, opened
from .source import TimeSpan, VideoSource

_FORMATS = "Gif", "Png", "WebP"
#: In milliseconds. Browsers take a delay of at most the first for the second.
_TOO_SHORT = 10
_INSTEAD = 100


class Animation(VideoSource):
    """A picture file of several frames."""

    def __init__(self, path: Path, reader: str) -> None:
        self.path = path
        self.has_alpha = False
        self._reader = reader
        self._starts = [Fraction()]
        try:
            with self._opened() as image, contextlib.suppress(EOFError):
                # An APNG may start with a picture for programs that cannot play it.
                self._first = int(bool(image.info.get("default_image")))
                while True:
                    self.has_alpha |= self._picture(image, len(self._starts)).shape[2] == 4
                    delay = round(image.info.get("duration", 0))
                    self._starts.append(self._starts[-1] + Fraction(delay if delay > _TOO_SHORT else _INSTEAD, 1000))
        except StyleBlitError:
            if len(self._starts) == 1:
                raise
            self.is_cut = True
        self.count = len(self._starts) - 1
        self.length = self._starts[-1]
        delays = collections.Counter(end - start for start, end in zip(self._starts, self._starts[1:], strict=False))
        self.rate = 1 / max(delays, key=delays.__getitem__, default=Fraction(_INSTEAD, 1000))

    @classmethod
    def of(cls, path: Path) -> "Animation | None":
        """Return a picture file's frames, or None if it is a still."""
        if is_exr(path):
            return None
        with opened(path) as file:
            header = read_header(file, path)
            if header.format not in _FORMATS or header.is_document:
                return None
            with reading(path):
                moves = open_with_pillow(file, header.format).is_animated
        return cls(path, header.format) if moves else None

    @contextlib.contextmanager
    def _opened(self) -> Iterator[Any]:
        with opened(self.path) as file, reading(self.path):
            yield open_with_pillow(file, self._reader)

    def _picture(self, image: Any, number: int) -> Array:
        image.seek(self._first + number - 1)
        check_size(image.width, image.height, self.path)
        rgba = np.asarray(image.convert("RGBA"))
        return rgba if rgba[..., 3].min() < 255 else np.ascontiguousarray(rgba[..., :3])

    def frames(self, numbers: Sequence[int] | None = None) -> Iterator[tuple[int, Array, TimeSpan]]:
        with opened(self.path) as file:
            at = self.count + 1
            for number in numbers or range(1, self.count + 1 + self.is_cut):
                if not 1 <= number <= self.count:
                    raise self.lacking(number)
                with reading(self.path):
                    if number < at:  # Pillow cannot go back in an APNG.
                        file.seek(0)
                        image = open_with_pillow(file, self._reader)
                    picture = self._picture(image, number)
                at = number
                yield number, picture, TimeSpan(*self._starts[number - 1 : number + 1])
