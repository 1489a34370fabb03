"""An evaluated scene as a draw list that can be drawn."""

import contextlib
import dataclasses
import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from bpy.types import Depsgraph, DepsgraphObjectInstance, Material, Object

from ...core.common.color import Array
from ...core.raster.draw_list import DrawList, Lens
from ...core.raster.shading_points import Appearance, ShadingPoints, SurfaceShader, constant
from ...core.raster.shape import Shape
from ..host.scene_data import Engine, is_seen
from ..host.typed import lens_of, mesh_data, present
from .appearance import UNKNOWN, appearance_of
from .materials import albedo_of, displacement_of, is_holdout, opacity_of, shader_of
from .nodes import ShaderContext
from .pixels import ImagePixels
from .plain_scene import has_plain_generated, layer_states, require_plain
from .shapes import GENERATED, Extra, UnsupportedError, mesh_instances, shape_of
from .tracking import Tracking

#: Beyond so many triangles for each pixel, as in a forest of instances, tracing rays is the faster.
_MOST_TRIANGLES = 50


@dataclass(frozen=True)
class CaptureOptions:
    """What to read."""

    size: tuple[int, int]
    bump: bool
    uv: bool
    #: The names of the attributes that direct the paint.
    attributes: tuple[str, ...]
    #: None for base colours only if all can be had.
    albedo: bool | None
    #: Whether to leave out what is beyond us, and not to raise.
    lenient: bool
    engine: Engine
    tracking: Tracking
    #: Whether to read how the materials look.
    appearance: bool = False
    #: Whether to read their true displacement. Only a lenient reader comes so far.
    displacement: bool = False
    #: The names of the materials that may be veils.
    veils: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Capture:
    """A draw list, and for each of its draws a shader, the names of its object and material, and its random number."""

    draw_list: DrawList
    shaders: list[SurfaceShader]
    shader_of: Array
    names: list[tuple[str, str]]
    randoms: Array
    has_albedo: bool
    #: The name of the material that is drawn in the place of those, if any.
    override: str
    #: For each draw, whether it is a holdout.
    held_out: Array
    #: By the name of its material, the number of each shader that has an opacity.
    veils: dict[str, int]


class _Materials:
    """The shaders of a frame, each read once."""

    def __init__(self, options: CaptureOptions, pixels: ImagePixels) -> None:
        self._options = options
        self._pixels = pixels
        self._numbers: dict[Material | None, int] = {}
        self.shaders: list[SurfaceShader] = []
        #: For each shader, what it reads of a mesh: for its holes and bump, its base colour, and its appearance.
        self._extras: list[tuple[set[Extra], set[Extra], set[Extra]]] = []
        self.veils: dict[str, int] = {}
        self.have_albedo = options.albedo is not False

    def _give_up_albedo(self, reason: UnsupportedError) -> None:
        if self._options.albedo:
            raise reason
        self.have_albedo = False

    def _read(self, material: Material | None, form: ShaderContext, color: ShaderContext) -> SurfaceShader:
        shader = shader_of(material, form, self._options.engine, bump=self._options.bump)
        if material is not None and material.name in self._options.veils:
            opacity = opacity_of(material, form, self._options.engine)
            shader = dataclasses.replace(shader, opacity=opacity, overlaps=self._options.engine.overlaps(material))
            self.veils[material.name] = len(self.shaders)
        if self.have_albedo:
            try:
                return dataclasses.replace(shader, albedo=albedo_of(material, color, self._options.engine))
            except UnsupportedError as reason:
                self._give_up_albedo(reason)
        return shader

    def number(self, material: Material | None) -> int:
        """Return the index of a material's shader."""
        if material not in self._numbers:
            form = ShaderContext(self._pixels, lenient=self._options.lenient)
            color = ShaderContext(self._pixels, lenient=self._options.lenient, for_albedo=True)
            shader = SurfaceShader(
                constant(1), ShadingPoints.normal, constant(material.diffuse_color[:3] if material else (1, 1, 1))
            )
            with contextlib.suppress(*[UnsupportedError] * self._options.lenient):
                shader = self._read(material, form, color)
            if self._options.displacement:
                shader = dataclasses.replace(shader, displacement=displacement_of(material, form, self._options.engine))
            look = ShaderContext(self._pixels, lenient=False, for_albedo=True)
            if self._options.appearance:
                shader = dataclasses.replace(shader, appearance=appearance_of(material, look, self._options.engine))
            self._numbers[material] = len(self.shaders)
            self.shaders.append(shader)
            self._extras.append((form.extras, color.extras, look.extras))
        return self._numbers[material]

    def extras(self, material: Material | None) -> set[Extra]:
        """Return all that a material reads of a mesh."""
        return set[Extra]().union(*self._extras[self.number(material)])

    def require_extras(self, material: Material | None, available: set[Extra]) -> None:
        """Give up if a material reads what its mesh lacks. Cycles may find that in a form that we do not know."""
        number = self.number(material)
        form, color, look = self._extras[number]
        if not look <= available:
            shader = self.shaders[number]
            clarity = present(shader.appearance).clarity
            self.shaders[number] = dataclasses.replace(
                shader, appearance=UNKNOWN if callable(clarity) else Appearance(clarity)
            )
        if self._options.lenient:
            return
        reason = UnsupportedError(f"the attributes {(form | color) - available}")
        if not form <= available:
            raise reason
        if not color <= available:
            self._give_up_albedo(reason)


def _shape(obj: Object, slots: list[Material | None], materials: _Materials, options: CaptureOptions) -> Shape | None:
    """Read a mesh with all that the frame and the materials in its slots ask of it."""
    extras = set[Extra]().union(*map(materials.extras, slots))
    if options.uv:
        extras.add(("uv", ""))
    extras |= {("color", name) for name in options.attributes}
    shape = shape_of(obj, extras, options.tracking)
    if shape is None:
        return None
    available = set(shape.extras)
    for name in options.attributes:
        if name in mesh_data(obj).attributes and ("color", name) not in available and not options.lenient:
            raise UnsupportedError(f'the attribute "{name}"')
    if GENERATED in extras and has_plain_generated(obj):
        available.add(GENERATED)
    for slot in shape.slots:
        materials.require_extras(slots[slot], available)
    return shape


def lens_in(depsgraph: Depsgraph, size: tuple[int, int]) -> Lens:
    """Return an evaluated scene's camera, for a picture of some width and height."""
    camera = present(depsgraph.scene_eval.camera).evaluated_get(depsgraph)
    render = depsgraph.scene_eval.render
    aspect = {"scale_x": render.pixel_aspect_x, "scale_y": render.pixel_aspect_y}
    projection = camera.calc_matrix_camera(depsgraph, x=size[0], y=size[1], **aspect)
    view = np.array(camera.matrix_world.normalized().inverted_safe())
    return Lens(view, np.array(projection), lens_of(camera).clip_start, lens_of(camera).clip_end, size)


def capture(
    depsgraph: Depsgraph,
    options: CaptureOptions,
    pixels: ImagePixels,
    is_wanted: Callable[[DepsgraphObjectInstance], bool] | None = None,
) -> Capture:
    """Read the meshes of a render's graph that are seen, or those that are wanted. It may raise `UnsupportedError`."""
    if not options.lenient:
        require_plain(depsgraph)
    materials = _Materials(options, pixels)
    numbers = dict[Any, int | None]()
    shapes = list[Shape]()
    override = present(depsgraph.view_layer_eval).material_override
    draws: list[tuple[Any, ...]] = []
    held, indirect = layer_states(depsgraph)
    holds_out = functools.cache(lambda each: is_holdout(each, options.engine))
    for instance in filter(is_wanted or is_seen, mesh_instances(depsgraph)):
        obj = instance.object
        name = instance.object.original.name
        placed = present(instance.parent) if instance.is_instance else obj
        if placed.original in indirect:
            continue
        cuts = obj.is_holdout or placed.is_holdout or placed.original in held
        own: list[Material | None] = [slot.material for slot in obj.material_slots] or [None]
        slots = [override or material for material in own]
        key = (mesh_data(obj).as_pointer(), *slots)
        if key not in numbers:
            shape = _shape(obj, slots, materials, options)
            numbers[key] = len(shapes) if shape else None
            shapes += [shape] if shape else []
        number = numbers[key]
        if number is None:
            continue
        random = options.tracking.random_of(instance)
        rows = instance.matrix_world
        matrix = rows[0][:], rows[1][:], rows[2][:], (0, 0, 0, 1)  # numpy is slow to read a Matrix
        for slot in shapes[number].slots:
            material = own[slot]
            names = name, material.name if material else ""
            shown = slots[slot]
            hiding = options.engine.culls(shown), cuts or holds_out(shown)
            draws.append(((number, slot), matrix, materials.number(shown), names, random, *hiding))
    shares, matrices, shaders, all_names, randoms, culled, cut = ([draw[n] for draw in draws] for n in range(7))
    triangles = sum(shapes[number].slots[slot][1] - shapes[number].slots[slot][0] for number, slot in shares)
    beyond_meshes = triangles - sum(len(shape.vertices) for shape in shapes)
    if beyond_meshes > _MOST_TRIANGLES * max(options.size[0] * options.size[1], 10**6) and not options.lenient:
        raise UnsupportedError("so many instances")
    draw_list = DrawList(
        lens_in(depsgraph, options.size), shapes, shares, np.array(matrices).reshape(-1, 4, 4), np.array(culled, bool)
    )
    chosen = np.array(shaders, np.int32)
    replaced = override.name if override else ""
    return Capture(
        draw_list,
        materials.shaders,
        chosen,
        all_names,
        np.array(randoms, np.int64),
        materials.have_albedo,
        replaced,
        np.array(cut, bool),
        materials.veils,
    )
