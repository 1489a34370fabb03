"""Pictures that lie over a result in the Image Editor, and are no part of the file: work so far, and Before."""

from typing import TYPE_CHECKING

import bpy

from ...core.errors import StyleBlitError
from ..host import live
from ..host.typed import before_share, image_space
from . import main_thread
from .image_editors import is_for_results, show

if TYPE_CHECKING:
    from gpu.types import GPUTexture

    from ...core.common.color import Array

CLASSES: tuple[type, ...] = ()
_HANDLES: list[object] = []


class _Picture:
    """The pixels of a Blender image. They become a texture while drawing, when there is a graphics context."""

    def __init__(self) -> None:
        self.pixels: Array | None = None
        self._texture: GPUTexture | None = None

    def __bool__(self) -> bool:
        return self.pixels is not None

    def set(self, pixels: "Array | None") -> None:
        if pixels is not None or self.pixels is not None:
            self.pixels = pixels
            if main_thread.is_current():
                self._texture = None
                live.redraw("IMAGE_EDITOR")

    def draw(self, share: float) -> None:
        """Draw it where the editor has its image, from the left up to a share of the width."""
        from ..gpu.picture import draw_picture
        from ..gpu.shaders import texture

        if (pixels := self.pixels) is not None:
            self._texture = self._texture or texture(pixels)
            draw_picture(bpy.context.region, self._texture, share)


_WORK, _BEFORE = _Picture(), _Picture()
show_work, set_before = _WORK.set, _BEFORE.set


def has_work() -> bool:
    """Whether the job has shown a picture."""
    return bool(_WORK)


def present_work(pixels: "Array") -> None:
    """Show a picture of the work so far, and for the first make room where results go."""
    if not _WORK:
        show(None)
    show_work(pixels)


def _draw() -> None:
    share = before_share()
    if (_WORK or (_BEFORE and share)) and is_for_results(space := image_space(bpy.context.space_data)):
        try:
            if _WORK:
                _WORK.draw(1)
            elif space.image is not None and space.image.source != "SEQUENCE":
                _BEFORE.draw(share)
        except StyleBlitError:  # the driver refuses the shader; the result itself needs none
            _WORK.pixels = None


def register() -> None:
    """Draw over each Image Editor."""
    _HANDLES.append(bpy.types.SpaceImageEditor.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL"))


def unregister() -> None:
    """Stop drawing."""
    bpy.types.SpaceImageEditor.draw_handler_remove(_HANDLES.pop(), "WINDOW")
    show_work(None)
    set_before(None)
