"""Reading a frame's meshes and hair, to restore what is too thin for the guides' samples."""

import contextlib
import functools
from collections.abc import Callable

import bpy
import numpy as np
from bpy.types import Depsgraph, DepsgraphObjectInstance, Object, Scene

from ....core.common.color import Array
from ....core.guides.guides import Guides
from ....core.guides.veils import FAINTEST
from ....core.raster.shading_points import Field, ShadingPoints
from ....core.thin.extraction import extract_thin
from ....core.thin.in_render import lift_from_render
from ....core.thin.lines import ThinMaterial, ThinScene
from ....core.thin.motion import LinePoints
from ....core.thin.unbending import BentLens, unbent
from ...color.view_transform import baked_view
from ...host.jobs import Job
from ...host.scene_data import Engine, is_seen, output_size
from ...host.typed import lens_of
from ...meshes.capture import Capture, CaptureOptions
from ...meshes.hashes import instance_ids, surface_id
from ...meshes.pixels import ImagePixels
from ...staging.scratch import Scratch
from ..camera import CameraState
from ..needs import Needs
from ..rasterised import MeshReader
from ..uv_maps import IdNames
from .geometry import ThinGeometry, read_meshes
from .lighting import WireLighting
from .materials import thin_material
from .panoramas import bent_lens
from .shutter import is_blurred, shutter_motion
from .sparks import SparkReader
from .strands import read_hair


def _is_faint(field: Field) -> bool:
    return isinstance(field, np.ndarray) and field.max() < FAINTEST


class ThinReader:
    """Takes the meshes that the rasteriser has read, or else reads them and the hair as Cycles renders the guides."""

    def __init__(self, scene: Scene, needs: Needs, pixels: ImagePixels) -> None:
        self._scene = scene
        self._needs = needs
        self._pixels = pixels
        self._layer = needs.layer_view.layer_in(scene)
        self.sparks = SparkReader(scene, needs, pixels)
        #: From when they are read until `restore`.
        self._seen: tuple[ThinGeometry, CameraState] | None = None
        self._bent_lens: BentLens | None = None
        #: The rasteriser's meshes are not displaced, so nor are those of other frames that they are held against.
        self._displaces = True
        #: The points of the lines and the names of their objects, from `restore` until they have their motion.
        self._moving: tuple[LinePoints, set[str]] | None = None

    def take_from(self, reader: MeshReader) -> None:
        """Share the meshes that the rasteriser has read, if it could."""
        if self._needs.thin and reader.seen is not None:
            meshes, view = reader.seen
            self._displaces = False
            self._seen = ThinGeometry.of(meshes).with_hair(reader.hair if self._layer.use_strand else []), view

    def _read(self, depsgraph: Depsgraph, is_wanted: Callable[[Object], bool] = lambda _: True) -> ThinGeometry:
        has_surfaces = self._layer.use_solid

        def is_shown(instance: DepsgraphObjectInstance) -> bool:
            return has_surfaces and is_wanted(instance.object) and is_seen(instance)

        options = CaptureOptions(
            output_size(self._scene), bump=False, uv=False, attributes=(), albedo=None, lenient=True,
            engine=Engine.of(self._scene), tracking=self._needs.tracking, displacement=self._displaces,
        )  # fmt: skip
        meshes = read_meshes(depsgraph, options, self._pixels, self._bent_lens, is_shown)
        return meshes.with_hair(read_hair(depsgraph, self._needs.tracking, is_wanted) if self._layer.use_strand else [])

    def _look(self, depsgraph: Depsgraph) -> None:
        if self._seen is None:
            self.sparks.look(depsgraph)
            self._seen = self._read(depsgraph), CameraState.of(depsgraph)

    def watching(self, scratch: Scratch) -> contextlib.AbstractContextManager[None]:
        """Read the scene in the next render of a scratch scene, unless that is done or is not needed."""
        lens = lens_of(scratch.scene.camera)
        if lens.type == "PANO":
            render = self._scene.render
            width, height = output_size(self._scene)
            aspect = width * render.pixel_aspect_x / (height * render.pixel_aspect_y)
            # Any other eye than one of spherical stereo is a camera of its own there.
            eye = self._needs.layer_view.view if scratch.scene.render.use_multiview else ""
            self._bent_lens = bent_lens(lens, aspect, eye)
        is_known = lens.type in ("PERSP", "ORTHO") or self._bent_lens is not None
        return scratch.watched(self._look) if self._needs.thin and is_known else contextlib.nullcontext()

    def _materials(self, seen: Capture) -> tuple[Callable[[int], ThinMaterial], Array]:
        """Return `ThinScene.material_of` and `ThinScene.is_invisible`."""
        shaders, first_draws = np.unique(seen.shader_of, return_index=True)
        names = {shader: seen.names[draw][1] for shader, draw in zip(shaders.tolist(), first_draws, strict=True)}

        @functools.cache
        def material_of(shader: int) -> ThinMaterial:
            # The render in which the meshes were read may have had it rewired.
            material = bpy.data.materials.get(seen.override or names[shader])
            return thin_material(material, self._pixels, self._scene)

        def is_invisible(shader: int) -> bool:
            return _is_faint(seen.shaders[shader].alpha) and _is_faint(material_of(shader).opacity)

        return material_of, np.isin(seen.shader_of, list(filter(is_invisible, names)))

    def _thin_scene(self, geometry: ThinGeometry, view: CameraState) -> ThinScene:
        seen = geometry.seen

        def blur_at(depth: Array) -> Array:
            return view.blur_at(depth, seen.draw_list.lens.size[0]) if self._needs.defocus else np.zeros_like(depth)

        ids = np.array([surface_id(*names) for names in seen.names], np.uint32).view(np.int32)
        material_of, is_invisible = self._materials(seen)
        lighting = WireLighting.of(self._scene)
        draw_list = seen.draw_list
        place_of = ShadingPoints.position
        if self._bent_lens is not None:
            draw_list = unbent(draw_list, self._bent_lens, seen.held_out | geometry.is_approximate)
            place_of = ShadingPoints.generated
        return ThinScene(
            draw_list=draw_list,
            shader_of=seen.shader_of,
            held_out=seen.held_out,
            is_invisible=is_invisible,
            is_approximate=geometry.is_approximate,
            instance_ids=ids + instance_ids(seen.randoms) * self._needs.surface,
            surface_ids=ids,
            weights=geometry.weights,
            is_hair=geometry.is_hair,
            material_of=material_of,
            light=lambda points: lighting(place_of(points)),
            blur_at=blur_at,
        )

    def restore(self, guides: Guides, id_names: IdNames) -> None:
        """Give guides their thin layer, and add its names. It lets go of the meshes."""
        if self._seen is None:
            return
        geometry, view = self._seen
        self._seen = None
        has_sparks = self.sparks.find(geometry.seen, view, self._bent_lens, guides, id_names)
        names = geometry.seen.names
        if not names:
            return
        needs = self._needs
        scene = self._thin_scene(geometry, view)
        if has_sparks and scene.held_out.any():
            self.sparks.hide_behind(scene.holdout_depth)
        coverage = extract_thin(scene, guides, keep_hits=needs.uv, has_soft_edges=needs.edge_samples > 1)
        if coverage is None:
            return
        draws = np.unique(coverage.draws).tolist()
        for draw in draws:
            id_names.setdefault(int(scene.ids[draw]), names[draw])
        if needs.thin_motion:
            points = LinePoints.of(coverage, scene.draw_list, geometry.pose(), self._bent_lens)
            self._moving = points, {names[draw][0] for draw in draws}

    def lift_from_render(self, scratch: Scratch, guides: Guides, is_traced: Array) -> None:
        """Move the thin things out of the colours that a scratch scene has just given some guides."""
        table = baked_view(scratch.scene)
        is_coarse = self._needs.color_pixels > 0
        lift_from_render(guides, lambda light: table.apply(light[None])[0], is_traced, is_coarse=is_coarse)

    def add_motion(self, guides: Guides) -> Job[None]:
        """Give the thin layers their motion, if that is needed. Their objects are read again in the frames around."""
        if self._moving is None:
            return
        points, owners = self._moving
        self._moving = None

        def is_wanted(obj: Object) -> bool:
            return obj.original.name in owners and is_blurred(obj, self._scene)

        def shifts_in(depsgraph: Depsgraph) -> Array:
            return points.shifts(self._read(depsgraph, is_wanted).pose())

        text = "Finding the motion of hair and wires"
        motion = yield from shutter_motion(self._scene, self._needs.layer_view, text, len(points.places), shifts_in)
        points.give_motion(guides, motion)
