"""The `styleblit` of scenes, materials, objects and worlds."""

from collections.abc import Callable
from typing import Any

import bpy
from bpy import props
from bpy.types import Context

from ..blender.guides.pass_names import DATA_PASSES, LIT_PASSES
from ..blender.host import live
from ..blender.host.compat import PATH_OPTIONS
from ..blender.host.scene_data import output_size
from ..blender.host.stored import BLEND_COLOR, FOCUS_ON_OBJECT, SPECS, Settings, follow_style
from ..blender.host.typed import ExtraGuideGroup, SceneGroup, StyleGroup
from ..blender.output import switch
from ..blender.preview import viewport
from ..blender.styles import thumbnails
from ..blender.styles.methods import METHODS
from ..blender.window import background_jobs, resume_offer
from .direction_properties import part_properties, scene_properties
from .footage_properties import AnyPaintingSettings, FaceSettings, FootageSettings
from .from_spec import FIXED, OVERRIDABLE, Swatch, overridable, spec_property

#: Where a slider stops, for settings that allow more by typing.
_SOFT_LIMITS = {
    "diameter": (32, 1536),
    "stroke_scale": (0.25, 3),
    "light_level": (0, 4),
    "light_rotation": (-180, 180),
    "outline": (0, 8),
    "threshold": (4, 200),
    "split": (1, 24),
    "hold": (1, 12),
    "loop": (0, 250),
}
_PART_COLORS = [
    ("INHERIT", "As the Rest", "The Color that is chosen for the whole scene", 0),
    *((value.upper(), label, text, number) for number, (value, label, text) in enumerate(SPECS["color"].choices, 1)),
]
_SOURCES = [
    ("PRESET", "Preset", "One of the styles that come with the add-on", 1),
    ("IMAGE", "Own Image", "A painted sphere, any whole painting, or a sheet of brush strokes. Or a painted UV map", 2),
]
_OTHERS = [(name, *METHODS[name][:2], number) for number, name in enumerate(("VIEWS", "PORTRAIT", "NEURAL"), 4)]
_GUIDES = [
    ("NORMAL", "Style", "The picture is a sphere, a whole painting or strokes, and so suits any model", 0),
    ("UV", "UV Map", "The painting lies on the model's UV map, as a texture does", 1),
]
_GUIDE_SOURCES = [
    ("AUTO", "Automatic", "Use Fast, and switch to Cycles for frames in which Fast would miss something", 0),
    ("CYCLES", "Cycles", "Render the guides with Cycles. This misses nothing, but takes several times as long", 1),
    ("RASTER", "Fast", "Draw the guides without Cycles, even if that misses hair or some shader nodes", 2),
]
_FORMATS = [
    ("PNG8", "PNG", "8 bits a channel", 0),
    ("PNG16", "PNG 16", "16 bits a channel", 1),
    ("EXR", "EXR", "Linear half floats, premultiplied", 2),
]


def _from_spec(name: str, **more: Any) -> object:
    in_pixels = {"subtype": "PIXEL"} if name in ("diameter", "blend") else {}
    return spec_property(SPECS[name], _SOFT_LIMITS.get(name), **in_pixels, **more)


def _presets(own: StyleGroup | None, context: Context | None) -> list[thumbnails.Item]:
    owner = getattr(own, "id_data", None)
    scene = owner if isinstance(owner, bpy.types.Scene) else None
    return thumbnails.in_frame(thumbnails.preset_items(own, context), "PRESET", scene)


def _regions() -> object:
    return props.PointerProperty(
        name="Regions",
        description="A picture with a flat color over each part of the painting. No stroke moves into another part",
        type=bpy.types.Image,
        update=live.after_choice,
    )


def _style_choice(
    sources: list[tuple[str, str, str, int]], on_change: Callable[[SceneGroup, Context], None] | None = None
) -> dict[str, object]:
    """Make the properties that choose a painting. Choosing a preset or an image also selects its source."""

    def use_preset(self: StyleGroup, _: Context) -> None:
        self.source = "PRESET"

    def use_image(self: StyleGroup, _: Context) -> None:
        live.after_choice(self)
        if self.image is not None:
            self.source = "IMAGE"

    update: dict[str, Any] = {"update": on_change} if on_change else {}
    return {
        "source": props.EnumProperty(name="Style", items=sources, options=FIXED, **update),
        "preset": props.EnumProperty(
            name="Preset",
            items=_presets,
            default=thumbnails.preset_number(),
            update=use_preset,
            options=FIXED,
        ),
        "image": props.PointerProperty(
            name="Painting",
            description="A painted sphere, a whole painting, separate strokes, or a texture painted on the UV map",
            type=bpy.types.Image,
            update=use_image,
        ),
        "guide": props.EnumProperty(name="Painted On", items=_GUIDES, update=live.after_choice, options=FIXED),
        "regions": _regions(),
    }


def _set_fixed_size(self: SceneGroup, fixed: bool) -> None:
    size = Settings(stroke_scale=max(self.stroke_scale, 0.1)).diameter_for(output_size(self.id_data)[1])
    self.diameter = size if fixed else 0


def _set_resume(self: SceneGroup, resumes: bool) -> None:
    if resumes:
        resume_offer.REQUESTED.add(self.id_data.session_uid)
    else:
        resume_offer.REQUESTED.discard(self.id_data.session_uid)


def _use_focus(self: SceneGroup, _: Context) -> None:
    if self.focus_object is not None and not self.focus:
        self.focus = FOCUS_ON_OBJECT


def _switch_on_render(self: SceneGroup, _: Context) -> None:
    switch.follow(self.id_data)


def _switch_layers(self: SceneGroup, _: Context) -> None:
    if self.on_render and not bpy.app.is_job_running("RENDER"):
        switch.connect(self.id_data)


def _guide_names(_: ExtraGuideGroup, context: Context, __: str) -> list[str]:
    aovs = [aov.name for layer in context.scene.view_layers if layer.use for aov in layer.aovs]
    return [*aovs, *LIT_PASSES, *DATA_PASSES]


def _uv_map_names(_: SceneGroup, __: Context, ___: str) -> list[str]:
    return sorted({layer.name for mesh in bpy.data.meshes for layer in mesh.uv_layers})


class PaintedView(bpy.types.PropertyGroup):
    """A painting over one frame."""


PaintedView.__annotations__ = {
    "use": props.BoolProperty(name="Use", description="Paint with this view", default=True, options=FIXED),
    "image": props.PointerProperty(name="Painting", type=bpy.types.Image, update=live.after_choice),
    "regions": _regions(),
    "guides": props.PointerProperty(description="Holds that frame's guides", type=bpy.types.Image, options={"HIDDEN"}),
}


class ExtraGuide(bpy.types.PropertyGroup):
    """A pass that the painted views must agree with."""


ExtraGuide.__annotations__ = {
    "name": props.StringProperty(name="Pass", description="A render pass or a shader AOV", search=_guide_names),
    "weight": props.FloatProperty(
        name="Weight",
        description="How strongly this pass decides which part of the painted view is used",
        default=1,
        min=0,
        soft_max=8,
        options=FIXED,
    ),
}


class SceneSettings(bpy.types.PropertyGroup):
    """The scene's style and settings."""


SceneSettings.__annotations__ = {
    **_style_choice([*_SOURCES, *_OTHERS], lambda self, _: follow_style(self)),
    **{name: _from_spec(name) for name in SPECS},
    "color": spec_property(BLEND_COLOR),
    **scene_properties(),
    "focus_object": props.PointerProperty(
        name="On",
        description="The object that Focus paints finely, with its children. "
        "If you choose none, the camera's focus distance is used",
        type=bpy.types.Object, update=_use_focus,
    ),
    "fixed_size": props.BoolProperty(
        name="Fixed Size",
        description="Give the stroke size in pixels, rather than let it follow the frame's height",
        get=lambda self: self.diameter > 0,
        set=_set_fixed_size,
        options=FIXED,
    ),
    "footage": props.PointerProperty(type=FootageSettings),
    "portrait": props.PointerProperty(type=FaceSettings),
    "neural": props.PointerProperty(type=AnyPaintingSettings),
    "views": props.CollectionProperty(name="Painted Views", type=PaintedView),
    "active_view": props.IntProperty(name="Active View", options=FIXED),
    "extra_guides": props.CollectionProperty(name="Extra Guides", type=ExtraGuide),
    "uv_map": props.StringProperty(
        name="UV Map",
        description="The UV map that places the paint. "
        "If you name none, or a mesh lacks it, the mesh's active render UV map is used",
        search=_uv_map_names,
    ),
    "background_image": props.PointerProperty(name="Image", type=bpy.types.Image, update=live.after_choice),
    "light_samples": props.IntProperty(
        name="Light Samples",
        description="Samples for the scene's light or colors. Raise it if large lamps or bounce light leave blotches",
        default=8, min=1, max=4096, soft_max=128, options=FIXED,
    ),
    "edge_samples": props.IntProperty(
        name="Edge Samples",
        description="Anti-aliasing samples for the edges of objects against the background. "
        "At 1 they are smoothed by their shape, which is faster",
        default=1, min=1, max=256, soft_max=32, options=FIXED,
    ),
    "guide_source": props.EnumProperty(name="Guides", items=_GUIDE_SOURCES, options=FIXED),
    "track_surfaces": props.BoolProperty(
        name="Ride on Surfaces",
        description="Make strokes move with the objects. "
        "If this is off, they stay in place on the screen, which is enough for a still",
        default=True, options=FIXED,
    ),
    "output": props.StringProperty(
        name="Output",
        description='Where Stylize Animation saves its frames. # stands for the frame number, and path templates '
        'work. If this is empty, they go to a folder "styleblit" in the render output',
        subtype="FILE_PATH", options=PATH_OPTIONS,
    ),
    "file_format": props.EnumProperty(name="Format", items=_FORMATS, options=FIXED),
    "movie": props.BoolProperty(
        name="Also an MP4", description="Also save the frames as an MP4 film, with the scene's sound", options=FIXED
    ),
    "layers": props.BoolProperty(
        name="Paint Layers",
        description="Also give the base color, brush marks, outline, paper and stroke IDs as separate layers: "
        "as images for the compositor, and with Stylize Animation as multilayer EXR files",
        update=_switch_layers, options=FIXED,
    ),
    "resume": props.BoolProperty(
        name="Resume",
        description="Have the next Stylize Animation keep the frames that are finished, as the Resume button does",
        get=lambda self: self.id_data.session_uid in resume_offer.REQUESTED, set=_set_resume, options=FIXED,
    ),
    "on_render": props.BoolProperty(
        name="Stylize on Render",
        description="Paint every render, from F12, Ctrl+F12 or a farm, and send it through your compositor to your "
        "output. This sets the view transform to Standard. Turning it off puts your nodes and color settings back",
        update=_switch_on_render, options=FIXED,
    ),
    "preview": props.BoolProperty(
        name="Live Preview", description="Show the paint in the 3D view as you work",
        update=viewport.after_switch, options=FIXED,
    ),
    "restyle": props.BoolProperty(
        name="Restyle as I Edit",
        description="Repaint the last frame, without rendering again, whenever a setting or the painting changes",
        default=True, options=FIXED,
    ),
    "latest": props.StringProperty(description="The image that was painted last", options={"HIDDEN"}),
    "version": props.IntProperty(description="Format of the stored settings", options={"HIDDEN"}),
    "followed": props.StringProperty(description="The preset or card whose values are shown", options={"HIDDEN"}),
    "had_preset": props.BoolProperty(description="The preset was chosen later than the image", options={"HIDDEN"}),
    "previous_color": props.StringProperty(description="Color settings to restore, as JSON", options={"HIDDEN"}),
    "previous_setup": props.StringProperty(description="The compositor to restore, as JSON", options={"HIDDEN"}),
}  # fmt: skip


class PartSettings(bpy.types.PropertyGroup):
    """How a material, an object or a world differs from the scene."""


PartSettings.__annotations__ = {
    **_style_choice(
        [
            ("SCENE", "Scene's Style", "The style chosen for the whole scene", 0),
            *_SOURCES,
            ("RENDER", "Leave as Rendered", "No paint: show the scene's own render here", 3),
        ]
    ),
    "stroke_scale": _from_spec("stroke_scale", description="Multiplies the scene's stroke size"),
    "use_tint": props.BoolProperty(name="Own Tint", description="Replace the scene's Tint here"),
    "tint": _from_spec("tint", default=1.0),
    "color": props.EnumProperty(name="Color", items=_PART_COLORS),
    "medium": _from_spec("medium"),
    "use_detail": props.BoolProperty(name="Own Detail", description="Replace the scene's Detail here"),
    "detail": _from_spec("detail", default=0.8),
    "seed": _from_spec("seed", description="Each number gives another arrangement of the strokes here alone"),
    **part_properties(),
    "painted_as": props.StringProperty(description="Its name in the painted views", options={"HIDDEN"}),
}

CLASSES = overridable(Swatch, PaintedView, ExtraGuide, SceneSettings, PartSettings)
_OWNERS = (
    (bpy.types.Scene, SceneSettings),
    (bpy.types.Material, PartSettings),
    (bpy.types.Object, PartSettings),
    (bpy.types.World, PartSettings),
)


def _after_before(_: object, __: Context) -> None:
    background_jobs.after_change()
    live.redraw("IMAGE_EDITOR")


def register() -> None:
    """Attach the settings to their data-blocks."""
    bpy.types.WindowManager.styleblit_before = props.FloatProperty(
        name="Before and After", description="Drag to uncover the frame with no paint, from the left",
        min=0, max=1, subtype="FACTOR", update=_after_before, options=FIXED,
    )  # fmt: skip
    for owner, group in _OWNERS:
        owner.styleblit = props.PointerProperty(type=group, override=OVERRIDABLE)


def unregister() -> None:
    """Remove the properties that `register` has added. What a file has stored stays in it."""
    for owner, _ in reversed(_OWNERS):
        del owner.styleblit
    del bpy.types.WindowManager.styleblit_before
    thumbnails.release()
