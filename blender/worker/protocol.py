"""The messages between the window and the worker. Each is pickled into a file in a folder that the two share."""

import abc
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

from bpy.types import Scene

from ...core.errors import StyleBlitError
from ..host.jobs import Job
from ..host.progress import Progress
from ..host.typed import UncachedGeneric
from .context import WorkerContext
from .fingerprint import Fingerprint

Result = TypeVar("Result")

# The files that the window writes. CANCEL is empty.
REQUEST = "request"
CANCEL = "cancel"
# The files that the worker writes. STARTED is empty.
STARTED = "started"
STATUS = "status"
PICTURE = "picture"
RESPONSE = "response"


class Request(UncachedGeneric, abc.ABC, Generic[Result]):
    """Work on a scene that runs alike in the worker and in the window's own Blender.

    A subclass is a dataclass of the work's arguments. Those and the result must pickle. The window imports the
    subclass, so `run` imports the code that paints only as it is called.
    """

    @abc.abstractmethod
    def run(self, scene: Scene, context: WorkerContext) -> Job[Result]:
        """Return the job that does the work."""


class Devices(NamedTuple):
    """The graphics cards that Cycles renders on."""

    #: The preferences' `compute_device_type`.
    kind: str
    #: By its id, whether each device that Cycles has listed is in use.
    in_use: dict[str, bool]


class UnsavedImage(NamedTuple):
    """An image with strokes that no file holds yet."""

    #: The .npy file of its pixels.
    path: str
    #: The values of `image.styleblit`.
    settings: dict[str, Any]


@dataclass(frozen=True)
class RequestMessage:
    """A request, and all that the worker needs to bring its scene up to date for it.

    The defaults stand for the scene that Blender starts with.
    """

    request: Request[Any]
    devices: Devices
    #: The copy of the .blend file. The worker opens it unless it is the one that is open.
    file: str = ""
    #: Whether the file's scripts may run.
    trusted: bool = False
    #: The scene's name, and the path of its library if it is linked.
    scene: tuple[str, str | None] = ("Scene", None)
    frame: int = 1
    #: The values of `scene.styleblit`, which change more often than the copy.
    settings: dict[str, Any] = field(default_factory=dict)
    #: By full name, the images whose unsaved pixels have changed since the last message.
    images: dict[str, UnsavedImage] = field(default_factory=dict)
    #: The window's fingerprint of the scene, as it saved the copy.
    fingerprint: Fingerprint = field(default_factory=dict)
    #: Whether the worker refuses the request if its own fingerprint differs.
    must_match: bool = False


class StatusUpdate(NamedTuple):
    """The step that a request has come to."""

    text: str
    share: float
    progress: Progress


@dataclass(frozen=True)
class Response(UncachedGeneric, Generic[Result]):
    """How a request has ended: with a result, with an error, or cancelled."""

    result: Result | None = None
    error: str = ""
    cancelled: bool = False
    #: The worker's `jobs.NOTICES`.
    notices: tuple[str, ...] = ()
    #: What the worker sees otherwise than the window, in words for the artist. With an `error`, it is the cause.
    mismatch: str = ""


class SceneMismatchError(StyleBlitError):
    """The worker does not see the scene as the window does, and so has not painted it."""
