"""A digest of all in a scene that can show in a frame, taken without rendering it.

It errs on the safe side: an edit that changes no pixel may still change the digest.
"""

import hashlib
import os
from typing import Any, cast

import bpy

import bmesh  # isort: skip (it exists only once bpy is imported)
import numpy as np
from bpy.types import ID, Depsgraph, Image, Object, Scene, bpy_struct

from ..color import color_management
from ..host import compat
from ..host.arrays import read_all
from ..host.takes import Take
from ..host.typed import mesh_data, present

#: Properties that only concern the interface or the output, or that `SceneBrief` accounts for.
_IGNORED = frozenset(
    """rna_type original preview library override_library asset_data library_weak_reference tag use_fake_user
    use_extra_user select hide hide_select show_expanded is_active styleblit animation_data id_data node
    active active_clone active_index active_material active_material_index active_shape_key_index display
    width height location_absolute label show_options show_preview filepath image_settings ffmpeg bake
    threads threads_mode use_lock_interface use_compositing use_overwrite use_placeholder frame_current
    dither_intensity compositor_device use_bump_map_correction
    enabled denoiser preview_denoiser point_cache execution_time depsgraph""".split()  # noqa: SIM905
)
#: The collections to descend into. Meshes and the like are read in bulk instead.
_LISTS = frozenset(
    """modifiers particle_systems material_slots materials nodes inputs outputs elements curves points
    splines bezier_points objects children collection_objects collection_children constraints key_blocks
    bones uv_layers layers shader_effects linesets color_modifiers alpha_modifiers thickness_modifiers
    geometry_modifiers""".split()  # noqa: SIM905
)
_LAYER_SWITCHES = "use_solid", "use_strand", "use_sky", "use_pass_shadow_catcher"
#: By attribute type: its field, width and array type.
_ATTRIBUTES = {
    "FLOAT": ("value", 1, np.float32),
    "INT": ("value", 1, np.int32),
    "BOOLEAN": ("value", 1, np.bool_),
    "FLOAT2": ("vector", 2, np.float32),
    "FLOAT_VECTOR": ("vector", 3, np.float32),
    "FLOAT_COLOR": ("color", 4, np.float32),
    "BYTE_COLOR": ("color", 4, np.float32),
    "INT16_2D": ("value", 2, np.int32),
}


def _names(struct: bpy_struct) -> list[list[str]]:
    """Return a struct's properties that count: plain ones, arrays, sets of flags, pointers and lists."""
    plain, arrays, flags, pointers, lists = groups = [list[str]() for _ in range(5)]
    is_node = isinstance(struct, bpy.types.Node)
    for prop in struct.bl_rna.properties:
        name = prop.identifier
        if name in _IGNORED or getattr(prop, "is_deprecated", False) or (is_node and name == "location"):
            continue
        if prop.type == "POINTER":
            pointers.append(name)
        elif prop.type == "COLLECTION":
            lists += [name] * (name in _LISTS)
        elif not prop.is_readonly:
            (arrays if getattr(prop, "is_array", False) else flags if prop.is_enum_flag else plain).append(name)
    return groups


class _Digest:
    def __init__(self, depsgraph: Depsgraph) -> None:
        self.depsgraph, self.hash = depsgraph, hashlib.sha256()
        self.seen: set[int] = set()
        self.waiting: list[ID] = []
        self.kinds: dict[type, list[list[str]]] = {}
        #: For each struct, its number and how far below it was read. Bones, for one, all lead to each other.
        self.read: dict[tuple[type, int], tuple[int, int]] = {}

    def add(self, *values: object) -> None:
        self.hash.update(repr(values).encode(errors="replace"))

    def bulk(self, items: "bpy.types.bpy_prop_collection[Any]", field: str, width: int, kind: type) -> None:
        self.hash.update(read_all(items, field, width, kind).ravel().data)

    def refer(self, block: ID) -> None:
        self.add(block.name)
        if not isinstance(block, bpy.types.Scene) and block.as_pointer() not in self.seen:
            self.seen.add(block.as_pointer())
            self.waiting.append(block)

    def value(self, value: bpy_struct | None, depth: int) -> None:
        if isinstance(value, bpy.types.ID):
            self.refer(value)
        elif value is not None and depth:
            number, below = self.read.get(key := (type(value), value.as_pointer()), (len(self.read), 0))
            self.add(number)
            if below < depth:
                self.read[key] = number, depth
                self.struct(value, depth - 1)

    def struct(self, struct: bpy_struct, depth: int = 5) -> None:
        if (kind := type(struct)) not in self.kinds:
            self.kinds[kind] = _names(struct)
        plain, arrays, flags, pointers, lists = self.kinds[kind]
        self.add(
            [getattr(struct, name) for name in plain],
            [np.array(getattr(struct, name)).tobytes() for name in arrays],
            [sorted(getattr(struct, name)) for name in flags],
        )
        for name in pointers:
            self.value(getattr(struct, name), depth)
        for name in lists:
            for item in getattr(struct, name):
                self.value(item, depth)

    def custom(self, owner: bpy_struct) -> None:
        """Add custom properties, which shaders may read, and which hold a node modifier's inputs up to 5.1."""
        try:
            items = sorted(owner.items())
        except TypeError:  # this type has none
            return
        for name, value in items:
            if isinstance(value, bpy.types.ID):
                self.refer(value)
            # Groups are the settings of add-ons, and names with an underscore their notes.
            elif not hasattr(value, "to_dict") and not isinstance(value, list) and not name.startswith("_"):
                self.add(name, value.to_list() if hasattr(value, "to_list") else value)

    def unevaluated(self, obj: Object) -> None:
        """Add the data that deforms an object in the render, where the viewport does not show the result."""
        for key in getattr(getattr(obj.data, "shape_keys", None), "key_blocks", ()):
            self.bulk(key.data, "co", 3, np.float32)
        if obj.type == "MESH" and obj.vertex_groups:
            self.add([[(group.group, group.weight) for group in vertex.groups] for vertex in mesh_data(obj).vertices])

    def geometry(self, data: object) -> None:
        for layer in getattr(data, "layers", ()):  # of Grease Pencil
            shown = layer.get_frame_at(self.depsgraph.scene.frame_current) if hasattr(layer, "get_frame_at") else None
            self.geometry(shown and shown.drawing)
        for attribute in sorted(getattr(data, "attributes", ()), key=lambda attribute: attribute.name):
            if attribute.data_type in _ATTRIBUTES and not attribute.name.startswith(
                (".select", ".hide", ".uv_", ".vs.", ".es.")
            ):
                self.bulk(attribute.data, *_ATTRIBUTES[attribute.data_type])

    def image(self, image: Image) -> None:
        path = bpy.path.abspath(image.filepath, library=image.library)
        self.add(os.path.basename(path), image.source, image.colorspace_settings.name, image.generated_color[:])
        if image.is_dirty:
            pixels = np.empty(len(image.pixels), np.float32)
            image.pixels.foreach_get(pixels)
            self.hash.update(pixels.data)
        elif image.packed_file:
            self.hash.update(image.packed_file.data)
        elif os.path.exists(path):
            self.add(os.path.getsize(path), int(os.path.getmtime(path)))

    def block(self, block: ID) -> None:
        if isinstance(block, bpy.types.Image):
            self.image(block)
            return
        self.struct(block)
        if isinstance(block, bpy.types.Mesh) and block.is_editmode:
            # The mesh itself shows no attributes while it is edited.
            edited = bmesh.from_edit_mesh(block)
            self.add(
                [vertex.co[:] for vertex in edited.verts],
                [(len(face.verts), face.smooth, face.material_index) for face in edited.faces],
            )
        else:
            self.geometry(block)
        evaluated = block.evaluated_get(self.depsgraph)
        if isinstance(block, bpy.types.Object):
            self.custom(block)
            for modifier in block.modifiers:
                self.custom(modifier)
            if evaluated.is_evaluated:
                self.geometry(cast(Object, evaluated).data)
            if not evaluated.is_evaluated or any(item.show_render != item.show_viewport for item in block.modifiers):
                self.unevaluated(block)
        for link in getattr(block, "links", ()):
            self.add(link.from_socket.path_from_id(), link.to_socket.path_from_id(), link.is_muted)
        if not evaluated.is_evaluated:
            # Hidden in the viewport, so its keys have not been applied.
            for curve in compat.fcurves(block):
                self.add(curve.data_path, curve.evaluate(self.depsgraph.scene.frame_current_final))

    def finish(self) -> str:
        while self.waiting:
            self.block(self.waiting.pop())
        return self.hash.hexdigest()


def fingerprint(scene: Scene, take: Take | None = None) -> str:
    """Return the digest of a scene whose frame has just been set."""
    take = take or Take()
    layer = take.layer_in(scene)
    depsgraph = present(layer.depsgraph)
    digest = _Digest(depsgraph)
    digest.add(bpy.app.version, scene.frame_current)
    digest.add(color_management.own_view(scene))
    digest.refer(take.camera_in(scene))
    for part in (
        scene.render,
        getattr(scene, "cycles", None),
        scene.eevee,
        scene.display,
        scene.world,
        scene.collection,
    ):
        digest.value(part, 3)
    digest.value(layer.material_override, 0)
    digest.value(getattr(layer, "world_override", None), 0)
    digest.value(layer.freestyle_settings if scene.render.use_freestyle else None, 3)
    digest.add([getattr(layer, name, None) for name in _LAYER_SWITCHES])
    backdrop = scene.background_set
    while backdrop is not None:
        digest.value(backdrop.collection, 3)
        backdrop = backdrop.background_set
    collections = [layer.layer_collection]
    while collections:
        collection = collections.pop()
        digest.add(collection.name, collection.exclude, collection.holdout, collection.indirect_only)
        collections += collection.children
    # Instances come in no fixed order, and their geometry lasts only as long as the iterator stands on them.
    shapes: dict[int, str] = {}
    placed = []
    for instance in depsgraph.object_instances:
        data = instance.object.data
        if instance.is_instance and data is not None:
            if data.as_pointer() not in shapes:
                shape = _Digest(depsgraph)
                shape.geometry(data)
                shapes[data.as_pointer()] = shape.finish()
            placed.append((shapes[data.as_pointer()], np.array(instance.matrix_world).tobytes()))
    digest.add(sorted(placed))
    return digest.finish()
