"""What a scene asks of a method that paints over a picture."""

import abc
import dataclasses
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from ..core.cache import engine_digest
from ..core.color import Array
from ..core.timing import Clock
from .footage import Shot
from .jobs import Job


@dataclass(frozen=True)
class FootageLook(abc.ABC):
    """Such a look at one frame."""

    shot: Shot
    frame: int
    clock: Clock
    #: Whether it takes too long to follow the artist's edits.
    is_slow: ClassVar[bool] = False

    def at(self, frame: int, clock: Clock) -> Self:
        """Return it at another frame."""
        return dataclasses.replace(self, frame=frame, clock=clock)

    @abc.abstractmethod
    def paint(self, picture: Array, *, alone: bool) -> Job[Array | None]:
        """Paint the frame's picture. If it shows nothing to paint, return None, or raise if it stands `alone`."""

    @abc.abstractmethod
    def _contents(self) -> tuple[Any, ...]:
        """Return the plain values that decide the paint."""

    def digest(self) -> str:
        """Return a text that differs whenever the paint would, the scene being equal."""
        return repr([engine_digest(), self.shot.identity(self.frame), self.clock, *self._contents()])
