"""When strokes are repainted. All of it follows from the frame's number, so frames need no order."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

#: For a frame, its Flicker and Hold.
Rhythm = Callable[[int], tuple[float, int]]


class Clock(NamedTuple):
    """How many times the average stroke has been repainted."""

    #: Since frame 1, or since the loop began.
    now: float = 0.0
    #: In one whole loop, or 0 if there is none.
    period: float = 0.0


def _repaints(rhythm: Rhythm, frame: int) -> float:
    """Add up Flicker at each repaint from frame 1 to this one; before frame 1, count backward."""
    total, at = 0.0, 1
    while at > frame:
        flicker, hold = rhythm(at)
        total, at = total - flicker, at - hold
    while (at := at + rhythm(at)[1]) <= frame:
        total += rhythm(at)[0]
    return total


def keyed_clock(rhythm: Rhythm, frame: int, loop: int | None) -> Clock:
    """Return the clock at a frame, where Flicker and Hold change over time."""
    if not loop:
        return Clock(_repaints(rhythm, frame))
    # The step from the loop's last frame back to its first is a repaint too.
    return Clock(_repaints(rhythm, (frame - 1) % loop + 1), _repaints(rhythm, loop) + rhythm(1)[0])


def steady_clock(flicker: float, hold: int, frame: int, loop: int | None) -> Clock:
    """Return the clock at a frame, where Flicker and Hold are constant."""
    if not loop:
        return Clock((frame - 1) // hold * flicker)
    return Clock((frame - 1) % loop // hold * flicker, ((loop - 1) // hold + 1) * flicker)


class Timed(Protocol):
    """The settings of any painting method."""

    @property
    def flicker(self) -> float: ...
    @property
    def hold(self) -> int: ...
    @property
    def loop(self) -> int | None: ...


def clock_at(when: int | Clock, settings: Timed) -> Clock:
    """Return the clock at a frame's number, unless one is given."""
    return when if isinstance(when, Clock) else steady_clock(settings.flicker, settings.hold, when, settings.loop)


def evenly_spread(frames: Sequence[int], count: int) -> list[int]:
    """Return up to `count` of some frames, at even steps from the first to the last."""
    if len(frames) <= count:
        return list(frames)
    return [frames[round(step * (len(frames) - 1) / (count - 1))] for step in range(count)]
