"""Blender's property for a setting, made from its one definition."""

from typing import Any

import bpy
from bpy import props

from ..blender.host.stored import Spec, to_value

FIXED: set[str] = set()  # no keyframes
OVERRIDABLE: set[Any] = {"LIBRARY_OVERRIDABLE"}


class Swatch(bpy.types.PropertyGroup):
    """One colour of a setting that is a list of them."""


Swatch.__annotations__ = {
    # A key goes by the swatch's place in the list, which changes as others are removed.
    "color": props.FloatVectorProperty(
        name="Pigment", description="The paint as it comes from the tube", subtype="COLOR_GAMMA",
        min=0, max=1, default=(1, 1, 1), options=FIXED,
    ),
}  # fmt: skip


def overridable(*groups: type) -> tuple[type, ...]:
    """Let a library override change each property of some groups, and keep the change."""
    for prop in (prop for group in groups for prop in group.__annotations__.values()):
        prop.keywords["override"] = OVERRIDABLE | (
            {"USE_INSERTION"} if prop.function is props.CollectionProperty else set()
        )
    return groups


def spec_property(spec: Spec, soft: tuple[float, float] | None = None, **more: Any) -> object:
    """Make the property. `soft` is where its slider stops, if more can be typed."""
    if spec.kind == "colors":
        return props.CollectionProperty(name=spec.label, description=spec.description, type=Swatch)
    options = {"name": spec.label, "description": spec.description, "default": to_value(spec, spec.default)} | more
    if spec.kind == "bool":
        return props.BoolProperty(**options | {"default": spec.default})
    if spec.kind == "choice":
        # Numbered by position, so a new choice goes at the end.
        items = [(value.upper(), label, text, number) for number, (value, label, text) in enumerate(spec.choices)]
        return props.EnumProperty(items=items, **options)
    if spec.kind == "color":
        return props.FloatVectorProperty(subtype="COLOR_GAMMA", min=0, max=1, **options)
    limits = (0 if spec.default is None else spec.low, spec.high)
    keys = ("min", "max", "soft_min", "soft_max")
    options |= {key: to_value(spec, value) for key, value in zip(keys, (*limits, *(soft or limits)), strict=True)}
    if spec.kind == "int":
        return props.IntProperty(**options)
    if spec.kind == "angle":
        return props.FloatProperty(subtype="ANGLE", step=100, **options)
    return props.FloatProperty(subtype="FACTOR" if limits in ((0, 1), (-1, 1)) else "NONE", step=3, **options)
