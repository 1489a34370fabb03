"""Cycles passes as arrays, whatever engine the scene itself uses."""

import contextlib
import dataclasses
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Depsgraph, Scene

from ...core.common.color import Array
from ...core.common.filters import nearest_inside
from ...core.errors import StyleBlitError
from ...core.io.plain_exr import read_passes
from ..host import compat
from ..host.jobs import Job, changed, lent
from ..host.scene_data import catches_shadows, world_fog
from ..host.typed import lens_of, present
from ..meshes.hashes import as_in_pixels
from ..meshes.plain_scene import CULLING_SWITCHES
from ..staging.scratch import Scratch, switched
from ..staging.stand_ins import stand_ins
from .camera import CameraState
from .pass_names import DATA_PASSES, LIT_PASSES

#: Where a render's passes are written, in its scratch folder.
PASSES_FILE = "passes.exr"
#: With Persistent Data, Cycles goes on sorting a Cryptomatte pass that has been switched off, and so writes over other
#: passes and past their end. Every render of a kept scene therefore has this one.
KEPT_PASS = "cryptomatte_object"
#: Our name, which after `use_pass_` is also the view layer's switch: (name in the file, channels)
_PASSES = {
    **{switch: (compat.stored_pass_name(name), "RGB") for name, switch in (DATA_PASSES | LIT_PASSES).items()},
    "combined": ("Combined", "RGBA"),
    "normal": ("Normal", "XYZ"),
    "position": ("Position", "XYZ"),
    "z": ("Depth", "Z"),
    "uv": ("UV", "UV"),
    "vector": ("Vector", "XYZW"),
    "cryptomatte_object": ("CryptoObject00", "r"),
    "cryptomatte_material": ("CryptoMaterial00", "r"),
}


@dataclass(frozen=True)
class Passes:
    """One render's passes, and the scene as the renderer evaluated it."""

    channels: dict[str, Array]
    header: dict[str, bytes]
    view: CameraState
    has_lamps: bool
    #: A frame earlier and later. Only a render with the vector pass looks there.
    last_view: CameraState
    next_view: CameraState

    def __getitem__(self, name: str) -> Array:
        stored, channels = _PASSES.get(name, (name, "RGB"))
        planes = [self.channels[f"{stored}.{channel}".lower()] for channel in channels]
        return planes[0] if len(planes) == 1 else np.dstack(planes)

    def at(self, name: str, mask: Array) -> Array:
        """Return a pass at some pixels, with a row for each channel."""
        stored, channels = _PASSES[name]
        return np.stack([self.channels[f"{stored}.{channel}".lower()][mask] for channel in channels])

    @property
    def alpha(self) -> Array:
        """The film's coverage."""
        return self.channels["combined.a"]

    def depth(self) -> Array:
        """Return the depth pass, which is far away wherever there is no surface."""
        return np.where(self["normal"].any(axis=2), self["z"], np.float32(1e10))

    def shows(self, cryptomatte: str, names: Collection[str]) -> Array:
        """Return where the objects or the materials of some names are."""
        return np.isin(
            self.hashes(cryptomatte), [key for key, name in self.names(cryptomatte).items() if name in names]
        )

    def hashes(self, cryptomatte: str) -> Array:
        """Return the uint32 id, in the `CryptoObject` or `CryptoMaterial` pass, of the surface that gave the normal.

        That is the first one at least half opaque. A sample that went on through a surface names two,
        ranked by chance; which kind each is shows in the pixels that name it alone.
        """
        first, weight, second, other_weight = (self.channels[f"{cryptomatte.lower()}00.{name}"] for name in "rgba")
        ids = first.view(np.uint32).copy()
        two = other_weight > 0
        if two.any():
            solid = self["normal"].any(axis=2)
            theirs = second.view(np.uint32)[two]
            faint = np.unique(ids[~two & ~solid])
            veils = np.unique(ids[~two & solid & (np.abs(weight - 1) > 0.01)])
            swap = np.isin(ids[two], faint) | (np.isin(theirs, veils) & ~np.isin(ids[two], veils))
            ids[two] = np.where(swap, theirs, ids[two])
        return ids

    def mended(self) -> "Passes":
        """Fill in, from around them, the pixels whose sample stopped in fog or on too faint a surface."""
        lost = (self.alpha > 0.999) & ~self["normal"].any(axis=2)
        if not lost.any() or lost.all():
            return self
        nearest = nearest_inside(~lost)[1]
        return dataclasses.replace(
            self, channels={name: np.take(plane, nearest) for name, plane in self.channels.items()}
        )

    def names(self, cryptomatte: str) -> dict[int, str]:
        """Return the names behind the hashes of the `CryptoObject` or `CryptoMaterial` pass."""
        for key, value in self.header.items():
            if key.startswith("cryptomatte/") and key.endswith("/name") and value.endswith(cryptomatte.encode()):
                # It looks like JSON, but Cycles does not escape the quotes or backslashes in a name.
                manifest = self.header.get(key.removesuffix("name") + "manifest", b"").decode(errors="replace")
                entries = re.findall(r'[{,]"(.*?)":"([0-9a-f]{8})"(?=[,}])', manifest, re.DOTALL)
                return {as_in_pixels(int(digits, 16)): name for name, digits in entries}
        return {}


def sharpen_camera(scratch: Scratch) -> None:
    """Use a copy of the camera without depth of field, which would scatter each pixel's one sample."""
    lens = lens_of(scratch.scene.camera)
    if lens.dof.use_dof or lens.animation_data is not None:
        scratch.own_lens("dof.use_dof").dof.use_dof = False


def _clear_air(scratch: Scratch) -> None:
    """In Cycles, no light of a sun or the sky gets through a world's volume."""
    world = scratch.scene.world
    if world_fog(world):
        scratch.scene.world = world = scratch.own(present(world).copy())
        for link in world_fog(world):
            present(world.node_tree).links.remove(link)


def keep_culled_objects(scratch: Scratch) -> None:
    """Switch off Simplify's culling, which only Cycles has, if the scene's own engine is another."""
    if scratch.engine.target != "CYCLES" and hasattr(scratch.scene, "cycles"):
        for switch in CULLING_SWITCHES:
            setattr(scratch.scene.cycles, switch, False)


def use_multilayer_exr(scene: Scene) -> None:
    """Have a scene of ours save what `read_channels` reads."""
    settings = scene.render.image_settings
    compat.set_file_format(settings, "OPEN_EXR_MULTILAYER")
    settings.color_depth = "32"
    settings.exr_codec = "NONE"
    settings.color_management = "FOLLOW_SCENE"


def read_channels(path: Path) -> tuple[dict[str, Array], dict[str, bytes]]:
    """Return the planes of one view layer's file by `pass.channel` in lower case, and the file's header."""
    channels, header = read_passes(path)
    # A name is layer.pass.channel, and the layer's part may itself hold dots.
    return {".".join(key.split(".")[-2:]).lower(): value for key, value in channels.items()}, header


def clear_passes(scratch: Scratch) -> None:
    """Switch off all of a scratch scene's passes but the picture, and see that a file will have their whole names."""
    layer = scratch.layer
    for settings in filter(None, (layer, getattr(layer, "cycles", None))):
        for name in settings.bl_rna.properties.keys():  # noqa: SIM118 (not a dict)
            if name.startswith(("use_pass_", "pass_debug_", "denoising_store")):
                setattr(settings, name, name == "use_pass_combined")
    scratch.clear_aovs()
    for group in reversed(list(layer.lightgroups)):
        layer.lightgroups.remove(group)
    if len(layer.name.encode(errors="replace")) > compat.LONGEST_LAYER_NAME:
        # Blender carries a new name into the paths of all drivers, so it too is put back.
        scratch.cleanup.enter_context(changed(layer, "name", ".StyleBlit"))


def prepare(scratch: Scratch) -> None:
    """Turn a scratch scene into a Cycles scene that renders data."""
    scene = scratch.scene
    layer = scratch.layer
    if not hasattr(scene, "cycles"):
        raise StyleBlitError("The guides are rendered with Cycles: enable its add-on in the Preferences")
    render = scene.render
    cycles = scene.cycles
    render.engine = "CYCLES"
    render.film_transparent = True
    render.use_motion_blur = render.use_freestyle = layer.use_volumes = False
    use_multilayer_exr(scene)
    cycles.use_denoising = cycles.use_adaptive_sampling = cycles.use_animated_seed = cycles.use_guiding = False
    cycles.film_transparent_glass = cycles.caustics_reflective = cycles.caustics_refractive = False
    cycles.seed = cycles.time_limit = cycles.sample_offset = layer.samples = 0
    cycles.pixel_filter_type = "BLACKMAN_HARRIS"
    cycles.film_exposure = 1
    cycles.transparent_max_bounces = max(cycles.transparent_max_bounces, 32)
    layer.pass_alpha_threshold = 0.5
    layer.pass_cryptomatte_depth = 2
    clear_passes(scratch)
    sharpen_camera(scratch)
    keep_culled_objects(scratch)
    _clear_air(scratch)
    # The correction bends about a tenth of all normals. This one switch has no place on the scene.
    for material in bpy.data.materials:
        if material.users and material.cycles.use_bump_map_correction:
            scratch.cleanup.enter_context(lent(material.cycles, "use_bump_map_correction", False))


def render_passes(
    scratch: Scratch,
    text: str,
    names: Collection[str],
    *,
    samples: int = 1,
    filter_width: float = 0.01,
    lit: bool = False,
) -> Job[Passes]:
    """Render passes of a prepared scratch scene. By default each pixel gets one sample, at its centre.

    Only a `lit` render has a world and bounces.
    """
    scene = scratch.scene
    cycles = scratch.scene.cycles
    for name in _PASSES:
        setattr(scratch.layer, f"use_pass_{name}", name in names or name in ("combined", KEPT_PASS))
    cycles.samples = samples
    cycles.filter_width = filter_width
    cycles.max_bounces = 5 if lit else 0
    cycles.diffuse_bounces = 1
    cycles.glossy_bounces = 2
    cycles.transmission_bounces = 5
    cycles.volume_bounces = 0
    cycles.sample_clamp_indirect = 3
    seen: dict[float, tuple[CameraState, bool]] = {}

    def watch(depsgraph: Depsgraph) -> None:
        lamps = any(isinstance(block, bpy.types.Light) and block.energy > 0 for block in depsgraph.ids)
        seen.setdefault(depsgraph.scene_eval.frame_current_final, (CameraState.of(depsgraph), lamps))

    with contextlib.ExitStack() as stack:
        for context in (scratch.without_drawings(), stand_ins(scratch.engine, lit=lit), scratch.watched(watch)):
            stack.enter_context(context)
        stack.enter_context(changed(scene, "world", scene.world if lit else None))
        # A catcher has normals but no light of its own.
        stack.enter_context(switched("is_shadow_catcher", False, catches_shadows))
        path = yield from scratch.render(text, PASSES_FILE)
    channels, header = read_channels(path)
    path.unlink()
    return Passes(channels, header, *next(iter(seen.values())), seen[min(seen)][0], seen[max(seen)][0])
