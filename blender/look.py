"""What a scene asks of the engine: its style, its settings, and its parts."""

import functools
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np

from ..core.cache import engine_digest
from ..core.color import Array
from ..core.errors import StyleBlitError
from ..core.parts import Part
from ..core.settings import Settings
from ..core.style import Style
from ..core.timing import Clock, keyed_clock, steady_clock
from . import compat
from .guides import Needs, Surfaces
from .images import read_pixels
from .stored import chosen_values

_preset = functools.cache(Style.load)


@dataclass(frozen=True)
class Overrides:
    """What the command line puts in the place of saved settings."""

    style: Style | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    backdrop: Array | None = None
    #: The files that these came from, which no output may replace.
    files: tuple[str | None, ...] = ()


class Paintings:
    """The styles and backdrops of one job, each read once."""

    def __init__(self) -> None:
        self._styles: dict[str, Style] = {}
        self._backdrops: dict[str, Array] = {}

    def style(self, properties: Any) -> Style:
        """Return the style that a scene, material or object has chosen."""
        if properties.source == "PRESET":
            if not properties.preset:
                raise StyleBlitError(f'"{properties.id_data.name}" uses a preset that this version does not have')
            return _preset(properties.preset)
        if (image := properties.image) is None:
            raise StyleBlitError(f'"{properties.id_data.name}" is set to use your own painting, but none is chosen')
        if image.name_full not in self._styles:
            self._styles[image.name_full] = Style(read_pixels(image), name=f'Image "{image.name}"')
        return self._styles[image.name_full]

    def backdrop(self, image: Any) -> Array:
        """Return a background image."""
        if image is None:
            raise StyleBlitError("The background is set to an image, but none is chosen")
        if image.name_full not in self._backdrops:
            self._backdrops[image.name_full] = read_pixels(image)
        return self._backdrops[image.name_full]


def _differs(properties: Any) -> bool:
    return bool(properties.source != "SCENE" or properties.use_tint or properties.stroke_scale != 1)


def _clock(scene: Any, settings: Settings, overrides: Overrides) -> Clock:
    """Read Flicker and Hold from their curves, if they have keys, since their past counts too."""
    paths = {f"styleblit.{name}": name for name in ("flicker", "hold") if name not in overrides.settings}
    curves = {
        paths[curve.data_path]: curve for curve in compat.fcurves(scene) if curve.data_path in paths and not curve.mute
    }
    if not curves:
        return steady_clock(settings.flicker, settings.hold, scene.frame_current, settings.loop)

    def rhythm(frame: int) -> tuple[float, int]:
        flicker = curves["flicker"].evaluate(frame) if "flicker" in curves else settings.flicker
        hold = curves["hold"].evaluate(frame) if "hold" in curves else settings.hold
        return min(max(round(flicker, 5), 0), 1), max(round(hold), 1)

    return keyed_clock(rhythm, scene.frame_current, settings.loop)


@dataclass(frozen=True)
class Look:
    """A scene's look at one frame."""

    style: Style
    settings: Settings
    backdrop: Array | None
    #: By name, the objects and materials that differ from the scene. None is "leave as rendered".
    objects: dict[str, Part | None]
    materials: dict[str, Part | None]
    clock: Clock
    light_samples: int
    edge_samples: int
    track_surfaces: bool

    @classmethod
    def of(cls, scene: Any, paintings: Paintings, overrides: Overrides | None = None) -> "Look":
        """Read the settings and paintings, so that any fault in them shows before a render starts."""
        properties, overrides = scene.styleblit, overrides or Overrides()
        style = overrides.style or paintings.style(properties)
        settings = Settings(**chosen_values(properties) | dict(overrides.settings)).over(style.settings.given())
        if settings.background == "auto":
            settings = settings.replace(background="transparent" if scene.render.film_transparent else "paper")
        backdrop = overrides.backdrop
        if settings.background == "image" and backdrop is None:
            backdrop = paintings.backdrop(properties.background_image)

        def part(own: Any) -> Part | None:
            if own.source == "RENDER":
                return None
            painting = None if own.source == "SCENE" else paintings.style(own)
            return Part(painting, own.stroke_scale, round(own.tint, 5) if own.use_tint else None)

        objects, materials = (
            {block.name: part(block.styleblit) for block in blocks if block.users and _differs(block.styleblit)}
            for blocks in (bpy.data.objects, bpy.data.materials)
        )
        quality = properties.light_samples, properties.edge_samples, properties.track_surfaces
        return cls(style, settings, backdrop, objects, materials, _clock(scene, settings, overrides), *quality)

    def digest(self) -> str:
        """Return a text that differs whenever the paint would, the scene being equal."""

        def named(value: Any) -> Any:
            if isinstance(value, Style):
                return value.digest, value.paper, value.settings
            if isinstance(value, np.ndarray):
                return hashlib.sha256(value.tobytes()).hexdigest()
            if isinstance(value, dict):
                return sorted(
                    (name, part and (named(part.style), part.scale, part.tint)) for name, part in value.items()
                )
            return value

        return repr([engine_digest(), *(named(value) for value in vars(self).values())])

    def needs(self) -> Needs:
        """Return the guides that this look uses."""
        parts = [*self.objects.values(), *self.materials.values()]
        return Needs(
            surface=self.track_surfaces,
            depth=bool(
                self.settings.roughness or self.settings.outline or self.settings.light * self.settings.separation
            ),
            albedo=bool(self.settings.tint or any(part and part.tint for part in parts)),
            light_samples=self.light_samples if self.settings.light else 0,
            edge_samples=self.edge_samples,
        )

    def parts(self, surfaces: Surfaces) -> dict[int, Part | None]:
        """Return the parts by id. An object's choice goes before its material's."""
        parts = {}
        for number, (owner, material) in surfaces.items():
            if owner in self.objects:
                parts[number] = self.objects[owner]
            elif material in self.materials:
                parts[number] = self.materials[material]
        return parts
