"""Rendering a scene's guides."""

import contextlib
import dataclasses
import itertools
import math
from collections.abc import Collection
from typing import Any

import bpy
import numpy as np
from bpy.types import Material, Scene

from ...core.common.color import Array, luma, to_srgb
from ...core.common.filters import nearest_inside
from ...core.errors import StyleBlitError
from ...core.guides.guides import Guides, extra_guides
from ...core.guides.ids import run_starts
from ...core.guides.light import full_light, refine_light
from ...core.guides.veils import FAINTEST, Coverage
from ..color.probes import from_working
from ..host.jobs import Job, changed
from ..host.scene_data import output_size
from ..host.typed import lens_of, present
from ..meshes.hashes import cryptomatte, pair_ids
from ..staging.scratch import Scratch, scratch_copy
from ..staging.stand_ins import is_toon, needs_depth
from ..veils.layering import FoundVeils
from ..veils.refraction import Glass, densities_of, glass_in
from ..veils.rewiring import weighing
from .extra_guides import render_extra
from .guide_scene import GuideScene
from .needs import Needs, light_pixels_for
from .overrides import clay
from .passes import Passes, prepare, render_passes
from .surface import render_surface
from .uv_maps import IdNames, mesh_of

_IDS = ("cryptomatte_object", "cryptomatte_material")
_MATTES = ("CryptoObject", "CryptoMaterial")
_COLORS = ("diffuse_color", "glossy_color", "transmission_color")
#: The frame's pixels to each of the light's. Strokes, not the render, give shapes their edges.
_LIGHT_REDUCTION = 9
#: Fewer black pixels than this share are not worth a second render of the light.
_STRAY_SHARE = 0.002
#: What is seen through glass is taken to reflect this share of the light on it.
_USUAL_ALBEDO = 0.5
_UNDER_HALF = 0.499
#: The most materials whose shares of one pixel are told apart.
_MOST_MATERIALS = 6


def _id_names(ids: Array, *mattes: tuple[Array, dict[int, str]]) -> IdNames:
    """The mattes are the hashes and the names of the objects, and of the materials."""
    starts = run_starts(ids)
    ids, first = np.unique(ids.ravel()[starts], return_index=True)
    objects, materials = (
        [names.get(key) for key in hashes.ravel()[starts[first]].tolist()] for hashes, names in mattes
    )
    return {
        number: (owner, material or "")
        for number, owner, material in zip(ids.tolist(), objects, materials, strict=True)
        if owner is not None
    }


def _geometry_passes(scratch: Scratch) -> list[str]:
    bent = lens_of(scratch.scene.camera).type not in ("PERSP", "ORTHO")
    return ["normal", "z", *_IDS, *["position"] * bent]


def _geometry(passes: Passes) -> Guides:
    world = passes["normal"]
    view = passes.view
    hit = np.einsum("yxc,yxc->yx", world, world) > 1e-6
    normals = view.normals(world, passes["position"] if "position.x" in passes.channels else None)
    return Guides(
        normals, hit, ids=pair_ids(*map(passes.hashes, _MATTES)), point_sampled=True, up=view.up(), rays=view.rays(),
        wraps=view.wraps,
    )  # fmt: skip


def _own_materials(scratch: Scratch, passes: Passes) -> Job[tuple[Array, dict[int, str]]]:
    """Return the hashes and names of the materials. Under an override, they are those that it has replaced."""
    materials = passes.hashes("CryptoMaterial")
    names = passes.names("CryptoMaterial")
    if scratch.layer.material_override is None:
        return materials, names
    with changed(scratch.layer, "material_override", None):
        own = yield from render_passes(scratch, "Finding the materials", ["normal", *_IDS])
    same = own.hashes("CryptoObject") == passes.hashes("CryptoObject")
    return np.where(same, own.hashes("CryptoMaterial"), materials), names | own.names("CryptoMaterial")


def _albedo(passes: Passes, covered: Array) -> Array:
    diffuse, glossy, transmitted, glow = (passes.at(name, covered) for name in (*_COLORS, "emit"))
    body = diffuse + transmitted
    albedo = np.zeros((*covered.shape, 3), np.float32)
    # The gloss on top hides a share of the base colour. Metals and lamps have nothing under it.
    base = np.where(luma(body.T) > 1e-4, body / np.maximum(1 - glossy, 0.1), glossy + glow)
    albedo[covered] = to_srgb(from_working(base.T))
    return albedo


def _speed(passes: Passes, covered: Array) -> Array:
    """The vector pass has nothing for the sky."""
    turned = passes.view.turned_from(passes.last_view) * len(covered)
    return np.where(covered, np.linalg.norm(passes["vector"][..., :2], axis=2), np.float32(turned))


def _brightness(passes: Passes, covered: Array, full: float, toon: Array | bool = False) -> Array:
    """Return the light that falls on each surface, whatever its colour, plus its glints. A `full` of 0 is measured."""
    glow = luma(passes["emit"])
    diffuse = passes["diffuse_color"]
    falling = passes["diffuse_direct"] + passes["diffuse_indirect"]
    seen = np.maximum(luma(passes["combined"]) - glow, 0)
    matte = luma(falling) + np.maximum(seen - luma(falling * diffuse), 0)
    mirrored = seen / np.maximum(luma(passes["glossy_color"] + _USUAL_ALBEDO * passes["transmission_color"]), 0.2)
    light = np.where(luma(diffuse) > 1e-3, matte, mirrored)
    light = np.where(toon, luma(falling), light)
    glow = np.where(toon, np.float32(0), glow)
    # A lamp in view gets the lightest paint. At its true brightness it would put all else in shadow.
    full = full or full_light(light, covered * (glow == 0)) or 1
    return np.maximum(light, np.minimum(glow, np.float32(full)))


def _is_black(passes: Passes) -> Array:
    """Return where Cycles sees no colour at all, as on a shader that only EEVEE has."""
    black: Array = np.sum([luma(passes[name]) for name in (*_COLORS, "emit")], axis=0) < 1e-3
    return black


def render_light(scratch: Scratch, needs: Needs) -> Job[Guides]:
    """Render the scene's light at a reduced size, as guides of that size."""
    samples = needs.light_samples
    names = [*_geometry_passes(scratch), *_COLORS, "diffuse_direct", "diffuse_indirect", "emit"]
    pixels = needs.light_pixels or light_pixels_for(math.prod(output_size(scratch.scene)), _LIGHT_REDUCTION)
    with scratch.reduced(pixels):
        passes = yield from render_passes(scratch, "Rendering the light", names, samples=samples, lit=True)
        small = _geometry(passes)
        toon, culled = (
            passes.shows("CryptoMaterial", {material.name for material in bpy.data.materials if is_kind(material)})
            for is_kind in (lambda material: is_toon(material, scratch.engine), scratch.engine.culls)
        )
        small.light = _brightness(passes, small.alpha, needs.light_level, toon)
        small.ambient = not passes.has_lamps
        # What is both black and culled is an outline's shell, and stays dark.
        black = _is_black(passes) & (small.alpha > 0) & ~culled
        if black.sum() > _STRAY_SHARE * small.alpha.sum():
            # What reflects nothing says nothing of the light on it.
            with clay(scratch, passes.depth() if needs_depth(scratch.engine) else None):
                passes = yield from render_passes(scratch, "Rendering the light", names, samples=samples, lit=True)
            small.light = np.where(black, _brightness(passes, small.alpha, needs.light_level), small.light)
    small.normals /= np.maximum(np.linalg.norm(small.normals, axis=2, keepdims=True), 1e-6)
    return small


def add_light(guides: Guides, small: Guides, full: float = 0.0) -> None:
    """Give guides the light of `render_light`. Their ids must not yet tell instances apart."""
    guides.light = refine_light(small, guides, full)
    guides.ambient = small.ambient


def measure_light(scene: Scene) -> Job[float]:
    """Return the brightness that would count as full light in the current frame."""
    with scratch_copy(scene) as scratch:
        prepare(scratch)
        small = yield from render_light(scratch, Needs(light_samples=scene.styleblit.light_samples))
    return full_light(refine_light(small, small), small.alpha)


def _with_coverage(guides: Guides, passes: Passes) -> Guides:
    """Take alpha from a many-sample render, and give the pixels that it adds the nearest surface's guides."""
    hit = guides.alpha > 0
    if not hit.any():
        return guides
    distance, nearest = nearest_inside(hit)
    spread: dict[str, Any] = {
        field.name: values.reshape(hit.size, *values.shape[2:])[nearest]
        for field in dataclasses.fields(guides)
        if isinstance(values := getattr(guides, field.name), np.ndarray) and field.name not in ("up", "rays")
    }
    spread["extra"] = [values.reshape(hit.size, -1)[nearest] for values in guides.extra]
    spread["attributes"] = {name: values.take(nearest) for name, values in guides.attributes.items()}
    # A hair thinner than a pixel is hit here and there along its length; a volume is not.
    alpha = passes.alpha * (distance < 24)
    # Half tells a surface from the sky, so whatever the one sample has met stays a surface, however thin.
    spread["alpha"] = np.where(hit, alpha.clip(0.5, 1), alpha.clip(0, _UNDER_HALF))
    return dataclasses.replace(guides, **spread)


def _add_surface(scratch: Scratch, passes: Passes, guides: Guides, needs: Needs) -> Job[None]:
    objects = passes.hashes("CryptoObject")
    rest, instances, uv, guides.attributes = yield from render_surface(scratch, passes, needs)
    if needs.surface and guides.ids is not None:
        guides.surface, guides.ids = rest, guides.ids + instances
    if uv is not None and guides.uv is not None:
        meshes = {number: mesh_of(name) for number, name in passes.names("CryptoObject").items()}
        having = [number for number, mesh in meshes.items() if mesh and needs.uv_map in mesh.uv_layers]
        if not having and not np.nan_to_num(uv).any():
            raise StyleBlitError(f'No mesh has a UV map "{needs.uv_map}"')
        # A modifier may have made the map, which then shows only in its values.
        named = np.isin(objects, having) | np.nan_to_num(uv).any(axis=2)
        guides.uv = np.where(named[..., None], uv, guides.uv)


def _ranked_materials(passes: Passes) -> tuple[Array, Array, Array]:
    """Return a flat index, a hash and a share for each material that Cryptomatte has in each pixel."""
    found = []
    # Each pass holds two ranks, as a hash and a share.
    for number, rank in itertools.product(range(_MOST_MATERIALS // 2), ("rg", "ba")):
        hashes, shares = (passes.channels[f"cryptomaterial{number:02}.{channel}"] for channel in rank)
        pixels = np.flatnonzero(shares >= FAINTEST)
        found.append((pixels, hashes.view(np.uint32).take(pixels), shares.take(pixels)))
    pixels, hashes, shares = map(np.concatenate, zip(*found, strict=True))
    return pixels, hashes, shares


def render_veils(scene: Scene, scratch: Scratch, veils: Collection[Material]) -> Job[FoundVeils]:
    """Return where the veils of some materials lie."""
    cycles = scratch.scene.cycles
    densities = densities_of(veils)
    glass: dict[tuple[str, str], Glass] = {}
    single = [material.name for material in veils if not scratch.engine.overlaps(material)]
    counted = {name: f"styleblitfaces{number}" for number, name in enumerate(single)}
    with contextlib.ExitStack() as stack:
        stack.callback(scratch.clear_aovs)
        for aov in counted.values():
            scratch.layer.aovs.add().name = aov
        stack.enter_context(scratch.watched(lambda depsgraph: glass.update(glass_in(depsgraph, densities))))
        stack.enter_context(weighing(veils, scene, counted))
        stack.enter_context(changed(scratch.layer, "pass_cryptomatte_depth", _MOST_MATERIALS))
        stack.enter_context(changed(cycles, "min_transparent_bounces", cycles.transparent_max_bounces))
        passes = yield from render_passes(scratch, "Finding the veils", ["cryptomatte_material"])
    pixels, hashes, shares = _ranked_materials(passes)
    coverages = {}
    for name in (material.name for material in veils):
        is_own = hashes == cryptomatte(name)
        own = shares[is_own].clip(0, 1)
        if name in counted:
            # Cycles shows all its faces, which are taken to be equally opaque.
            faces = passes.channels[f"{counted[name]}.r"].take(pixels[is_own]).clip(1)
            own = 1 - (1 - own) ** (1 / faces)
        coverages[name] = Coverage(pixels[is_own], own)
    return FoundVeils(coverages, glass)


def render_guides(
    scene: Scene, needs: Needs, guide_scene: GuideScene | None = None, light: Guides | None = None
) -> Job[tuple[Guides, IdNames]]:
    """Render the guides of the scene's current frame, on a `guide_scene` of its own unless one is given.

    `light` is what `render_light` has given already.
    """
    with GuideScene() as own, (guide_scene or own).at_frame(scene, needs.layer_view, prepare) as scratch:
        names = _geometry_passes(scratch) + ["uv"] * needs.uv
        names += [*_COLORS, "emit"] * needs.albedo + ["vector"] * needs.speed
        # In 5.2, kept scene data has no earlier camera for a vector pass that the last render did without.
        render = scratch.scene.render
        with changed(render, "use_persistent_data", False) if needs.speed else contextlib.nullcontext():
            passes = (yield from render_passes(scratch, "Rendering the guides", names)).mended()
        guides = _geometry(passes)
        guides.uv = passes["uv"] if needs.uv else None
        guides.depth = passes["z"] if needs.depth else None
        guides.defocus = passes.view.defocus(passes["z"], guides.alpha > 0) if needs.defocus else None
        guides.albedo = _albedo(passes, guides.alpha > 0) if needs.albedo else None
        guides.speed = _speed(passes, guides.alpha > 0) if needs.speed else None
        if needs.light_samples and guides.alpha.any():
            add_light(guides, light or (yield from render_light(scratch, needs)), needs.light_level)
        if needs.extra:
            aovs = {aov.name: aov.type for aov in needs.layer_view.layer_in(scene).aovs}
            guides.extra = extra_guides(
                (yield from render_extra(scratch, needs.extra, aovs)), guides.shape, "the frame"
            )
        objects = (passes.hashes("CryptoObject"), passes.names("CryptoObject"))
        materials = yield from _own_materials(scratch, passes)
        guides.ids = pair_ids(objects[0], materials[0])
        if (needs.surface or needs.uv_map or needs.attributes) and guides.alpha.any():
            yield from _add_surface(scratch, passes, guides, needs)
        id_names = _id_names(present(guides.ids), objects, materials)
        if needs.edge_samples > 1:
            text = "Rendering the edges"
            passes = yield from render_passes(scratch, text, [], samples=needs.edge_samples, filter_width=1.5)
            guides = _with_coverage(guides, passes)
    return guides, id_names
