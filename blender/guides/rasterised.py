"""Fast guides: a scene's meshes, drawn without Cycles."""

import contextlib
from collections.abc import Iterator, Set

import numpy as np
from bpy.types import Depsgraph, Material, Scene

from ...core.common.color import Array
from ...core.guides.guides import Guides
from ...core.guides.ids import run_starts
from ...core.raster import veils
from ...core.raster.agreement import Check, Reference
from ...core.raster.draw_list import Lens
from ...core.raster.shaded_frame import ShadedFrame
from ...core.raster.surface_colors import SurfaceColors, surface_colors
from ..host import compat
from ..host.jobs import Job, changed
from ..host.scene_data import Engine, output_size
from ..host.typed import present
from ..meshes.capture import Capture, CaptureOptions, capture, lens_in
from ..meshes.hashes import instance_ids, surface_id
from ..meshes.pixels import ImagePixels
from ..meshes.plain_scene import is_deformed
from ..meshes.shapes import UnsupportedError
from ..staging.scratch import Scratch
from ..veils.finding import only_fades
from ..veils.layering import FoundVeils
from ..veils.refraction import Glass, densities_of, glass_in
from .camera import CameraState
from .colors.first_render import wants_surface_colors
from .cycles import add_light
from .needs import Needs
from .thin.strands import Hair, read_hair
from .uv_maps import IdNames


def prepare_nothing(scratch: Scratch) -> None:
    """Set up a render that only evaluates the scene, for a frame that needs no other and is not checked."""
    scene = scratch.scene
    layer = scratch.layer
    render = scratch.scene.render
    render.use_freestyle = render.use_motion_blur = layer.use_solid = layer.use_strand = layer.use_volumes = False
    compat.set_file_format(render.image_settings, "PNG")
    scene.world = None
    scene.display.render_aa = "OFF"
    render.engine = "CYCLES" if hasattr(scene, "cycles") else "BLENDER_WORKBENCH"
    if hasattr(scene, "cycles"):
        scene.cycles.device = "CPU"
        scene.cycles.samples = 1
        scene.cycles.use_denoising = False
        layer.samples = 0


def render_nothing(scratch: Scratch) -> Job[None]:
    """Run that render."""
    with scratch.without_drawings(), scratch.reduced(16):
        yield from scratch.render("Reading the meshes", "nothing.png")


def _rendered_ids(seen: Capture) -> Array:
    """Return each draw's id in a render, which goes by the material override if there is one."""
    ids = [surface_id(owner, seen.override or material) for owner, material in seen.names]
    return np.array(ids, np.uint32).view(np.int32)


class MeshReader:
    """Reads the meshes during any render: nothing else gives the render's own subdivision and visibility.

    Cycles keeps its data for one scene only, so a render for this alone would make the others start anew.
    """

    def __init__(
        self, scene: Scene, needs: Needs, pixels: ImagePixels, veiling: list[Material], *, spare: bool, lenient: bool
    ) -> None:
        spare &= needs.bump  # in the scene's colours, no restyle uses them
        albedo = needs.albedo or (None if spare else False)
        self._options = CaptureOptions(
            output_size(scene), needs.bump, needs.uv or spare, needs.attributes, albedo, lenient, Engine.of(scene),
            needs.tracking, appearance=wants_surface_colors(scene, needs),
            veils=frozenset(each.name for each in veiling),
        )  # fmt: skip
        self._scene = scene
        self._needs = needs
        self._pixels = pixels
        self._seen: tuple[Capture, CameraState] | None = None
        #: The camera in the latest render, at its size.
        self._small_lens: Lens | None = None
        self.has_looked = False
        #: What a lenient reader has found of hair, which it leaves out of the guides.
        self.hair: list[Hair] = []
        #: What `draw` has found of them, if the frame's colours call for them.
        self.surface_colors: SurfaceColors | None = None
        #: Likewise those of the veils that have anything that `only_fades`, by their materials.
        self.veil_colors: dict[frozenset[str], SurfaceColors] = {}
        self._fading = {each.name for each in veiling if only_fades(each)}
        #: The frame with no veil shown, from `find_veils` until it is drawn.
        self._solid: ShadedFrame | None = None
        self._densities = densities_of(veiling)
        self._glass: dict[tuple[str, str], Glass] = {}
        pixels.start_frame()

    def _look(self, depsgraph: Depsgraph) -> None:
        self._small_lens = lens_in(depsgraph, output_size(depsgraph.scene))
        if not self.has_looked:
            self.has_looked = True
            with contextlib.suppress(UnsupportedError):
                self._seen = capture(depsgraph, self._options, self._pixels), CameraState.of(depsgraph)
                self._glass = glass_in(depsgraph, self._densities)
            if self._options.lenient and self._needs.thin:
                self.hair = read_hair(depsgraph, self._needs.tracking)

    @contextlib.contextmanager
    def watching(self, scratch: Scratch) -> Iterator[None]:
        """Read them in the next render of a scratch scene, unless that is done."""
        tracking = self._needs.tracking
        with scratch.watched(self._look), contextlib.ExitStack() as stack:
            for obj in self._scene.objects if self._needs.surface and not self.has_looked else ():
                # Painted views are stored with Cycles' coordinates, which come after Geometry Nodes.
                by_nodes = tracking.generated_but_for is None or obj.name in tracking.by_rest_position
                if is_deformed(obj, by_nodes=by_nodes) and not obj.add_rest_position_attribute:
                    stack.enter_context(changed(obj, "add_rest_position_attribute", True))
            yield

    @property
    def can_draw(self) -> bool:
        """Whether it has read a scene that has nothing unsupported."""
        return self._seen is not None

    @property
    def seen(self) -> tuple[Capture, CameraState] | None:
        """The meshes and the camera, from when they are read until they are drawn."""
        return self._seen

    def agrees_with(self, reference: Reference) -> bool:
        """Whether the meshes show the same as a reference, which must be from the latest render that it watched."""
        seen = present(self._seen)[0]
        check = Check(seen.draw_list, seen.shaders, seen.shader_of, _rendered_ids(seen), seen.held_out)
        return check.agrees_with(reference, present(self._small_lens))

    def _shaded(self, shown: Set[str]) -> ShadedFrame:
        seen = present(self._seen)[0]
        shaders = veils.showing([seen.veils[name] for name in shown], seen.shaders)
        return ShadedFrame(seen.draw_list, shaders, seen.shader_of)

    def find_veils(self) -> FoundVeils:
        """Return where the veils lie."""
        numbers = present(self._seen)[0].veils
        self._solid = self._shaded(set())
        found = veils.coverages(self._solid)
        return FoundVeils({name: found[number] for name, number in numbers.items() if number in found}, self._glass)

    def draw(self, light: Guides | None, shown: Set[str] = frozenset()) -> tuple[Guides, IdNames]:
        """Return the guides, with a `light` from `render_light`. The veils of some names are `shown` as solid."""
        seen, view = present(self._seen)
        surface = self._needs.surface
        shaded = self._solid if self._solid and not shown else self._shaded(shown)
        self._solid = None
        normals, rest, depth = shaded.surfaces()
        if self._options.appearance and (not shown or self._fading & shown):
            looks = [present(shader.appearance) for shader in seen.shaders]
            colors = surface_colors(shaded, looks, seen.held_out)
            if shown:
                self.veil_colors[frozenset(shown)] = colors
            else:
                self.surface_colors = colors
        draws = shaded.draws
        if seen.held_out.any():
            draws = np.where(np.append(seen.held_out, False).take(draws), np.int32(-1), draws)
        # The last is for the pixels that have no draw.
        ids = np.array([*(surface_id(*names) for names in seen.names), 0], np.uint32).view(np.int32)
        guides = Guides(
            view.turned(normals), draws >= 0, ids=ids.take(draws), surface=rest if surface else None, depth=depth,
            uv=shaded.uv() if self._options.uv else None, albedo=shaded.albedo() if seen.has_albedo else None,
            attributes={name: shaded.attribute(("color", name)) for name in self._needs.attributes},
            defocus=view.defocus(depth, draws >= 0) if self._needs.defocus else None,
            point_sampled=True, up=view.up(), rays=view.rays(),
        )  # fmt: skip
        visible = [draw for draw in np.unique(draws.ravel()[run_starts(draws)]).tolist() if draw >= 0]
        if light is not None and visible:
            if seen.override:  # which the light's ids go by
                guides.ids = np.append(_rendered_ids(seen), np.int32(0)).take(draws)
            add_light(guides, light, self._needs.light_level)
        if surface or seen.override:
            ids[:-1] += instance_ids(seen.randoms) * surface
            guides.ids = ids.take(draws)
        return guides, {int(ids[draw]): seen.names[draw] for draw in visible}
