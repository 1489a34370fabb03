"""Putting a frame's colours together. Each pixel takes the cheapest way that shows all that a render would."""

import bpy
import numpy as np
from bpy.types import Material

from ....core.common.color import Array
from ....core.guides.enlarging import enlarge, enlarge_mask
from ....core.guides.guides import Guides
from ....core.guides.ids import run_starts
from ....core.guides.radiance import radiance_of, unpremultiply
from ....core.guides.relighting import SmallRender, anti_alias, relight, unexplained_glow
from ....core.raster.shading_points import lift
from ....core.raster.surface_colors import SurfaceColors
from ...color.probes import from_working
from ...color.view_transform import baked_view
from ...host.jobs import Job
from ...meshes.appearance import clarity_of
from ...meshes.hashes import cryptomatte
from ...meshes.materials import shader_of
from ...meshes.nodes import ShaderContext
from ...meshes.pixels import ImagePixels
from ...meshes.shapes import UnsupportedError
from ...staging.scratch import Scratch
from ..needs import Needs
from .fine_renders import add_sky, read_surfaces, trace
from .first_render import Layers, wants_surface_colors


def _is_clear(material: Material, scratch: Scratch, pixels: ImagePixels) -> bool | None:
    """Return whether other things show in or through all of a material, or None if they may in parts."""
    context = ShaderContext(pixels, lenient=False)
    clarity = clarity_of(material, context, scratch.engine)
    try:
        alpha = shader_of(material, context, scratch.engine, bump=False).alpha
    except UnsupportedError:
        return None
    known = [field.item() > 0 for field in (clarity, lift(lambda share: 1 - share, alpha)) if not callable(field)]
    return any(known) or (False if len(known) == 2 else None)


def _clear_cells(scratch: Scratch, first: Layers, pixels: ImagePixels, *, in_doubt: bool) -> Array:
    """Return where the small render shows a material that `_is_clear`, and one that may be if `in_doubt` is true."""
    # Cryptomatte has the ids of the two materials that cover most of a pixel in red and in blue.
    shown = np.stack([first.channels[f"cryptomaterial00.{rank}"].view(np.uint32) for rank in "rb"])
    seen = set(shown.ravel()[run_starts(shown)].tolist())
    materials = [each for each in bpy.data.materials if cryptomatte(each.name) in seen]
    wanted = (True, None) if in_doubt else (True,)
    clear = [cryptomatte(each.name) for each in materials if _is_clear(each, scratch, pixels) in wanted]
    cells: Array = np.isin(shown, clear).any(axis=0)
    return cells


def _put_together(
    scratch: Scratch, needs: Needs, first: Layers, colors: SurfaceColors, guides: Guides
) -> Job[tuple[Array, Array]]:
    """Return linear, premultiplied RGBA in the working space, and the pixels that are traced."""
    picture = colors.emission
    if scratch.scene.cycles.film_exposure != 1:
        picture[..., :3] *= scratch.scene.cycles.film_exposure
    yield from read_surfaces(scratch, colors)
    is_held_out = colors.is_unread & (picture[..., 3] == 0)
    has_surface = colors.reflectance[..., 3] > 0
    glow = first.rgb("emit")
    is_traced = colors.is_clear | enlarge_mask(unexplained_glow(glow, picture, has_surface), guides.shape)
    is_sky = ~has_surface & ~is_held_out & ~is_traced
    if first.is_opaque:
        yield from add_sky(scratch, picture, is_sky)
    small = SmallRender(first.combined()[..., :3], first.emitted(), first.reflectance(), first.rgb("glossy_color"))
    relight(picture, colors.reflectance, small, guides)
    yield from trace(scratch, needs.color_samples, picture, is_traced)
    anti_alias(picture, ~is_sky & ~is_traced)
    return picture, is_traced


def add_colors(
    scratch: Scratch, needs: Needs, first: Layers, colors: SurfaceColors | None, guides: Guides, pixels: ImagePixels
) -> Job[Array]:
    """Give guides their `render` and `radiance`, from `render_first` and what the rasteriser knows of the `colors`.

    Return the pixels that have a true render, in which surfaces get more than the one sample at the centre.
    """
    picture = first.combined()
    is_traced = np.ones(guides.shape, bool)
    if wants_surface_colors(scratch.scene, needs):
        # The rasteriser tells for each pixel what it shows, but may not have drawn what it looked through.
        is_clear = enlarge_mask(_clear_cells(scratch, first, pixels, in_doubt=colors is None), guides.shape)
        for veil in guides.veils:
            is_clear |= enlarge_mask(veil.share > 0, guides.shape)
        colors = colors._replace(is_clear=colors.is_clear | is_clear) if colors else SurfaceColors.unread(is_clear)
        picture, is_traced = yield from _put_together(scratch, needs, first, colors, guides)
    elif picture.shape[:2] != guides.shape and not needs.color_pixels:
        picture = np.empty((*guides.shape, 4), np.float32)
        yield from trace(scratch, needs.color_samples, picture, is_traced)
    unpremultiply(picture)
    from_working(picture)
    guides.render = enlarge(baked_view(scratch.scene).apply(picture), guides)
    guides.radiance = radiance_of(picture, guides.shape)
    return is_traced
