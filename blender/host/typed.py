"""What Blender's stubs cannot tell mypy: our property groups, and the kind of an object's data or an area's space.

The groups serve in annotations only. `ui/` registers the real ones, and a test holds the two to each other.
"""

from __future__ import annotations

import types
from typing import Literal, TypeVar, cast

import bpy
from bpy.types import (
    Camera,
    Collection,
    Image,
    Material,
    Mesh,
    MovieClip,
    Object,
    PropertyGroup,
    Scene,
    Space,
    SpaceImageEditor,
    SpaceView3D,
    Text,
    World,
)

Value = TypeVar("Value")
Color = Literal["PAINTING", "SCENE"]
#: "AUTO", or the name of one of `core.media` in upper case.
Medium = str


class ImageGroup(PropertyGroup):
    """`image.styleblit`"""

    id_data: Image
    exemplar: Literal["AUTO", "SPHERE", "PAINTING", "STROKES"]
    use_circle: bool
    find_circle: bool
    center: bpy.types.bpy_prop_array[float]
    radius: float
    squash: float
    angle: float
    card: str
    is_canvas: bool
    packed_from: str


class ViewGroup(PropertyGroup):
    """One of `scene.styleblit.views`."""

    id_data: Scene
    use: bool
    image: Image | None
    regions: Image | None
    guides: Image | None


class ExtraGuideGroup(PropertyGroup):
    """One of `scene.styleblit.extra_guides`."""

    id_data: Scene
    weight: float


class SwatchGroup(PropertyGroup):
    """One of `scene.styleblit.pigments`."""

    id_data: Scene
    color: bpy.types.bpy_prop_array[float]


class FootageGroup(PropertyGroup):
    """`scene.styleblit.footage`"""

    id_data: Scene
    source: Literal["RENDER", "IMAGE", "CLIP"]
    image: Image | None
    clip: MovieClip | None


class PortraitGroup(PropertyGroup):
    """`scene.styleblit.portrait`"""

    id_data: Scene
    image: Image | None
    landmarks: Text | None
    subject_landmarks: Text | None
    subject_frame: int
    range: Literal["FACE", "FULL"]
    likeness: float
    feather: float
    faces: int
    smoothing: float
    threshold: int
    growth: Literal["FREE", "BOX"]
    blend: int


class NeuralGroup(PropertyGroup):
    """`scene.styleblit.neural`"""

    id_data: Scene
    image: Image | None
    method: Literal["SWAP", "RESHUFFLE"]
    decoding: Literal["FAST", "OPTIMIZE", "NETWORK"]
    decoder: str
    stroke_scale: float
    structure: float
    clarity: float
    auto_tones: bool
    patch_size: int
    threshold: int
    size: int
    steps: int
    network: Literal["AUTO", "VGG19", "RESNET18"]
    carry: bool
    carries: bool


class _Shared(PropertyGroup):
    preset: str
    image: Image | None
    guide: Literal["NORMAL", "UV"]
    regions: Image | None
    stroke_scale: float
    tint: float
    medium: Medium
    detail: float


class LineGroup(PropertyGroup):
    """`object.styleblit.line`, of a curve that directs the paint."""

    id_data: Object
    kind: Literal["COMB", "ANEW", "ERASE", "KEEP", "STROKE"]
    radius: float
    in_sky: bool
    use_color: bool
    color: bpy.types.bpy_prop_array[float]
    seed: int
    part_seed: int
    number: int
    surface: Object | None
    instancer: Object | None
    binding: str


class CarriedLineGroup(PropertyGroup):
    """One of `object.styleblit.lines`."""

    id_data: Object | World
    curve: Object | None


class PartGroup(_Shared):
    """`material.styleblit`, `object.styleblit` and `world.styleblit`"""

    id_data: Material | Object | World
    seed: int
    edges: float
    wetness: float
    direction: Literal["AUTO", "ANGLE", "UV", "FORM"]
    angle: float
    is_zone: bool
    zone_size: float
    line: LineGroup
    lines: bpy.types.bpy_prop_collection_idprop[CarriedLineGroup]
    source: Literal["SCENE", "PRESET", "IMAGE", "RENDER"]
    color: Literal["INHERIT", Color]
    use_tint: bool
    use_detail: bool
    painted_as: str


class SceneGroup(_Shared):
    """`scene.styleblit`"""

    id_data: Scene
    source: Literal["PRESET", "IMAGE", "VIEWS", "PORTRAIT", "NEURAL"]

    # The engine's `Settings`
    diameter: int
    seed: int
    light: float
    light_level: float
    separation: float
    looseness: float
    light_rotation: float
    background: Literal["AUTO", "PAPER", "COLOR", "IMAGE", "RENDER", "TRANSPARENT"]
    background_color: bpy.types.bpy_prop_array[float]
    roughness: float
    outline: float
    outline_color: bpy.types.bpy_prop_array[float]
    flicker: float
    hold: int
    loop: int
    method: Literal["LAYERED", "SINGLE", "LIT_SPHERE"]
    threshold: int
    levels: int
    blend: int
    split: float
    scatter: float
    align: bool
    pixel_art: bool
    color: Literal["AUTO", Color]
    focus: float
    palette: float
    unfinished: float
    repaint: Literal["ALL", "MOVED"]
    traveling_grain: bool
    pigments: bpy.types.bpy_prop_collection_idprop[SwatchGroup]
    light_temperature: float
    shadow_temperature: float

    # The add-on's own
    focus_object: Object | None
    flow: Collection | None
    retouches: Collection | None
    fixed_size: bool
    footage: FootageGroup
    portrait: PortraitGroup
    neural: NeuralGroup
    views: bpy.types.bpy_prop_collection_idprop[ViewGroup]
    active_view: int
    extra_guides: bpy.types.bpy_prop_collection_idprop[ExtraGuideGroup]
    uv_map: str
    background_image: Image | None
    light_samples: int
    edge_samples: int
    guide_source: Literal["AUTO", "CYCLES", "RASTER"]
    track_surfaces: bool
    output: str
    file_format: Literal["PNG8", "PNG16", "EXR"]
    movie: bool
    layers: bool
    resume: bool
    on_render: bool
    preview: bool
    restyle: bool
    latest: str
    version: int
    followed: str
    had_preset: bool
    previous_color: str
    previous_setup: str


#: The settings that choose a style.
StyleGroup = SceneGroup | PartGroup


class UncachedGeneric:
    """A first base for a class that also derives from `Generic`, so that it may be subscripted at run time.

    `Generic` would cache each alias. That keeps the class's module, and so bpy, alive too long: 4.5 then hangs at exit.
    """

    def __class_getitem__(cls, arguments: object) -> types.GenericAlias:
        return types.GenericAlias(cls, arguments)


def present(value: Value | None) -> Value:
    """Return a value that cannot be None here."""
    assert value is not None
    return value


def lens_of(camera: Object | None) -> Camera:
    """Return the data of an object that is known to be a camera."""
    return cast(Camera, present(camera).data)


def mesh_data(obj: Object) -> Mesh:
    """Return the data of an object that is known to be a mesh."""
    return cast(Mesh, obj.data)


def image_space(space: Space | None) -> SpaceImageEditor:
    """Return the space of an area that is known to be an Image Editor."""
    return cast(SpaceImageEditor, space)


def view_space(space: Space | None) -> SpaceView3D:
    """Return the space of an area that is known to be a 3D view."""
    return cast(SpaceView3D, space)


def before_share() -> float:
    """Return `window_manager.styleblit_before`."""
    return getattr(bpy.context.window_manager, "styleblit_before", 0.0)
