"""What a scene asks of the engine: its style, its settings, and its parts."""

import hashlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import bpy
import numpy as np

from ..core.cache import engine_digest
from ..core.color import Array
from ..core.guides import Guides
from ..core.parts import AnyStyle, Part
from ..core.settings import Settings
from ..core.style import Style
from ..core.timing import Clock, keyed_clock, steady_clock
from . import compat
from .focus import Focus
from .guides import Needs
from .own_render import OwnRender
from .paintings import Overrides, Paintings
from .stored import chosen_values, extra_names
from .uv_maps import Surfaces, require_uvs

if TYPE_CHECKING:
    from .painted_views import Cast

__all__ = ["Look", "Overrides", "Paintings", "own_parts"]


def own_parts() -> tuple[set[str], set[str]]:
    """Return the names of the objects, and of the materials, that the scene's style does not paint."""
    objects, materials = (
        {block.name for block in blocks if block.styleblit.source != "SCENE"}
        for blocks in (bpy.data.objects, bpy.data.materials)
    )
    return objects, materials


def _differs(properties: Any) -> bool:
    own = properties.use_tint or properties.use_detail or properties.color != "INHERIT" or properties.medium != "AUTO"
    return bool(own or properties.source != "SCENE" or properties.stroke_scale != 1)


def clock_of(scene: Any, settings: Any, overrides: Overrides) -> Clock:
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

    style: AnyStyle
    settings: Settings
    backdrop: Array | None
    #: By name, the objects and materials that differ from the scene. None is "leave as rendered".
    objects: dict[str, Part | None]
    materials: dict[str, Part | None]
    clock: Clock
    light_samples: int
    edge_samples: int
    track_surfaces: bool
    uv_map: str = ""
    #: With painted views: their extra guides, and who is in them.
    extra: tuple[str, ...] = ()
    cast: "Cast | None" = None
    guide_source: str = "CYCLES"
    focus: Focus | None = None
    #: Whether the scene's render has its world.
    opaque: bool = True

    @classmethod
    def of(cls, scene: Any, paintings: Paintings, overrides: Overrides | None = None) -> "Look":
        """Read the settings and paintings, so that any fault in them shows before a render starts."""
        properties, overrides = scene.styleblit, overrides or Overrides()
        paintings.cast = None
        uv_map = properties.uv_map if overrides.uv_map is None else overrides.uv_map
        style = overrides.style or paintings.style(properties, scene, uv_map, overrides)
        settings = Settings(**chosen_values(properties) | dict(overrides.settings)).over(style.settings.given())
        if not isinstance(style, Style):
            settings = settings.replace(color="painting")
        if settings.background == "auto" and settings.color == "painting":
            settings = settings.replace(background="transparent" if scene.render.film_transparent else "paper")
        backdrop = overrides.backdrop
        if settings.background == "image" and backdrop is None:
            backdrop = paintings.backdrop(properties.background_image)

        def part(own: Any) -> Part | None:
            if own.source == "RENDER":
                return None
            painting = None if own.source == "SCENE" else paintings.style(own, scene, uv_map)
            return Part(
                painting,
                own.stroke_scale,
                round(own.tint, 5) if own.use_tint else None,
                color=None if own.color == "INHERIT" else own.color.lower(),
                detail=round(own.detail, 5) if own.use_detail else None,
                medium=None if own.medium == "AUTO" else own.medium.lower(),
            )

        objects, materials = (
            {block.name: part(block.styleblit) for block in blocks if block.users and _differs(block.styleblit)}
            for blocks in (bpy.data.objects, bpy.data.materials)
        )
        quality = properties.light_samples, properties.edge_samples, properties.track_surfaces
        extra = extra_names(properties) if paintings.cast else ()
        clock = clock_of(scene, settings, overrides)
        return cls(
            style,
            settings,
            backdrop,
            objects,
            materials,
            clock,
            *quality,
            uv_map,
            extra,
            paintings.cast,
            overrides.guide_source or properties.guide_source,
            Focus.of(scene, overrides.focus) if settings.focus else None,
            not scene.render.film_transparent,
        )

    def digest(self) -> str:
        """Return a text that differs whenever the paint would, the scene being equal."""

        def named(value: Any) -> Any:
            if hasattr(value, "digest"):
                return value.digest, value.paper, value.settings
            if isinstance(value, np.ndarray):
                return hashlib.sha256(value.tobytes()).hexdigest()
            if isinstance(value, dict):
                return sorted((name, part and list(map(named, vars(part).values()))) for name, part in value.items())
            return value

        return repr([engine_digest(), *(named(value) for value in vars(self).values())])

    def _color_of(self, part: Part) -> str | None:
        """Return where a part's colours come from, or None if it is not painted by a sphere."""
        return (part.color or self.settings.color) if isinstance(part.style or self.style, Style) else None

    def own_render(self, surfaces: Surfaces) -> OwnRender | None:
        """Return the render of the scene's own that this look uses, if any."""
        parts, behind = [Part(), *self.parts(surfaces).values()], self.settings.background == "render"
        if behind or None in parts:
            return OwnRender(with_world=behind or (self.opaque and self.settings.color == "scene"))
        if any(part and self._color_of(part) == "scene" for part in parts):
            return OwnRender(with_world=self.opaque, samples=self.light_samples)
        return None

    def needs(self) -> Needs:
        """Return the guides that this look uses."""
        parts = [*self.objects.values(), *self.materials.values()]
        styles = [self.style, *(part.style for part in parts if part and part.style)]
        colors = {self._color_of(part) for part in (Part(), *parts) if part}
        # Only a sphere has paint for every light.
        lit = self.settings.light > 0 and "painting" in colors
        edged = self.settings.roughness or self.settings.outline or (lit and self.settings.separation)
        tinted = self.settings.tint or any(part and part.tint for part in parts)
        by_uv = not all(isinstance(style, Style) for style in styles)
        return Needs(
            uv=by_uv,
            uv_map=self.uv_map if by_uv else "",
            extra=self.extra,
            surface=self.track_surfaces,
            depth=bool(edged) or "scene" in colors,
            albedo=bool(tinted) and colors != {"scene"},
            light_samples=self.light_samples if lit else 0,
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

    def fit(self, guides: Guides, surfaces: Surfaces) -> None:
        """Check that whatever is painted by its UVs has some, and tell the guides the focus and who is in the views."""
        if self.focus is not None and guides.depth is not None:
            guides.focus = self.focus.sharpness(guides, surfaces)
        parts = self.parts(surfaces)
        chosen = {number: parts.get(number, Part()) for number in surfaces}
        styles = {number: part.style or self.style for number, part in chosen.items() if part is not None}
        if by_uv := [number for number, style in styles.items() if not isinstance(style, Style)]:
            require_uvs(guides, surfaces, by_uv)
        if self.cast is not None:
            self.cast.recognise(guides, surfaces, [n for n in by_uv if styles[n] is self.style], self.uv_map)
