"""What requests return. The window unpickles these, so this module imports none of the code that makes them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ...core.common.color import Array

#: The pixels of Blender images by their labels: linear Rec.709, premultiplied, bottom row first.
#: The label of a frame's main picture is empty.
ImageBuffers = dict[str, "Array"]
#: Squares of RGBA bytes, bottom row first, by each style's kind ("PRESET" or "SAVED") and name.
Thumbnails = dict[tuple[str, str], "Array"]


@dataclass(frozen=True)
class StillResult:
    """A frame that Stylize Frame has painted."""

    buffers: ImageBuffers
    #: Whether the camera sees nothing to paint.
    is_empty: bool


@dataclass(frozen=True)
class RenderResult:
    """A frame that has been painted for Blender's own render."""

    buffers: ImageBuffers
    #: Whether the worker keeps its guides for restyling.
    is_kept: bool


@dataclass(frozen=True)
class RestyleResult:
    """The last frame, painted again."""

    #: None if nothing has changed, or if the change needs a new render.
    buffers: ImageBuffers | None
    #: For the artist: which changes need a new render.
    note: str


@dataclass(frozen=True)
class PreviewResult:
    """The paint of a 3D view, top row first."""

    #: HxWx4, linear and premultiplied.
    paint: "Array"
    #: HxW: how far each pixel's paint is from the eye.
    depths: "Array"
