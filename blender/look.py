"""What a scene asks of the engine: its style, its settings, and its parts."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import bpy

from ..core.color import Array
from ..core.errors import StyleBlitError
from ..core.parts import Part
from ..core.settings import Settings
from ..core.style import Style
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


@dataclass(frozen=True)
class Look:
    """A scene's look at one frame."""

    style: Style
    settings: Settings
    backdrop: Array | None
    #: By name, the objects and materials that differ from the scene. None is "leave as rendered".
    objects: dict[str, Part | None]
    materials: dict[str, Part | None]
    light_samples: int
    edge_samples: int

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
        return cls(style, settings, backdrop, objects, materials, properties.light_samples, properties.edge_samples)

    def needs(self) -> Needs:
        """Return the guides that this look uses."""
        parts = [*self.objects.values(), *self.materials.values()]
        return Needs(
            surface=True,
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
