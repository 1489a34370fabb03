"""What a request has to work with, in whichever Blender it runs."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..host.progress import Progress
from ..timeline.timeline import Timeline

if TYPE_CHECKING:
    from ...core.common.color import Array
    from ..guides.guide_scene import GuideScene


@dataclass
class WorkerContext:
    """In the window's own Blender each request gets a bare one, and must leave the scene as it was."""

    progress: Progress = field(default_factory=Progress)
    #: Hands the window, if one is waiting, a picture of the work so far, as the pixels of a Blender image.
    show: "Callable[[Array], None] | None" = None
    #: Only in a second Blender: the scratch scenes, which may stay from one request to the next.
    guide_scene: "GuideScene | None" = None
    #: For requests that go on from each other, as the frames of a render do. Whoever sets it closes it.
    timeline: Timeline | None = None
    #: What requests keep until the next copy, and what they keep until that or a change of a texture.
    of_copy: dict[str, Any] = field(default_factory=dict)
    rendered: dict[object, Any] = field(default_factory=dict)

    @property
    def in_worker(self) -> bool:
        """Whether the scene is a copy, which the request may change."""
        return self.guide_scene is not None

    def playing(self) -> contextlib.AbstractContextManager[Timeline]:
        """Return the context's timeline, or else one for the length of a block."""
        return Timeline() if self.timeline is None else contextlib.nullcontext(self.timeline)
