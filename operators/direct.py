"""The tools that direct the paint: combing, retouching and drawing strokes, and what goes with those."""

from collections.abc import Sequence
from typing import Any, ClassVar, cast

import bpy
from bpy import props
from bpy.types import Context, Event

from ..blender.direction.binding import COMB_REACH
from ..blender.direction.canvas import draw_track, picture_box
from ..blender.direction.gestures import RETOUCHES, GestureBrush, color_properties, draw_lines, surface_at
from ..blender.direction.lines import remove_line
from ..blender.direction.picking import placer_of
from ..blender.direction.zones import add_zone, make_active
from ..blender.host import live
from ..blender.host.jobs import StyleBlitError
from ..blender.host.scene_data import output_size
from ..blender.host.typed import image_space, present
from ..blender.window import background_jobs
from ..blender.window.image_editors import is_for_results
from .base import Outcome, QuickOperator

#: As percentages of the picture's height, the radii of a retouch and of a stroke.
_RETOUCH_RADIUS, _STROKE_RADIUS = 1.0, 0.9


def _is_over_result(context: Context) -> bool:
    return context.area is not None and context.area.type == "IMAGE_EDITOR"


def _go_to_picture(context: Context) -> None:
    """Put the scene on the frame that an Image Editor shows, since its surfaces are looked for there."""
    space = image_space(context.space_data)
    if space.image is None or not is_for_results(space):
        raise StyleBlitError("Draw over the painted frame: click Stylize Frame first")
    frame = background_jobs.shown_frame()
    if space.image.source != "SEQUENCE" and frame is not None and frame != context.scene.frame_current:
        context.scene.frame_set(frame)


class GesturePoint(bpy.types.PropertyGroup):
    """One point of a line that a script draws."""


GesturePoint.__annotations__ = {
    "location": props.FloatVectorProperty(size=2, description="In the camera's frame, from 0 to 1, right and up"),
    "pressure": props.FloatProperty(default=1, min=0, max=1),
}


class _Gesture(QuickOperator):
    """A mix-in for tools that make lines of a drag, or for a script of `points`."""

    bl_options: ClassVar[set[str]] = {"UNDO", "BLOCKING"}
    points: Any
    radius: float

    @staticmethod
    def fields(radius: float, label: str) -> dict[str, object]:
        """Return the properties of a tool whose radius is some percentage of the picture's height."""
        return {
            "points": props.CollectionProperty(type=GesturePoint, options={"HIDDEN", "SKIP_SAVE"}),
            "radius": props.FloatProperty(
                name=label, description="To each side of the line, as a share of the picture's height",
                default=radius, min=0.05, max=100, soft_max=4 * radius + 5, precision=1, subtype="PERCENTAGE",
            ),
        }  # fmt: skip

    def brush(self, radius: float) -> GestureBrush:
        """Return what it draws with."""
        raise NotImplementedError

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("It needs a scene of this file, and no render running")
        return context.scene is not None and context.scene.is_editable and not bpy.app.is_job_running("RENDER")

    def _draw(
        self, context: Context, gesture: Sequence[Sequence[float]], aspect: float, view: Any, share: float
    ) -> None:
        if not gesture:
            raise StyleBlitError("There are no points to draw")
        brush = self.brush(self.radius / 100 * share)
        if not draw_lines(context.scene, context.evaluated_depsgraph_get(), brush, gesture, aspect, view):
            raise StyleBlitError("Drag the way that the strokes should run")
        live.changed()

    def act(self, context: Context) -> str:
        width, height = output_size(context.scene)
        gesture = [(point.location[0], 1 - point.location[1], point.pressure) for point in self.points]
        self._draw(context, gesture, width / height, None, 1.0)
        return ""

    def invoke(self, context: Context, event: Event) -> Outcome:
        if self.points:
            return self.execute(context)
        try:
            if _is_over_result(context):
                _go_to_picture(context)
        except StyleBlitError as error:
            return self.fail(error)
        self._track = [(event.mouse_region_x, event.mouse_region_y)]
        self._pressures = [event.pressure]
        self._space = cast(Any, type(context.space_data))
        self._handle = self._space.draw_handler_add(self._show_track, (context.region,), "WINDOW", "POST_PIXEL")
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def _show_track(self, region: bpy.types.Region) -> None:
        if bpy.context.region == region:
            draw_track(self._track)

    def modal(self, context: Context, event: Event) -> Outcome:
        present(context.area).tag_redraw()
        if event.type in ("MOUSEMOVE", "INBETWEEN_MOUSEMOVE"):
            self._track.append((event.mouse_region_x, event.mouse_region_y))
            self._pressures.append(event.pressure)
        elif event.type in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        elif event.type == "LEFTMOUSE" and event.value == "RELEASE":
            self.cancel(context)
            return self._finish(context)
        return {"RUNNING_MODAL"}

    def _finish(self, context: Context) -> Outcome:
        box = picture_box(context)
        gesture = [(*box.place(*pixel), pressure) for pixel, pressure in zip(self._track, self._pressures, strict=True)]
        try:
            self._draw(context, gesture, box.width / box.height, box.view, box.picture_share)
        except StyleBlitError as error:
            self.report({"WARNING"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}

    def cancel(self, _context: Context) -> None:
        """Stop showing the track."""
        self._space.draw_handler_remove(self._handle, "WINDOW")


class Comb(_Gesture, bpy.types.Operator):
    """Draw the way that the strokes should run. Those nearby on the same surface follow"""

    bl_idname = "styleblit.comb"
    bl_label = "Comb"

    def brush(self, radius: float) -> GestureBrush:
        return GestureBrush("COMB", radius)


Comb.__annotations__ = _Gesture.fields(100 * COMB_REACH, "Reach")


class Retouch(_Gesture, bpy.types.Operator):
    """Click or brush over strokes to lay them anew, erase them or keep them"""

    bl_idname = "styleblit.retouch"
    bl_label = "Retouch"
    mode: str

    def brush(self, radius: float) -> GestureBrush:
        return GestureBrush(self.mode, radius)


Retouch.__annotations__ = _Gesture.fields(_RETOUCH_RADIUS, "Radius") | {
    "mode": props.EnumProperty(name="Mode", items=RETOUCHES)
}


class DrawStroke(_Gesture, bpy.types.Operator):
    """Draw a stroke of your own, in the style's marks. A pen's pressure gives its width"""

    bl_idname = "styleblit.draw_stroke"
    bl_label = "Draw"
    use_color: bool
    color: Any

    def brush(self, radius: float) -> GestureBrush:
        return GestureBrush("STROKE", radius, tuple(self.color) if self.use_color else None)


DrawStroke.__annotations__ = _Gesture.fields(_STROKE_RADIUS, "Radius") | color_properties()


class PickObject(QuickOperator, bpy.types.Operator):
    """Click a thing in the picture to select it, with its material there"""

    bl_idname = "styleblit.pick_object"
    bl_label = "Select"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return _is_over_result(context) and context.mode == "OBJECT"

    def invoke(self, context: Context, event: Event) -> Outcome:
        self._place = picture_box(context).place(event.mouse_region_x, event.mouse_region_y)
        return self.execute(context)

    def act(self, context: Context) -> str:
        _go_to_picture(context)
        depsgraph = context.evaluated_depsgraph_get()
        hit = surface_at(context.scene, depsgraph, *getattr(self, "_place", (0.5, 0.5)))
        obj = None if hit is None else placer_of(hit, depsgraph)
        make_active(context, obj)
        live.redraw()
        if hit is None or obj is None:
            return "That is the sky"
        materials = [slot.material for slot in obj.material_slots]
        if hit.material in materials and obj.active_material != hit.material:
            obj.active_material_index = materials.index(hit.material)
        return obj.name


class UseTool(QuickOperator, bpy.types.Operator):
    """Take up this tool, or put it down"""

    bl_idname = "styleblit.use_tool"
    bl_label = "Use Tool"
    bl_options: ClassVar[set[str]] = {"INTERNAL"}
    tool: str

    @classmethod
    def description(cls, _context: Context | None, properties: "UseTool") -> str:  # type: ignore[override]
        return next((each.__doc__ or "" for each in _TOOLS if each.bl_idname == properties.tool), "Put this tool down")

    def act(self, context: Context) -> str:
        if _is_over_result(context):
            image_space(context.space_data).ui_mode = "VIEW"
        elif context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        bpy.ops.wm.tool_set_by_id(name=self.tool)
        return ""


UseTool.__annotations__ = {"tool": props.StringProperty(options={"HIDDEN"})}


class AddZone(QuickOperator, bpy.types.Operator):
    """Add an unseen ball round the selected object, which directs the paint on whatever is inside it"""

    bl_idname = "styleblit.add_zone"
    bl_label = "Add Zone"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.mode == "OBJECT" and context.scene.is_editable

    def act(self, context: Context) -> str:
        add_zone(context)
        return "Move and scale the zone, and set it under Selected Object"


class RemoveLine(QuickOperator, bpy.types.Operator):
    """Delete this comb, retouch or stroke"""

    bl_idname = "styleblit.remove_line"
    bl_label = "Delete Line"
    bl_options: ClassVar[set[str]] = {"UNDO", "INTERNAL"}
    curve: str

    def act(self, _context: Context) -> str:
        curve = bpy.data.objects.get((self.curve, None))
        if curve is None:
            raise StyleBlitError(f'"{self.curve}" is not of this file: delete it in the one that it is linked from')
        remove_line(curve)
        live.changed()
        return ""


RemoveLine.__annotations__ = {"curve": props.StringProperty(options={"HIDDEN"})}

_TOOLS = Comb, Retouch, DrawStroke, PickObject
CLASSES = (GesturePoint, *_TOOLS, UseTool, AddZone, RemoveLine)
