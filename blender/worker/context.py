"""What a request has to work with, whether it runs in the worker or in the window's own Blender."""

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
    """Where a request reports its progress, and the caches that it shares with later requests.

    The worker keeps one for all its requests. In the window's own Blender each request gets a new one, and must leave
    the scene as it was.
    """

    progress: Progress = field(default_factory=Progress)
    #: Hands the window, if one is waiting, a picture of the work so far, as the pixels of a Blender image.
    show: "Callable[[Array], None] | None" = None
    #: Only in the worker: the scratch scenes, which may stay from one request to the next.
    guide_scene: "GuideScene | None" = None
    #: For requests that go on from each other, as the frames of a render do. Whoever sets it closes it.
    timeline: Timeline | None = None
    #: Emptied when the worker opens another copy of the file.
    file_cache: dict[str, Any] = field(default_factory=dict)
    #: Emptied then too, and whenever a texture changes.
    render_cache: dict[object, Any] = field(default_factory=dict)

    @property
    def in_worker(self) -> bool:
        """Whether the request runs in the worker, where the scene is a copy that it may change."""
        return self.guide_scene is not None

    def open_timeline(self) -> contextlib.AbstractContextManager[Timeline]:
        """Return the shared timeline for a `with` block, or else a new one that the block closes."""
        if self.timeline is None:
            return Timeline()
        return contextlib.nullcontext(self.timeline)
