"""The objects, the materials and the sky that are painted otherwise than their scene."""

import dataclasses
from collections.abc import Iterable
from typing import TypeVar

import bpy
from bpy.types import Material, Object, Scene, ViewLayer

from ...core.plan.parts import Part
from ..host.scene_data import under_override
from ..host.stored import FLOAT_PROPERTY_DIGITS
from ..host.typed import PartGroup
from ..styles.paintings import Paintings

Block = TypeVar("Block", bound="Object | Material")
#: By name. None is "leave as rendered".
NamedParts = dict[str, Part | None]


def _in_use(blocks: Iterable[Block]) -> list[Block]:
    """Return the blocks that have users, but for those that a library override of the same name stands for."""
    links = [(block, block.override_library.reference) for block in blocks if block.override_library]
    replaced = {linked for block, linked in links if linked and linked.name == block.name}
    return [block for block in blocks if block.users and block not in replaced]


def _differs(properties: PartGroup) -> bool:
    """Whether an object's or a material's settings are other than the scene's."""
    return bool(
        properties.source != "SCENE"
        or properties.stroke_scale != 1
        or properties.use_tint
        or properties.use_detail
        or properties.color != "INHERIT"
        or properties.medium != "AUTO"
        or properties.seed
    )


def merged(of_object: Part | None, of_material: Part | None) -> Part | None:
    """Return the part of a surface. What its object has set goes before its material's, and their sizes multiply."""
    if of_object is None or (of_material is None and of_object.style is None):
        return None
    if of_material is None:
        return of_object
    names = ("tint", "color", "detail", "medium")
    given = {name: getattr(of_object, name) for name in names if getattr(of_object, name) is not None}
    return dataclasses.replace(
        of_material,
        style=of_object.style or of_material.style,
        scale=of_object.scale * of_material.scale,
        seed=(of_object.seed + of_material.seed) % 2**31,
        **given,
    )


def read_parts(
    scene: Scene, layer: ViewLayer, paintings: Paintings, uv_map: str
) -> tuple[NamedParts, NamedParts, Part | None]:
    """Return the objects and the materials that differ, and the sky.

    A material override's settings hold for all materials.
    """

    def part(properties: PartGroup) -> Part | None:
        if properties.source == "RENDER":
            return None
        return Part(
            None if properties.source == "SCENE" else paintings.style(properties, scene, uv_map),
            properties.stroke_scale,
            round(properties.tint, FLOAT_PROPERTY_DIGITS) if properties.use_tint else None,
            color=None if properties.color == "INHERIT" else properties.color.lower(),
            detail=round(properties.detail, FLOAT_PROPERTY_DIGITS) if properties.use_detail else None,
            medium=None if properties.medium == "AUTO" else properties.medium.lower(),
            seed=properties.seed,
        )

    objects, materials = (
        {block.name: part(block.styleblit) for block in _in_use(blocks) if _differs(block.styleblit)}
        for blocks in (bpy.data.objects, bpy.data.materials)
    )
    return objects, under_override(materials, layer), Part() if scene.world is None else part(scene.world.styleblit)
