"""The styles that a scene, its materials and its objects have chosen."""

import functools
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar, cast

from bpy.types import Image, Scene

from ...core.common.color import Array
from ...core.common.memory import Recent, remembered
from ...core.direction.notes import Direction
from ...core.errors import StyleBlitError
from ...core.io.images import read_image
from ...core.plan.parts import AnyStyle
from ...core.styles.recipe import recipes
from ...core.styles.style import Style
from ..guides.uv_maps import triangles
from ..host.image_settings import circle_of, metadata_of, stated_exemplar
from ..host.jobs import notice
from ..host.live import IMAGE_LISTENERS
from ..host.typed import SceneGroup, StyleGroup, present
from .images import read_pixels

if TYPE_CHECKING:
    from ...core.guided.style import GuidedStyle
    from ...core.neural.style import NeuralStyle
    from .painted_views import PaintedObjects

Kept = TypeVar("Kept")
Slow = TypeVar("Slow", bound="GuidedStyle | NeuralStyle")

preset_style = remembered(16)(Style.load)
#: These take seconds to prepare, so the last few are kept from one job to the next.
_PREPARED: "Recent[GuidedStyle | NeuralStyle]" = Recent(3)


@dataclass(frozen=True)
class Overrides:
    """What the command line, or the window for a restyle, puts in the place of saved settings."""

    style: AnyStyle | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    backdrop: Array | None = None
    #: The files that these came from, which no output may replace.
    files: tuple[str | None, ...] = ()
    #: NORMAL or UV, for the scene's own painting.
    guide: str | None = None
    #: A painting on the unwrap and its name, which needs the scene to become a style.
    unwrap: tuple[Array, str] | None = None
    regions: Array | None = None
    uv_map: str | None = None
    guide_source: str | None = None
    #: The painting and its name, for a scene that paints over a picture.
    painting: tuple[Array, str] | None = None
    #: The name of the object to focus on.
    focus: str | None = None
    #: Whether strokes may be carried from the frame before.
    carry: bool = True
    direction: Direction | None = None


def prepared(style: Slow) -> Slow:
    """Return an equal style that has painted before, if there is one."""
    return cast(Slow, _PREPARED.get(style.digest, lambda: style))


def doubt_of(image: Image) -> str:
    """Return what to say of a circle that may be wrong."""
    return f'Not sure where the sphere is in "{image.name}": check it with Adjust Circle'


def style_maker(image: Image) -> Callable[[], Style]:
    """Read an image, and return what makes its style. That needs nothing more of Blender."""
    pixels = read_pixels(image)
    metadata = metadata_of(image)
    exemplar = stated_exemplar(image)
    return functools.partial(
        Style,
        pixels,
        name=f'Image "{image.name}"',
        paper=metadata.paper,
        breadth=metadata.breadth,
        settings=metadata.settings,
        circle=circle_of(image, pixels.shape[1], len(pixels)) if exemplar == "sphere" else None,
        exemplar=exemplar,
    )


class Paintings:
    """The styles and backdrops of one job, each read once."""

    def __init__(self) -> None:
        self._exemplars: dict[int, Style] = {}
        self._kept: dict[object, Any] = {}
        #: Who is in the painted views, once those are read.
        self.painted_objects: PaintedObjects | None = None

    def once(self, key: object, make: Callable[[], Kept]) -> Kept:
        """Return what `make` does, made only once for a key."""
        # As text, since a data-block in a key could outlive its data.
        if (text := repr(key)) not in self._kept:
            self._kept[text] = make()
        return self._kept[text]

    def picture(self, properties: StyleGroup) -> tuple[Array, str]:
        """Return the whole picture that a scene, material or object has chosen, and its name."""
        owner = properties.id_data.name
        if properties.source == "PRESET":
            if not properties.preset:
                raise StyleBlitError(f'"{owner}" uses a preset that this version does not have')
            return read_image(recipes()[properties.preset].painting), properties.preset
        if (image := properties.image) is None:
            raise StyleBlitError(f'"{owner}" is set to use your own painting, but none is chosen')
        return read_pixels(image), f'Image "{image.name}"'

    def _unwrap(self, properties: StyleGroup, scene: Scene, uv_map: str, overrides: Overrides) -> AnyStyle:
        from ...core.guided.unwrap import Unwrap
        from ...core.guided.uv_layout import island_map

        pixels, name = overrides.unwrap or self.picture(properties)
        regions = overrides.regions
        if regions is None and properties.regions is not None:
            regions = read_pixels(properties.regions)
        islands = island_map(triangles(scene, properties.id_data, uv_map), pixels.shape)
        return prepared(Unwrap(pixels, regions=regions, islands=islands, name=name))

    def _views(self, properties: SceneGroup) -> tuple[AnyStyle, "PaintedObjects"]:
        from .painted_views import load_views

        style, objects = load_views(properties)
        return prepared(style), objects

    def style(
        self, properties: StyleGroup, scene: Scene | None = None, uv_map: str = "", overrides: Overrides | None = None
    ) -> AnyStyle:
        """Return the style that a scene, material or object has chosen. An unwrap needs the `scene`."""
        overrides, source = overrides or Overrides(), properties.source
        guide = overrides.guide or ("UV" if source == "VIEWS" else properties.guide if source == "IMAGE" else "NORMAL")
        saved_unwrap = source == "IMAGE" and properties.guide == "UV"
        if guide == "UV" and overrides.unwrap is None and not saved_unwrap:
            own = cast(SceneGroup, properties)  # only a scene has views, or is given a guide
            if source != "VIEWS" and not own.views:
                raise StyleBlitError(
                    "--guide uv needs a painting on the unwrap as --style, or painted views in the file"
                )
            views = [(view.use, view.guides, view.image, view.regions) for view in own.views]
            key = (*views, *((guide.name, guide.weight) for guide in own.extra_guides))
            style, self.painted_objects = self.once(key, lambda: self._views(own))
            return style
        if guide == "UV":
            owner = properties.id_data
            return self.once(
                (owner.session_uid, uv_map, properties.image, properties.regions),
                lambda: self._unwrap(properties, scene or cast(Scene, owner), uv_map, overrides),
            )
        if source != "IMAGE" and properties.preset:
            return preset_style(properties.preset)
        if source != "IMAGE" or properties.image is None:
            self.picture(properties)  # which says what is wrong
        image = present(properties.image)
        exemplar = self.exemplar(image)
        if not exemplar.circle_is_sure:
            notice(doubt_of(image))
        return exemplar

    def exemplar(self, image: Image) -> Style:
        """Return the style of an image of a sphere, a painting or strokes."""
        if image.session_uid not in self._exemplars:
            self._exemplars[image.session_uid] = style_maker(image)()
        return self._exemplars[image.session_uid]

    def forget(self, images: Iterable[int]) -> None:
        """Read some images, given by `session_uid`, again when they are next needed."""
        self._kept.clear()
        for image in images:
            self._exemplars.pop(image, None)

    def backdrop(self, image: Image | None) -> Array:
        """Return a background image."""
        if image is None:
            raise StyleBlitError("The background is set to an image, but none is chosen")
        return self.once(("backdrop", image.name_full), lambda: read_pixels(image))


@functools.cache
def live_paintings() -> Paintings:
    """Return paintings that are read only once, until an image changes."""
    return Paintings()


def _after_change(images: Collection[int] | None) -> None:
    if images is None:
        live_paintings.cache_clear()
    else:
        live_paintings().forget(images)


IMAGE_LISTENERS.append(_after_change)
