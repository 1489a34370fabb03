"""The properties with which an artist directs the paint: those of parts, of zones and of lines."""

import bpy
from bpy import props
from bpy.types import Context

from ..blender.direction.gestures import RETOUCHES, color_properties
from ..blender.direction.zones import after_zone_switch
from ..blender.host.typed import SceneGroup
from .from_spec import FIXED, overridable

_HIDDEN: set[str] = {"HIDDEN"}
_DIRECTIONS = [
    ("AUTO", "Automatic", "Along edges and round forms, as the style has it", 0),
    ("ANGLE", "Angle", "At one angle to the horizon", 1),
    ("UV", "Along UVs", "At one angle to U in the UV map that renders", 2),
    ("FORM", "Round the Form", "The way that the surface curves most, as rings go round a trunk", 3),
]
_KINDS = [
    ("COMB", "Comb", "The strokes nearby follow this line", 0),
    *RETOUCHES,
    ("STROKE", "Stroke", "A stroke of your own, in the style's marks", 4),
]


class LineSettings(bpy.types.PropertyGroup):
    """What a curve does to the paint."""


LineSettings.__annotations__ = {
    "kind": props.EnumProperty(name="Line", items=_KINDS, options=FIXED),
    "radius": props.FloatProperty(
        name="Reach",
        description="How far it reaches to each side, times the radius of each of its points. "
        "At 0 that is about an eighth of the picture's height",
        min=0, subtype="DISTANCE", options=FIXED,
    ),
    "in_sky": props.BoolProperty(name="In the Sky", description="It lies on the sky, and on no object", options=FIXED),
    **color_properties(),
    "seed": props.IntProperty(description="A stroke's own seed, or the Variation that is kept", options=_HIDDEN),
    "part_seed": props.IntProperty(description="Its surface's own Variation that is kept", options=_HIDDEN),
    "number": props.IntProperty(description="A line goes over those with lower numbers", options=_HIDDEN),
    "surface": props.PointerProperty(description="What it lies on", type=bpy.types.Object, options=_HIDDEN),
    "instancer": props.PointerProperty(description="What instances that", type=bpy.types.Object, options=_HIDDEN),
    "binding": props.StringProperty(description="Where it lies on that, as JSON", options=_HIDDEN),
}  # fmt: skip


class CarriedLine(bpy.types.PropertyGroup):
    """A line that goes with its object or its world into another file."""


CarriedLine.__annotations__ = {"curve": props.PointerProperty(type=bpy.types.Object)}


def part_properties() -> dict[str, object]:
    """Return those that a material, an object or a world has."""
    return {
        "edges": props.FloatProperty(
            name="Edges", description="From lost at -1, which melt into what is behind them, to hard at 1",
            min=-1, max=1, subtype="FACTOR",
        ),
        "wetness": props.FloatProperty(
            name="Wetness", description="From a dry brush at -1 to paint that runs together at 1",
            min=-1, max=1, subtype="FACTOR",
        ),
        "direction": props.EnumProperty(name="Direction", description="Which way the strokes run", items=_DIRECTIONS),
        "angle": props.FloatProperty(
            name="Angle", description="Turn the strokes anticlockwise from that", subtype="ANGLE", step=100
        ),
        "is_zone": props.BoolProperty(
            name="Zone", description="Hide this from renders, and have it direct the paint on whatever is inside it",
            update=after_zone_switch, options=FIXED,
        ),
        "zone_size": props.FloatProperty(
            name="Stroke Size", description="Multiplies the size of the strokes inside", default=1, min=0.5, max=2
        ),
        "line": props.PointerProperty(type=LineSettings),
        "lines": props.CollectionProperty(type=CarriedLine, options=_HIDDEN),
    }  # fmt: skip


def _hide_flow(self: SceneGroup, _: Context) -> None:
    if self.flow is not None and self.flow.is_editable:
        self.flow.hide_render = True


def scene_properties() -> dict[str, object]:
    """Return those that a scene has."""
    return {
        "flow": props.PointerProperty(
            name="Flow", description="The strokes near each curve in this collection follow it. It does not render",
            type=bpy.types.Collection, update=_hide_flow,
        ),
        "retouches": props.PointerProperty(
            description="Holds the curves of the retouches", type=bpy.types.Collection, options=_HIDDEN
        ),
    }  # fmt: skip


CLASSES = overridable(LineSettings, CarriedLine)
