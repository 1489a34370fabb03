"""What the window asks of the worker, and the files in their folder by which they talk."""

import importlib
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bpy.types import Scene, bpy_struct

from ...core.errors import StyleBlitError
from ..host.jobs import Job
from ..host.progress import Progress
from .context import WorkerContext

#: By what it is about, in words for the artist, each fact: texts that must be equal, or numbers that must be near.
Fingerprint = dict[str, list[str] | list[float]]

STARTED, REQUEST, CANCEL, STATUS, PICTURE, RESPONSE = "started", "order", "cancel", "news", "picture", "answer"
#: They do not concern a picture, or only stand for others.
_NOT_SENT = ("preview", "on_render", "restyle", "latest", "resume", "fixed_size", "version", "previous_setup")


class Request:
    """A function of a scene and a `WorkerContext` that returns a job. Its further arguments and its result must pickle.

    It goes by its path within `blender`, so that the window need not import the libraries that it uses.
    """

    def __init__(self, path: str, *arguments: object) -> None:
        self._path, self._arguments = path, arguments

    def __call__(self, scene: Scene, context: WorkerContext) -> Job[Any]:
        module, _, name = self._path.rpartition(".")
        return getattr(importlib.import_module(f"..{module}", __package__), name)(scene, context, *self._arguments)


@dataclass(frozen=True)
class RequestMessage:
    """One piece of work."""

    #: The copy of the scene, which is read if it is another than last time, and whether its scripts may run.
    file: str
    trusted: bool
    #: Its name, and the path of its library if it is linked.
    scene: tuple[str, str | None]
    frame: int
    #: The values of `scene.styleblit`, which change more often than the copy.
    settings: dict[str, Any]
    request: Request
    #: By full name, the images whose unsaved pixels have changed: the file that holds those, and their settings.
    images: dict[str, tuple[str, dict[str, Any]]] = field(default_factory=dict)
    #: Cycles' kind of graphics device, and by its id whether each that it has listed is in use.
    devices: tuple[str, dict[str, bool]] = field(default_factory=lambda: ("NONE", {}))
    #: Those of the scene as it was copied, and whether the request is refused if the copy differs from them.
    fingerprint: Fingerprint = field(default_factory=dict)
    is_exact: bool = False


class StatusUpdate(NamedTuple):
    """The step that a request has come to."""

    text: str
    share: float
    progress: Progress


class Response(NamedTuple):
    """How an order has ended."""

    result: Any = None
    error: str = ""
    cancelled: bool = False
    notices: tuple[str, ...] = ()
    #: What the second Blender sees otherwise than the first. With an `error`, it is the reason for that.
    difference: str = ""


class SceneMismatchError(StyleBlitError):
    """The second Blender does not see the scene as the first does, and so has not painted it."""


def values_of(struct: bpy_struct) -> dict[str, Any]:
    """Return the numbers and texts that can be set on a struct."""
    plain = [
        prop for prop in struct.bl_rna.properties if not prop.is_readonly and prop.type not in ("POINTER", "COLLECTION")
    ]
    # Reading a denoiser asks every device, and warns in a Blender that has none.
    values = {prop.identifier: getattr(struct, prop.identifier) for prop in plain if "denoiser" not in prop.identifier}
    return {
        name: value if isinstance(value, int | float | str | set) else tuple(value) for name, value in values.items()
    }


def set_values(struct: bpy_struct, values: dict[str, Any]) -> None:
    """Set those that differ. Twice, since choosing a style sets others."""
    for _ in range(2):
        for name, value in values_of(struct).items():
            if values.get(name, value) != value:
                setattr(struct, name, values[name])


def settings_of(scene: Scene) -> dict[str, Any]:
    """Return `RequestMessage.settings`."""
    return {name: value for name, value in values_of(scene.styleblit).items() if name not in _NOT_SENT}
