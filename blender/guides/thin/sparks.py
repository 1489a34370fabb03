"""Reading a frame's lamps, to restore those that are too small for the samples of its guides and its render."""

import dataclasses
from collections.abc import Hashable
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Depsgraph, DepsgraphObjectInstance, Material, Scene

from ....core.common.color import Array, to_srgb
from ....core.guides.guides import Guides
from ....core.raster.draw_list import DrawList
from ....core.raster.shading_points import Field
from ....core.thin.spark_dabs import add_dabs, add_light
from ....core.thin.sparks import (
    Lamps,
    Sparks,
    find_sparks,
    projection_of,
    take_out_of_guides,
    take_out_of_picture,
    unhidden,
)
from ....core.thin.specks import Specks
from ....core.thin.unbending import BentLens
from ...color.view_transform import baked_view
from ...host.jobs import Job
from ...host.scene_data import Engine, is_seen, output_size
from ...meshes.capture import Capture, CaptureOptions, capture, lens_in
from ...meshes.hashes import instance_ids, surface_id
from ...meshes.lamps import estimated_emission
from ...meshes.pixels import ImagePixels
from ...meshes.point_clouds import read_clouds
from ...meshes.tracking import has_shaping_nodes
from ..camera import CameraState
from ..needs import Needs
from ..uv_maps import IdNames
from .shutter import is_blurred, numbered_keys, shutter_motion


class _Draws(NamedTuple):
    """A frame's meshes, or its point clouds. For each draw: the names of its object and material, and its number."""

    draw_list: DrawList
    names: list[tuple[str, str]]
    randoms: Array

    def draw_keys(self) -> list[Hashable]:
        """Return for each draw a key that it has in every frame."""
        return numbered_keys(zip(self.names, self.randoms.tolist(), strict=True))


class _FoundSparks(NamedTuple):
    """The sparks among some draws, and the speck that each is."""

    draws: _Draws
    sparks: Sparks
    specks: Specks
    are_points: bool


def _places_in(found: _FoundSparks, other: _Draws) -> Array:
    """Return where some sparks are in the world in another frame."""
    numbers = {key: number for number, key in enumerate(other.draw_keys())}
    matches = np.array([numbers.get(key, -1) for key in found.draws.draw_keys()])
    return found.specks.places_in(found.draws.draw_list, other.draw_list, matches)


class SparkReader:
    """Finds the sparks among the meshes that have been read for a frame, and among its point clouds."""

    def __init__(self, scene: Scene, needs: Needs, pixels: ImagePixels) -> None:
        self._scene = scene
        self._needs = needs
        self._pixels = pixels
        self._clouds: _Draws | None = None
        self._bent_lens: BentLens | None = None
        #: From `find` until `add`.
        self._found: list[_FoundSparks] = []
        self._holdout_depth: Array | None = None

    def _emission(self, material: Material | None, randoms: Array) -> Field | None:
        if self._scene.render.engine == "BLENDER_WORKBENCH":
            return None
        return estimated_emission(material, self._pixels, Engine.of(self._scene), randoms)

    def _clouds_in(self, depsgraph: Depsgraph) -> _Draws:
        def glows(material: Material) -> bool:
            return self._emission(material.original, np.empty(0)) is not None

        lens = lens_in(depsgraph, output_size(self._scene))
        return _Draws(*read_clouds(depsgraph, lens, self._needs.tracking, glows))

    def look(self, depsgraph: Depsgraph) -> None:
        """Read the point clouds of a render's graph."""
        if any(obj.type == "POINTCLOUD" or has_shaping_nodes(obj) for obj in bpy.data.objects):
            self._clouds = self._clouds_in(depsgraph)

    def _lamps(self, draws: _Draws, override: str, held_out: Array | bool) -> Lamps:
        numbers: dict[str, int] = {}
        shader_of = np.array([numbers.setdefault(override or material, len(numbers)) for _, material in draws.names])
        randoms = instance_ids(draws.randoms)
        # The render in which the meshes were read may have had their materials rewired.
        read = (self._emission(bpy.data.materials.get(name), randoms.view(np.float32)) for name in numbers)
        emissions = {shader: field for shader, field in enumerate(read) if field is not None}
        glowing = np.flatnonzero(np.isin(shader_of, list(emissions)) & np.logical_not(held_out))
        ids = np.zeros(len(shader_of), np.int32)
        ids[glowing] = np.array([surface_id(*draws.names[draw]) for draw in glowing], np.uint32).view(np.int32)
        return Lamps(draws.draw_list, shader_of, ids + randoms * self._needs.surface, emissions, glowing)

    def find(
        self, seen: Capture, view: CameraState, bent_lens: BentLens | None, guides: Guides, id_names: IdNames
    ) -> bool:
        """Take a frame's sparks out of its guides, add their names, and return whether it has any."""
        self._bent_lens = bent_lens
        project = projection_of(seen.draw_list.lens, bent_lens)
        for draws in (_Draws(seen.draw_list, seen.names, seen.randoms), self._clouds):
            if draws is None or not draws.names:
                continue
            are_points = draws is self._clouds
            lamps = self._lamps(draws, seen.override, False if are_points else seen.held_out)
            if not len(lamps.glowing):
                continue
            sparks, specks = find_sparks(lamps, project, guides)
            if not len(sparks.ids):
                continue
            if self._needs.defocus:
                sparks = dataclasses.replace(sparks, blur=view.blur_at(sparks.places[:, 2], guides.shape[1]))
            for frame in (guides, *(veil.guides for veil in guides.veils)):
                take_out_of_guides(sparks, frame)
            for draw in np.unique(specks.draws).tolist():
                id_names.setdefault(int(lamps.ids[draw]), draws.names[draw])
            self._found.append(_FoundSparks(draws, sparks, specks, are_points))
        return bool(self._found)

    def hide_behind(self, holdout_depth: Array) -> None:
        """Note the depth of the holdouts, which are not in the guides."""
        self._holdout_depth = holdout_depth

    def _meshes_in(self, depsgraph: Depsgraph, owners: set[str]) -> _Draws:
        def is_wanted(instance: DepsgraphObjectInstance) -> bool:
            obj = instance.object
            return obj.original.name in owners and is_blurred(obj, self._scene) and is_seen(instance)

        options = CaptureOptions(
            output_size(self._scene), bump=False, uv=False, attributes=(), albedo=False, lenient=True,
            engine=Engine.of(self._scene), tracking=self._needs.tracking,
        )  # fmt: skip
        seen = capture(depsgraph, options, self._pixels, is_wanted)
        return _Draws(seen.draw_list, seen.names, seen.randoms)

    def _shifts(self, depsgraph: Depsgraph, found: _FoundSparks) -> Array:
        """Return how many pixels right and down some sparks are in the graph of another frame."""
        owners = {found.draws.names[draw][0] for draw in np.unique(found.specks.draws).tolist()}
        other = self._clouds_in(depsgraph) if found.are_points else self._meshes_in(depsgraph, owners)
        lens = other.draw_list.lens
        shifts = projection_of(lens, self._bent_lens)(_places_in(found, other)) - found.sparks.places
        # One that has crossed a panorama's join, or has gone behind the camera, gets no streak.
        is_near = (np.abs(shifts[:, :2]) < np.divide(lens.size, 2)).all(axis=1)
        return np.where(is_near[:, None], shifts[:, :2], 0)

    def _motion(self, count: int) -> Job[Array]:
        """Return `Sparks.motion` for all that have been found, which are so many."""

        def shifts_in(depsgraph: Depsgraph) -> Array:
            return np.concatenate([self._shifts(depsgraph, each) for each in self._found])

        return shutter_motion(self._scene, self._needs.layer_view, "Finding the motion of sparks", count, shifts_in)

    def _as_seen(self, light: Array) -> Array:
        seen: Array = baked_view(self._scene).apply(light[None])[0]
        return seen

    def add(self, guides: Guides) -> Job[None]:
        """Move the sparks out of a frame's colours, if it has those, and into the thin layers of it and its veils."""
        if not self._found:
            return
        sparks = Sparks.joined([each.sparks for each in self._found])
        if self._needs.thin_motion:
            sparks = dataclasses.replace(sparks, motion=(yield from self._motion(len(sparks.ids))))
        self._found = []
        shown = unhidden(sparks, guides, self._holdout_depth)
        radiance = guides.radiance
        for picture in (guides.render, radiance):
            if picture is not None:
                take_out_of_picture(shown, picture)
        view = to_srgb if radiance is None else self._as_seen
        for veil in guides.veils:
            add_dabs(unhidden(sparks, veil.guides, self._holdout_depth), veil.guides, radiance, view)
        pixels, added = add_dabs(shown, guides, radiance, view)
        # The camera's blur would spread that light a second time.
        if not (self._needs.defocus or self._needs.thin_motion):
            add_light(guides, pixels, added)
