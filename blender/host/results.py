"""The images that the add-on fills, and showing them."""

from collections.abc import Iterable

import bpy
from bpy.types import Image, ImageUser

RESULT = "StyleBlit"
#: Stylize on Render's own images. No file keeps their paint.
LIVE = f"{RESULT} on Render"
#: Blender's sign for a missing picture.
_MAGENTA = (1, 0, 1, 1)
_MARK = "styleblit_result"


def is_ours(image: Image) -> bool:
    """Whether the add-on made this image."""
    return _MARK in image


def find(name: str = RESULT) -> Image | None:
    """Return the add-on's image of that name, or None."""
    image = bpy.data.images.get((name, None))
    return image if image is not None and is_ours(image) else None


def named(name: str, label: str) -> str:
    """Return the name of one image of a family. Only a frame's one picture has no label."""
    return f"{name}: {label}" if label else name


def family(name: str) -> list[Image]:
    """Return the add-on's images that have such names, and are of this file."""
    return [
        image
        for image in bpy.data.images
        if is_ours(image) and image.library is None and (image.name == name or image.name.startswith(f"{name}: "))
    ]


def adopt(image: Image, name: str) -> Image:
    """Mark a new image as the add-on's, and give it a name, which a user's image then yields."""
    if (theirs := bpy.data.images.get((name, None))) not in (None, image):
        theirs.name = f"{name} Original"
    image.name, image[_MARK], image.use_fake_user = name, True, True
    return image


def own_image(name: str, width: int, height: int, *, data: bool = False) -> Image:
    """Return the add-on's float image of that name at that size. Its pixels are about to be replaced."""
    image = find(name)
    if image is None:
        image = adopt(bpy.data.images.new(name, width, height, alpha=True, float_buffer=True, is_data=data), name)
        image.alpha_mode, image.use_fake_user, image.generated_color = "PREMUL", not data, _MAGENTA
    if image.packed_file:
        image.unpack(method="REMOVE")
    if image.source != "GENERATED" or tuple(image.size) != (width, height):
        # Packed with the .blend, or saved to a file, which must not be written to again.
        image.source, image.filepath_raw, image.use_generated_float = "GENERATED", "", True
        image.generated_width, image.generated_height, image.alpha_mode = width, height, "PREMUL"
    return image


def blank_out() -> dict[str, bytes]:
    """Make Stylize on Render's images magenta again, and return by name what they had packed."""
    held = {}
    for image in family(LIVE):
        if image.packed_file:
            held[image.name] = bytes(image.packed_file.data)
            image.unpack(method="REMOVE")
        if image.name in held or image.is_dirty or image.source != "GENERATED":
            image.source, image.filepath_raw, image.use_generated_float = "GENERATED", "", True
            image.generated_color = _MAGENTA  # which drops the pixels
    return held


def bring_back(held: dict[str, bytes]) -> None:
    """Undo `blank_out`, so that the compositor can go on grading the last render."""
    for name, packed in held.items():
        if (image := find(name)) is not None:
            image.pack(data=packed, data_len=len(packed))
            image.source = "FILE"


def follow_frames(user: ImageUser, image: Image) -> None:
    """Make an editor show the file of a sequence that has the scene's frame number."""
    if "frames" in image:
        first, last = image["frames"]
        user.frame_start, user.frame_offset, user.frame_duration = first, first - 1, last - first + 1
        user.use_auto_refresh = True


def pack(images: Iterable[Image]) -> None:
    """Pack those of some images that are the add-on's.

    Unpacked, one would come back black from a load or a redo, and Blender would ask to save it on quitting.
    """
    for image in images:
        if is_ours(image) and image.is_dirty:
            image.pack()
