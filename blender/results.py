"""The images that the add-on fills, and showing them."""

from typing import Any

import bpy

RESULT = "StyleBlit"
_MARK = "styleblit_result"


def find(name: str = RESULT) -> Any:
    """Return the add-on's image of that name, or None."""
    image = bpy.data.images.get((name, None))
    return image if image is not None and _MARK in image else None


def own_image(name: str, width: int, height: int, *, data: bool = False) -> Any:
    """Return the add-on's float image of that name at that size. Its pixels are about to be replaced."""
    image = find(name)
    if image is None:
        if (theirs := bpy.data.images.get((name, None))) is not None:
            theirs.name = f"{name} Original"
        image = bpy.data.images.new(name, width, height, alpha=True, float_buffer=True, is_data=data)
        image[_MARK], image.alpha_mode, image.use_fake_user = True, "PREMUL", not data
    if image.source != "GENERATED" or tuple(image.size) != (width, height):
        # Packed with the .blend, or saved to a file, which must not be written to again.
        if image.packed_file:
            image.unpack(method="REMOVE")
        image.source, image.filepath_raw, image.use_generated_float = "GENERATED", "", True
        image.generated_width, image.generated_height, image.alpha_mode = width, height, "PREMUL"
    return image


def pack_result() -> None:
    """Keep the painted frame in the .blend; a generated image would come back black."""
    if (image := find()) is not None and image.is_dirty:
        image.pack()


def _editors() -> list[tuple[Any, Any]]:
    windows = bpy.context.window_manager.windows
    return [(window, area) for window in windows for area in window.screen.areas if area.type == "IMAGE_EDITOR"]


def _is_free(space: Any) -> bool:
    shown = space.image
    return shown is None or _MARK in shown or shown.type in ("RENDER_RESULT", "COMPOSITING")


def show(image: Any) -> None:
    """Show an image in an Image Editor that holds no work of the user's, or else where renders appear."""
    if bpy.app.background:
        return

    def free() -> list[tuple[Any, Any]]:
        return [(window, area) for window, area in _editors() if _is_free(area.spaces.active)]

    if not free() and bpy.ops.render.view_show.poll():
        # The override puts the context's window back. Blender never ends a modal operator that changed it.
        with bpy.context.temp_override(window=bpy.context.window):
            bpy.ops.render.view_show("INVOKE_DEFAULT")
    for _, area in free()[:1]:
        area.spaces.active.image = image
        area.tag_redraw()
