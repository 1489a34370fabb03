"""The frame that Stylize Frame painted last, kept so that it can be painted again with no render."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from bpy.types import Scene

if TYPE_CHECKING:
    from .brief import Basis, Brief


@dataclass
class LastFrame:
    """Nothing here refers to Blender's data, which an undo replaces."""

    #: The scene's `session_uid`.
    scene: int
    frame: int
    #: The brief that the basis was rendered or read for.
    brief: "Brief[Any]"
    basis: Any
    #: Of the brief that the image shows.
    digest: str
    slow: bool = False
    #: What the artist should know about the last restyle.
    note: str = ""


_LAST: list[LastFrame] = []


def keep(scene: Scene, brief: "Brief[Basis]", basis: "Basis") -> None:
    """Remember a frame, in the place of any other."""
    _LAST[:] = [LastFrame(scene.session_uid, scene.frame_current, brief, basis, brief.digest())]


def kept() -> LastFrame | None:
    """Return the last frame, of whatever scene."""
    return _LAST[0] if _LAST else None


def kept_for(scene: Scene) -> LastFrame | None:
    """Return the last frame, if it is of this scene."""
    return last if (last := kept()) and last.scene == scene.session_uid else None


def shows_nothing(scene: Scene) -> bool:
    """Whether the scene's last frame has no surface in view."""
    return (last := kept_for(scene)) is not None and last.brief.is_empty(last.basis)


def forget() -> None:
    """Drop it."""
    _LAST.clear()
