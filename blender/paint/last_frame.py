"""The frame that Stylize Frame painted last, kept so that it can be painted again with no render."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from bpy.types import Scene

if TYPE_CHECKING:
    from .frame_spec import FrameSpec


@dataclass
class LastFrame:
    """A painted frame's inputs. Nothing here refers to Blender's data, which an undo replaces."""

    #: The scene's `session_uid`.
    scene: int
    frame: int
    #: For each layer view, a spec and the inputs that were gathered for it.
    layer_views: "list[tuple[FrameSpec[Any], Any]]"
    #: The digests of the specs that the images show, joined.
    digest: str
    #: The `Timeline.references` that its specs have rendered.
    references: dict[object, Any]
    #: What the artist should know about the last restyle.
    note: str = ""
    #: The `LookRenders` of its compositor, and the description of the look that the images show.
    look_renders: Any = None
    look: str = ""

    @property
    def spec(self) -> "FrameSpec[Any]":
        """The spec of the first layer view."""
        return self.layer_views[0][0]

    @property
    def inputs(self) -> Any:
        """The inputs of the first layer view."""
        return self.layer_views[0][1]


_LAST: list[LastFrame] = []


def keep(scene: Scene, layer_views: "list[tuple[FrameSpec[Any], Any]]", references: dict[object, Any]) -> None:
    """Remember a frame, in the place of any other."""
    digest = "".join(spec.digest() for spec, _ in layer_views)
    _LAST[:] = [LastFrame(scene.session_uid, scene.frame_current, layer_views, digest, references)]


def hand_over(last: LastFrame, scene: Scene) -> None:
    """Remember a frame as that of a newer copy of its scene."""
    last.scene = scene.session_uid
    _LAST[:] = [last]


def kept() -> LastFrame | None:
    """Return the last frame, of whatever scene."""
    return _LAST[0] if _LAST else None


def kept_for(scene: Scene) -> LastFrame | None:
    """Return the last frame, if it is of this scene."""
    last = kept()
    return last if last is not None and last.scene == scene.session_uid else None


def forget() -> None:
    """Drop the last frame."""
    _LAST.clear()
