"""A scene's swatches, and where they may come from: a Blender palette, or the style's exemplar."""

from collections.abc import Sequence

import bpy
import numpy as np
from bpy.types import Palette, Scene

from ...core.common.color import Array, luma, to_srgb
from ...core.errors import StyleBlitError
from ...core.settings import MOST_PIGMENTS, Color, parse_colors
from ..host import live
from ..host.stored import from_property, set_pigments
from ..host.typed import SceneGroup

#: What new swatches start as, in an order that is a useful palette at any length: a dark blue, white, burnt sienna,
#: yellow ochre, vermilion, viridian, ultramarine and lemon.
_PAINT_BOX = parse_colors("#20304f #ffffff #8a3f22 #d0a03c #d8402a #1c6b58 #2c44a8 #f4e04a")
#: A swatch is taken for one of those if no channel differs by more.
_ALIKE = 0.2
#: No pigment that is brighter than this makes a dark.
_DARK = 0.55


def _colors_of(properties: SceneGroup) -> list[Color]:
    return list(from_property("pigments", properties.pigments))


def lacks_dark(properties: SceneGroup) -> bool:
    """Whether a scene has pigments, and all are too light for its values to read."""
    colors = _colors_of(properties)
    return bool(colors) and bool(luma(np.array(colors)).min() > _DARK)


def replace(scene: Scene, colors: Sequence[Color]) -> None:
    """Give a scene other swatches, and have its picture follow."""
    set_pigments(scene.styleblit, colors)
    live.changed()  # Blender reports no change in the length of a list
    live.redraw()


def add(scene: Scene) -> None:
    """Add a swatch of a colour that the scene lacks, as far as there is one."""
    colors = _colors_of(scene.styleblit)
    lacking = (new for new in _PAINT_BOX if all(np.abs(np.subtract(new, old)).max() > _ALIKE for old in colors))
    replace(scene, [*colors, next(lacking, _PAINT_BOX[0])])


def remove(scene: Scene, index: int) -> None:
    """Remove one swatch."""
    colors = _colors_of(scene.styleblit)
    if index >= len(colors):
        raise StyleBlitError(f"There is no pigment {index}: the scene has {len(colors)}, counted from 0")
    del colors[index]
    replace(scene, colors)


def _palette_colors(palette: Palette) -> Array:
    """Return a palette's sRGB colours. From Blender 5.0 it holds linear ones."""
    colors = np.array([each.color[:] for each in palette.colors], np.float32)
    is_encoded = palette.colors[0].bl_rna.properties["color"].subtype == "COLOR_GAMMA"
    return colors.clip(0, 1) if is_encoded else to_srgb(colors)


def take_from_palette(scene: Scene, name: str) -> str:
    """Make a palette's colours the scene's swatches, and return what to say of it."""
    from ...core.pigments.picking import spanning_colors  # with cv2

    palette = next((each for each in bpy.data.palettes if each.name_full == name), None)
    if palette is None:
        raise StyleBlitError(f'This file has no palette "{name}"')
    if not palette.colors:
        raise StyleBlitError(f'The palette "{name}" has no colors')
    colors = list(dict.fromkeys(map(tuple, _palette_colors(palette).tolist())))
    if len(colors) <= MOST_PIGMENTS:
        replace(scene, colors)
        return ""
    spanning = spanning_colors(np.array(colors, np.float32), MOST_PIGMENTS)
    replace(scene, spanning)
    return f"Took {len(spanning)} of the palette's {len(colors)} colors: those that differ most"


def _exemplar_colors(properties: SceneGroup) -> Array:
    """Return the sRGB colours of a scene's exemplar, of its painted unwrap or of its painted views."""
    from ...core.pigments.picking import exemplar_colors, picture_colors  # with cv2, as are the others
    from ...core.styles.style import Style
    from .images import read_pixels
    from .paintings import Paintings

    if properties.source == "VIEWS":
        images = [view.image for view in properties.views if view.use and view.image is not None]
        if not images:
            raise StyleBlitError("There is no painted view to pick pigments from")
        return np.vstack([picture_colors(read_pixels(image)) for image in images])
    if properties.source not in ("PRESET", "IMAGE"):
        raise StyleBlitError("Paint over a picture is not mixed from pigments")
    if properties.source == "IMAGE" and properties.guide == "UV":
        return picture_colors(Paintings().picture(properties)[0])
    style = Paintings().style(properties)
    assert isinstance(style, Style)
    return exemplar_colors(style)


def take_from_exemplar(scene: Scene) -> str:
    """Make the colours that span the scene's exemplar its swatches, and return what to say of it."""
    from ...core.pigments.picking import picked_pigments  # with cv2

    colors = picked_pigments(_exemplar_colors(scene.styleblit))
    replace(scene, colors)
    return f"Picked {len(colors)} pigment{'s' * (len(colors) > 1)}"
