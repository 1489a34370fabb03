"""The settings as a .blend stores them, and what they mean to the engine."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import bpy
from bpy.types import Scene

from ...core.errors import StyleBlitError
from ...core.neural.settings import NEURAL_SPECS
from ...core.portrait.settings import PORTRAIT_SPECS
from ...core.settings import BLEND_COLOR, FOCUS_ON_OBJECT, MOST_PIGMENTS, PAINT_LAYERS, SPECS, Color, Settings, Spec
from ...core.styles.style_file import StyleMetadata
from ...presets import recipes
from .typed import NeuralGroup, PortraitGroup, SceneGroup

__all__ = [
    "BLEND_COLOR",
    "FOCUS_ON_OBJECT",
    "MOST_PIGMENTS",
    "NEURAL_SPECS",
    "PAINT_LAYERS",
    "PORTRAIT_SPECS",
    "SPECS",
    "Settings",
    "Spec",
    "chosen_values",
    "extra_names",
    "follow_style",
    "stamp_version",
    "to_property",
]

#: Blender stores 32-bit floats. Rounded to so many decimals, one is again the number that was typed.
FLOAT_PROPERTY_DIGITS = 5
#: Of the `styleblit` of scenes, materials, objects and worlds together. Each version only adds to the last.
#: A later release tells by it which defaults a file meant.
FORMAT_VERSION = 9
_WITH_AUTOMATIC_COLOR = 8
#: The properties that may be stored although the artist has chosen nothing.
_NOT_CHOSEN = ("name", "version", "fixed_size", "resume")
_DEFAULTS = {name: spec.default for name, spec in SPECS.items()} | {"color": BLEND_COLOR.default}
#: The settings that a method which paints over a picture takes from the scene.
OF_THE_SCENE = ("seed", "flicker", "hold", "loop")


def paints_over(properties: SceneGroup) -> bool:
    """Whether a scene's style goes over a picture, and so needs no guides."""
    return properties.source in ("PORTRAIT", "NEURAL")


def paints_footage(properties: SceneGroup) -> bool:
    """Whether a scene's style goes over an image or a clip, and so shows nothing of the scene."""
    return paints_over(properties) and properties.footage.source != "RENDER"


def carries_strokes(properties: SceneGroup) -> bool:
    """Whether Imitate a Painting takes each frame's paint from the one before.

    Over the render it does so only if the artist has chosen that, since there any frame can be painted by itself.
    """
    own = properties.neural
    return own.carry and (properties.footage.source != "RENDER" or own.is_property_set("carry"))


def has_layers(properties: SceneGroup) -> bool:
    """Whether a scene's paint is also wanted in layers. Paint over a picture has none."""
    return properties.layers and not paints_over(properties)


def method_of(properties: SceneGroup) -> str:
    """Return how a scene is painted: by a SPHERE, an UNWRAP, VIEWS, a PORTRAIT, or NEURAL for any painting."""
    if properties.source in ("PRESET", "IMAGE"):
        return "UNWRAP" if properties.source == "IMAGE" and properties.guide == "UV" else "SPHERE"
    return properties.source


def _has_settings(properties: SceneGroup) -> bool:
    """Whether anything has been chosen in a scene. Groups and lists do not count, as reading one stores it."""
    plain = [prop for prop in properties.bl_rna.properties if prop.type not in ("POINTER", "COLLECTION")]
    return any(properties.is_property_set(prop.identifier) for prop in plain if prop.identifier not in _NOT_CHOSEN)


def migrate(scene: Scene) -> None:
    """Give a scene from a file of an older format the Color that it had. Call it before the scene is edited.

    Those formats did not store Painting, which was the default. A scene with no settings had what Automatic gives.
    """
    own = scene.styleblit
    if 0 < own.version < _WITH_AUTOMATIC_COLOR and not own.is_property_set("color"):
        own.color = "PAINTING" if _has_settings(own) else "AUTO"


def stamp_version() -> None:
    """Record the format in each scene, as the file is saved."""
    for scene in bpy.data.scenes:
        migrate(scene)
        if scene.library is None and scene.styleblit.version < FORMAT_VERSION:
            scene.styleblit.version = FORMAT_VERSION


def to_value(spec: Spec, value: Any) -> Any:
    """Convert an engine value: Blender has radians, upper-case choices, and 0 for unset."""
    return value.upper() if spec.kind == "choice" else math.radians(value) if spec.kind == "angle" else value or 0


def to_property(name: str, value: Any) -> Any:
    """Convert the value of one of `Settings`."""
    return to_value(SPECS[name], value)


def _rounded(color: Iterable[float]) -> tuple[float, ...]:
    return tuple(round(channel, FLOAT_PROPERTY_DIGITS) for channel in color)


def from_property(name: str, value: Any, specs: Mapping[str, Spec] = SPECS) -> Any:
    """Convert a property's value for the engine."""
    spec = specs[name]
    if spec.kind == "choice":
        return value.lower()
    if spec.kind == "color":
        return _rounded(value)
    if spec.kind == "colors":
        return tuple(_rounded(swatch.color) for swatch in value)
    if spec.default is None and not value:
        return None
    value = math.degrees(value) if spec.kind == "angle" else value
    # Rounding undoes float32, so that 0.7 in the panel is 0.7 on the command line.
    return value if spec.kind == "bool" else min(max(round(value, FLOAT_PROPERTY_DIGITS), spec.low), spec.high)


def _followed(text: str) -> dict[str, Any]:
    """Return the settings of a preset, given its name, or of an image, given its card."""
    if text.startswith("{"):
        return StyleMetadata.from_json(text, "in this file").settings
    return recipes()[text].settings if text in recipes() else {}


def chosen_values(properties: SceneGroup) -> dict[str, Any]:
    """Return the scene's settings, without those that merely follow its style."""
    if properties.version > FORMAT_VERSION:
        raise StyleBlitError("This file's StyleBlit settings were saved by a newer version: update the add-on")
    followed = _DEFAULTS | _followed(properties.followed)
    values = {name: from_property(name, getattr(properties, name)) for name in SPECS}
    return {name: value for name, value in values.items() if value != followed[name]}


def method_values(
    properties: SceneGroup, own: PortraitGroup | NeuralGroup, specs: Mapping[str, Spec], flags: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the settings of a method that paints over a picture, from its `own` group and the scene's."""
    shared = {name: SPECS[name].default for name in OF_THE_SCENE} | chosen_values(properties)
    saved = {
        name: shared[name] if name in OF_THE_SCENE else from_property(name, getattr(own, name), specs) for name in specs
    }
    # The flags are those of `Settings`, whose choices are others.
    return saved | {name: value for name, value in flags.items() if name in specs and specs[name].kind != "choice"}


def decoder_path(own: NeuralGroup) -> str:
    """Return the whole path of a scene's decoder, or nothing if it has none."""
    return own.decoder and bpy.path.abspath(own.decoder, library=own.id_data.library)


def extra_names(properties: SceneGroup) -> tuple[str, ...]:
    """Return the passes that a scene uses as extra guides."""
    return tuple(dict.fromkeys(guide.name for guide in properties.extra_guides if guide.name))


def set_pigments(properties: SceneGroup, colors: Sequence[Color]) -> None:
    """Give a scene these swatches and no others."""
    swatches = properties.pigments
    while len(swatches) > len(colors):
        swatches.remove(len(swatches) - 1)
    while len(swatches) < len(colors):
        swatches.add()
    for swatch, color in zip(swatches, colors, strict=True):
        swatch.color[:] = color


def adopt_settings(properties: SceneGroup, settings: dict[str, Any]) -> None:
    """Set some of the scene's settings."""
    for name, value in settings.items():
        if value == from_property(name, getattr(properties, name)):
            continue
        if name == "pigments":
            set_pigments(properties, value)
        else:
            setattr(properties, name, to_property(name, value))


def follow_style(properties: SceneGroup) -> None:
    """Show the new style's own values in the settings that the artist has not changed."""
    chosen = chosen_values(properties)
    image = properties.source == "IMAGE" and properties.image
    text = properties.preset if properties.source == "PRESET" else image.styleblit.card if image else ""
    values = _DEFAULTS | _followed(text)
    adopt_settings(properties, {name: value for name, value in values.items() if name not in chosen})
    if properties.source in ("PRESET", "IMAGE") or properties.followed in recipes():
        properties.had_preset = properties.source != "IMAGE"
    properties.followed = text
