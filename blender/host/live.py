"""Noticing changes, for all that follows the artist's edits: the preview, restyling and watching files."""

import threading
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any, TypeVar

import bpy
from bpy.types import Context, Depsgraph, PropertyGroup, Scene

from .results import is_ours
from .scene_data import is_scratch
from .typed import present

Answer = TypeVar("Answer")


@dataclass
class Changes:
    """What has happened to the file. Nothing here refers to Blender's data, which an undo replaces."""

    #: Goes up with every change.
    count: int = 0
    #: Goes up when the artist changes an object, a material or the like, as a new frame or a selection does not.
    edits: int = 0
    #: Goes up when all data may have been replaced, by an undo or another file.
    epoch: int = 0
    #: Goes up when any image changes, or is chosen.
    images: int = 0
    #: The `session_uid` of the objects whose shape has changed.
    shapes: set[int] = field(default_factory=set)
    #: The address of the file's data before the last undo or redo.
    data_before_undo: int = 0
    #: See `until_changed`.
    answers: dict[object, Any] = field(default_factory=dict)
    #: See `until_edited`.
    lasting_answers: dict[object, Any] = field(default_factory=dict)

    def take_shapes(self) -> set[int]:
        """Return `shapes`, and start them anew."""
        shapes, self.shapes = self.shapes, set()
        return shapes


CHANGES = Changes()
#: Called soon after any change, outside of any handler.
LISTENERS: list[Callable[[], None]] = []
#: Called at once with the `session_uid` of the images that have changed, or with None if all may have.
IMAGE_LISTENERS: list[Callable[[Collection[int] | None], None]] = []
_DELAY = 0.02


def until_changed(question: object, find: Callable[[], Answer]) -> Answer:
    """Return what `find` does, which is too slow for every redraw, and is asked again only after a change."""
    if question not in CHANGES.answers:
        CHANGES.answers[question] = find()
    return CHANGES.answers[question]


def until_edited(question: object, find: Callable[[], Answer]) -> Answer:
    """Return what `find` does, which is too slow for every frame of playback, and which no frame changes."""
    if question not in CHANGES.lasting_answers:
        CHANGES.lasting_answers[question] = find()
    return CHANGES.lasting_answers[question]


def redraw(*kinds: str) -> None:
    """Redraw the editors of some kinds, or all that show anything of ours."""
    for window in getattr(bpy.context.window_manager, "windows", ()):
        for area in window.screen.areas:
            if area.type in (kinds or ("VIEW_3D", "IMAGE_EDITOR", "PROPERTIES")):
                area.tag_redraw()


def _tell() -> None:
    for listener in LISTENERS:
        listener()


def changed(*images: int, everything: bool = False, only_frame: bool = False) -> None:
    """Note a change. The `images`, given by `session_uid`, are read again, or with `everything` all are."""
    CHANGES.count += 1
    CHANGES.answers.clear()
    if not only_frame:
        CHANGES.lasting_answers.clear()
    CHANGES.images += bool(images or everything)
    for listener in IMAGE_LISTENERS if images or everything else ():
        listener(None if everything else images)
    if threading.current_thread() is threading.main_thread() and not bpy.app.background:
        if images or everything:
            redraw()
        if not bpy.app.timers.is_registered(_tell):
            bpy.app.timers.register(_tell, first_interval=_DELAY, persistent=True)


def after_choice(own: PropertyGroup, _context: Context | None = None) -> None:
    """Note that some settings have taken another image, or use theirs in another way. It serves as an `update`."""
    images = [getattr(own, name, None) for name in ("image", "regions", "background_image")]
    changed(*(0 if image is None else image.session_uid for image in images))


def after_update(scene: Scene, depsgraph: Depsgraph | None, *, edited: bool) -> None:
    """Note what an edit or else a change of frame has touched."""
    if depsgraph is None or depsgraph.mode != "VIEWPORT" or is_scratch(scene):
        return
    images = []
    for update in depsgraph.updates:
        block = update.id.original
        touched = update.is_updated_geometry or update.is_updated_transform or update.is_updated_shading
        if not isinstance(block, bpy.types.Scene | bpy.types.Image | bpy.types.Collection):
            CHANGES.edits += edited and (touched or not isinstance(block, bpy.types.Object))
        if isinstance(block, bpy.types.Object) and update.is_updated_geometry:
            CHANGES.shapes.add(block.session_uid)
        elif isinstance(block, bpy.types.Image) and not is_ours(block):
            images.append(block.session_uid)
    changed(*images, only_frame=not edited)


def after_replacement() -> None:
    """Note an undo, a redo or another file."""
    CHANGES.epoch += 1
    CHANGES.shapes.clear()
    changed(everything=True)


def _data_address() -> int:
    return present(bpy.context.blend_data).as_pointer()


def before_undo() -> None:
    """Note that an undo or a redo begins."""
    CHANGES.data_before_undo = _data_address()


def after_undo() -> None:
    """Note an undo or a redo. That of a stroke in the Image Editor replaces no data, and counts as one more stroke."""
    context = bpy.context
    space = context.space_data
    canvas = space.image if isinstance(space, bpy.types.SpaceImageEditor) and space.ui_mode == "PAINT" else None
    # The steps of Edit Mode and Sculpt Mode keep the data in its place too.
    if canvas is not None and context.mode == "OBJECT" and _data_address() == CHANGES.data_before_undo:
        changed(canvas.session_uid)
    else:
        after_replacement()


def stop() -> None:
    """Forget all, as the add-on is disabled."""
    if bpy.app.timers.is_registered(_tell):
        bpy.app.timers.unregister(_tell)
    for listener in IMAGE_LISTENERS:
        listener(None)
    CHANGES.epoch += 1
