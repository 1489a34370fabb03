"""What every file of frames offers."""

import abc
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from ...common.color import Array
from ...errors import StyleBlitError

USUAL_RATE = Fraction(24)


class TimeSpan(NamedTuple):
    """When a frame is shown, in seconds on the clock of its file's sound."""

    start: Fraction
    end: Fraction


def exact_rate(rate: float | Fraction) -> Fraction:
    """Return the frames a second that a number stands for. Near a rate of NTSC, as 29.97 is, it is that rate."""
    ntsc = Fraction(round(rate * 1.001) * 1000, 1001)
    return ntsc if abs(ntsc - Fraction(rate)) < 5e-5 * rate else Fraction(rate).limit_denominator(1001)


def no_frame(name: object, number: int, count: int, *, is_cut: bool) -> StyleBlitError:
    """Return the error for a frame that a file does not have."""
    cause = "it is cut short" if is_cut else f"it has {count}"
    return StyleBlitError(f"{name} has no frame {number}: {'frames count from 1' if number < 1 else cause}")


class VideoSource(abc.ABC):
    """A video or an animated picture. Frame N is the Nth that a player shows."""

    path: Path
    #: Decoding may find fewer frames, but no more.
    count: int
    #: The frames a second that most of it has.
    rate: Fraction
    #: Its seconds, over all frames.
    length: Fraction
    has_alpha: bool
    has_sound: bool = False
    is_cut: bool = False

    @abc.abstractmethod
    def frames(self, numbers: Sequence[int] | None = None) -> Iterator[tuple[int, Array, TimeSpan]]:
        """Yield some frames, or all, as they are shown. A fault is raised only after the frames before it."""

    def read(self, number: int) -> Array:
        """Return one frame."""
        ((_, picture, _),) = self.frames([number])
        return picture

    def lacking(self, number: int) -> StyleBlitError:
        """Return the error for a frame that it does not have."""
        return no_frame(self.path, number, self.count, is_cut=self.is_cut)
