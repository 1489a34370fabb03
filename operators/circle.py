"""Adjust Circle."""

import dataclasses
import math
from typing import ClassVar

import bpy
from bpy import props
from bpy.types import Context, Event, Image

from ..blender.host.image_settings import Circle, set_circle
from ..blender.host.jobs import StyleBlitError
from ..blender.host.typed import image_space, present
from ..blender.styles.canvases import open_for_painting
from ..blender.styles.circle_overlay import circle_in_use, to_picture
from .base import NAVIGATION, Outcome, QuickOperator
from .painting import image_named

_HELP = "Drag inside: move  |  Drag the rim: resize  |  Enter: done  |  Esc: cancel"


def _upright(name: str) -> Image:
    from ..blender.styles.images import is_misplaced, show_as_read

    if is_misplaced(image := image_named(name)) and not show_as_read(image):
        raise StyleBlitError(
            f'"{name}" is linked, and Blender does not show it upright: adjust its circle in its own file'
        )
    return image


class AdjustCircle(QuickOperator, bpy.types.Operator):
    """Show which part of the painting is taken for the sphere, and drag that circle"""

    bl_idname = "styleblit.adjust_circle"
    bl_label = "Adjust Circle"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    image: str
    #: While a drag lasts: the circle and the pointer's place as it began.
    _grip: tuple[Circle, float, float] | None

    def act(self, _: Context) -> str:
        image = _upright(self.image)
        set_circle(image, circle_in_use(image))
        return ""

    def invoke(self, context: Context, _: Event) -> Outcome:
        try:
            image = _upright(self.image)
            self._before, self._was_set, self._grip = circle_in_use(image), image.styleblit.use_circle, None
        except StyleBlitError as error:
            return self.fail(error)
        set_circle(image, self._before)
        open_for_painting(image)
        context.window_manager.modal_handler_add(self)
        present(context.workspace).status_text_set(_HELP)
        present(context.window).cursor_modal_set("HAND")
        return {"RUNNING_MODAL"}

    def _drag(self, context: Context, event: Event, image: Image) -> None:
        areas = [
            area
            for area in context.screen.areas
            if area.type == "IMAGE_EDITOR" and image_space(area.spaces[0]).image == image
        ]
        if not areas:
            return
        region = next(region for region in areas[0].regions if region.type == "WINDOW")
        x, y = to_picture(region, image, event.mouse_x, event.mouse_y)
        if event.type == "LEFTMOUSE":
            over = 0 <= event.mouse_x - region.x < region.width and 0 <= event.mouse_y - region.y < region.height
            self._grip = (circle_in_use(image), x, y) if over and event.value == "PRESS" else None
        elif self._grip is not None:
            start, start_x, start_y = self._grip
            reach = math.hypot(start_x - start.x, start_y - start.y)
            if reach < 0.8 * start.mean_radius:
                changes = {"x": start.x + x - start_x, "y": start.y + y - start_y}
            else:
                changes = {"radius": max(start.radius * math.hypot(x - start.x, y - start.y) / reach, 4)}
            set_circle(image, dataclasses.replace(start, **changes))

    def modal(self, context: Context, event: Event) -> Outcome:
        image, pressed = bpy.data.images.get(self.image), event.value == "PRESS"
        if image is None or (pressed and event.type in ("ESC", "RIGHTMOUSE")):
            if image is not None:
                set_circle(image, self._before)
                image.styleblit.use_circle = self._was_set
            self.cancel(context)
            return {"CANCELLED"}
        if pressed and event.type in ("RET", "NUMPAD_ENTER", "SPACE"):
            self.cancel(context)
            return {"FINISHED"}
        if event.type in ("LEFTMOUSE", "MOUSEMOVE"):
            self._drag(context, event, image)
        elif event.type in NAVIGATION or event.type.startswith("TIMER"):
            return {"PASS_THROUGH"}
        return {"RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        present(context.workspace).status_text_set(None)
        present(context.window).cursor_modal_restore()


AdjustCircle.__annotations__ = {"image": props.StringProperty(name="Image", options={"HIDDEN"})}

CLASSES = (AdjustCircle,)
