"""The objects and materials that are painted otherwise than their scene."""

from collections.abc import Iterable
from typing import TypeVar

import bpy
from bpy.types import Material, Object, Scene, ViewLayer

from ...core.plan.parts import Part
from ..host.typed import PartGroup
from ..styles.paintings import Paintings

Block = TypeVar("Block", bound="Object | Material")
#: By name. None is "leave as rendered".
NamedParts = dict[str, Part | None]


def _in_use(blocks: Iterable[Block]) -> list[Block]:
    """Leave out also those that a library override stands for, under the same name."""
    links = [(block, block.override_library.reference) for block in blocks if block.override_library]
    replaced = {linked for block, linked in links if linked and linked.name == block.name}
    return [block for block in blocks if block.users and block not in replaced]


def _differs(properties: PartGroup) -> bool:
    own = properties.use_tint or properties.use_detail or properties.color != "INHERIT" or properties.medium != "AUTO"
    return bool(own or properties.source != "SCENE" or properties.stroke_scale != 1)


def own_parts() -> tuple[set[str], set[str]]:
    """Return the names of the objects, and of the materials, that the scene's style does not paint."""
    objects, materials = (
        {block.name for block in _in_use(blocks) if block.styleblit.source != "SCENE"}
        for blocks in (bpy.data.objects, bpy.data.materials)
    )
    return objects, materials


def read_parts(scene: Scene, layer: ViewLayer, paintings: Paintings, uv_map: str) -> tuple[NamedParts, NamedParts]:
    """Return the objects, and the materials, that differ. A material override's settings hold for all materials."""

    def part(own: PartGroup) -> Part | None:
        if own.source == "RENDER":
            return None
        return Part(
            None if own.source == "SCENE" else paintings.style(own, scene, uv_map),
            own.stroke_scale,
            round(own.tint, 5) if own.use_tint else None,
            color=None if own.color == "INHERIT" else own.color.lower(),
            detail=round(own.detail, 5) if own.use_detail else None,
            medium=None if own.medium == "AUTO" else own.medium.lower(),
        )

    objects, materials = (
        {block.name: part(block.styleblit) for block in _in_use(blocks) if _differs(block.styleblit)}
        for blocks in (bpy.data.objects, bpy.data.materials)
    )
    if (override := layer.material_override) and override.name in materials:
        # The first two stand for no material, in our own guides and in those of Cycles.
        materials = dict.fromkeys(("", "default_surface", *bpy.data.materials.keys()), materials[override.name])
    return objects, materials
