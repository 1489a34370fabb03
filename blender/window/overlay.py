"""Pictures that lie over a result in the Image Editor, and are no part of the file: work in progress, and Before."""

from typing import TYPE_CHECKING

import bpy

from ...core.errors import StyleBlitError
from ..host import live
from ..host.typed import before_share, image_space
from . import image_editors, main_thread

if TYPE_CHECKING:
    from gpu.types import GPUTexture

    from ...core.common.color import Array

CLASSES: tuple[type, ...] = ()
_HANDLES: list[object] = []


class _Overlay:
    """The pixels of a Blender image, or none. They become a texture while drawing, when there is a graphics context."""

    def __init__(self) -> None:
        self.pixels: Array | None = None
        self._texture: GPUTexture | None = None

    def set(self, pixels: "Array | None") -> None:
        """Replace the pixels, and have the editors redrawn."""
        if pixels is None and self.pixels is None:
            return
        self.pixels = pixels
        if main_thread.is_current():
            self._texture = None
            live.redraw("IMAGE_EDITOR")

    def draw(self, share: float) -> None:
        """Draw the pixels where the editor has its image, from the left up to a share of the width."""
        from ..gpu.picture import draw_picture
        from ..gpu.shaders import texture

        pixels = self.pixels  # read once, since the render thread may clear them
        if pixels is None:
            return
        if self._texture is None:
            self._texture = texture(pixels)
        draw_picture(bpy.context.region, self._texture, share)


_WORK_IN_PROGRESS = _Overlay()
_BEFORE = _Overlay()


def set_before(pixels: "Array | None") -> None:
    """Set or clear the unpainted frame that the Before slider uncovers."""
    _BEFORE.set(pixels)


def set_work_in_progress(pixels: "Array | None") -> None:
    """Set or clear the draft, or the last finished frame, of the job that is running."""
    _WORK_IN_PROGRESS.set(pixels)


def has_work_in_progress() -> bool:
    """Whether the job that is running has shown a picture."""
    return _WORK_IN_PROGRESS.pixels is not None


def show_work_in_progress(pixels: "Array") -> None:
    """Set the job's picture, and for its first one open an editor where results go."""
    if not has_work_in_progress():
        image_editors.show(None)
    set_work_in_progress(pixels)


def _draw() -> None:
    share = before_share()
    shows_before = _BEFORE.pixels is not None and share > 0
    if not has_work_in_progress() and not shows_before:
        return
    space = image_space(bpy.context.space_data)
    if not image_editors.is_for_results(space):
        return
    try:
        if has_work_in_progress():
            _WORK_IN_PROGRESS.draw(1)
        elif space.image is not None and space.image.source != "SEQUENCE":
            _BEFORE.draw(share)
    except StyleBlitError:  # the driver refuses the shader; the result itself needs none
        _WORK_IN_PROGRESS.pixels = None


def register() -> None:
    """Draw over each Image Editor."""
    _HANDLES.append(bpy.types.SpaceImageEditor.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL"))


def unregister() -> None:
    """Stop drawing, and drop both pictures."""
    bpy.types.SpaceImageEditor.draw_handler_remove(_HANDLES.pop(), "WINDOW")
    set_work_in_progress(None)
    set_before(None)
