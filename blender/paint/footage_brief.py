"""The brief of a scene that is painted over a picture."""

import abc
import dataclasses
from dataclasses import dataclass
from typing import ClassVar, Self

from bpy.types import Scene

from ...core.common.color import Array
from ...core.common.timing import Clock
from ..guides.guide_scene import GuideScene
from ..host.jobs import Job
from .brief import AGAIN, Brief, Lack, masked
from .footage import Shot


@dataclass(frozen=True)
class FootageBrief(Brief[Array]):
    """What portraits and any painting share."""

    shot: Shot
    frame: int
    paints_over: ClassVar[bool] = True

    @abc.abstractmethod
    def _contents(self) -> tuple[object, ...]:
        """Return the plain values that decide the paint."""

    def basis(self, scene: Scene, *, spare: bool, guide_scene: GuideScene | None) -> Job[Array]:
        return self.shot.picture(scene, self.take)

    def lack(self, earlier: Self, basis: Array) -> Lack:
        same = self.shot.identity(self.frame) == earlier.shot.identity(self.frame)
        return Lack() if same else Lack(AGAIN, fatal=True)

    def unpainted(self, scene: Scene, basis: Array) -> Job[Array]:
        yield from ()
        return basis

    def digest(self) -> str:
        return repr([self.shot.identity(self.frame), self.clock, self.take, *self._contents()])

    def at(self, frame: int, clock: Clock) -> Self:
        return dataclasses.replace(self, frame=frame, clock=clock)

    def output(self, scene: Scene, frame: Array) -> Array:
        return masked(frame, scene.render) if self.shot.is_render else frame
