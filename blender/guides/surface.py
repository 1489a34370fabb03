"""Rendering what stays with each point of a surface: its coordinates, and its attributes."""

import contextlib
from typing import NamedTuple

import numpy as np
from bpy.types import Depsgraph, NodeSocket

from ...core.common.color import Array, luma
from ...core.guides.ids import numbered
from ..host.jobs import Job
from ..meshes.hashes import instance_ids
from ..meshes.tracking import Tracking
from ..staging.scratch import Scratch, switched
from ..staging.stand_ins import Builder, needs_depth
from .needs import Needs
from .overrides import clay
from .passes import Passes, render_passes


class SurfacePasses(NamedTuple):
    """Coordinates are NaN where they could not be had."""

    rest: Array
    #: A number that tells instances apart.
    instances: Array
    #: In the map that has been named.
    uv: Array | None
    attributes: dict[str, Array]


def _undeformed(add: Builder) -> NodeSocket:
    """Return the position in the object's own space before shape keys, armatures and other deforming modifiers.

    Generated coordinates are that, scaled to the texture space, which an Attribute node can read from the mesh.
    """
    generated = add("TexCoord")
    size = add("Attribute", attribute_type="OBJECT", attribute_name="texspace_size")
    middle = add("Attribute", attribute_type="OBJECT", attribute_name="texspace_location")
    signed = add("VectorMath", generated, (2, 2, 2), (-1, -1, -1), operation="MULTIPLY_ADD")
    position = add("VectorMath", signed, size, middle, operation="MULTIPLY_ADD")
    # Hair and points have no texture space.
    has_none = add.math("COMPARE", add("VectorMath", size, operation="LENGTH"), 0, 0)
    return add("VectorMath", generated, has_none, position, operation="MULTIPLY_ADD")


def _coordinates(add: Builder, tracking: Tracking) -> dict[str, NodeSocket]:
    """Return each kind of coordinates that some object goes by."""
    outputs = {"Rest": _undeformed(add)}
    if tracking.by_bounds or tracking.generated_but_for is not None:
        outputs["Generated"] = add("TexCoord")
    if tracking.by_rest_position:
        outputs["Kept"] = add("Attribute", attribute_name="rest_position")
    return outputs


def _renumbered(instances: Array, randoms: dict[int, int]) -> Array:
    """Return the instances' numbers in a render, with some of the random numbers that they come from replaced."""
    if not randoms:
        return instances
    old, new = (instance_ids(np.array(list(numbers), np.int64)).tolist() for numbers in (randoms, randoms.values()))
    table = dict(zip(old, new, strict=True))
    numbers, regions = numbered(instances)
    return np.array([table.get(number, number) for number in numbers.tolist()], np.int32).take(regions)


def render_surface(scratch: Scratch, seen: Passes, needs: Needs) -> Job[SurfacePasses]:
    """Render them for the surfaces that have been `seen`.

    Only a material override can write them for every object.
    """
    depth = seen.depth() if needs_depth(scratch.engine) else None
    tracking = needs.tracking
    randoms = dict[int, int]()

    def note_randoms(depsgraph: Depsgraph) -> None:
        instances = (each for each in depsgraph.object_instances if each.is_instance) if tracking.renumbers else ()
        randoms.update((instance.random_id, tracking.random_of(instance)) for instance in instances)

    with clay(scratch, depth) as (add, shown), contextlib.ExitStack() as cleanup:
        cleanup.callback(scratch.clear_aovs)
        cleanup.enter_context(scratch.watched(note_randoms))
        cleanup.enter_context(
            switched("add_rest_position_attribute", True, lambda obj: obj.name in tracking.by_rest_position)
        )
        outputs = _coordinates(add, tracking) | {"Instance": add.node("ObjectInfo").outputs["Random"]}
        outputs |= {"UV": add("UVMap", uv_map=needs.uv_map)} if needs.uv_map else {}
        outputs |= {f"Painted{n}": add("Attribute", attribute_name=name) for n, name in enumerate(needs.attributes)}
        for name, values in outputs.items():
            scratch.layer.aovs.add().name = f"StyleBlit{name}"
            # Each surface that a ray goes through adds to an AOV.
            add.node("OutputAOV", add("VectorMath", values, shown, operation="SCALE"), aov_name=f"StyleBlit{name}")
        passes = yield from render_passes(scratch, "Tracking the surfaces", ["cryptomatte_object"])
    same = passes["cryptomatte_object"].view(np.uint32) == seen.hashes("CryptoObject")

    def values_of(name: str, otherwise: float) -> Array:
        return np.where(same[..., None], passes[f"StyleBlit{name}"], np.float32(otherwise))

    rest = values_of("Rest", np.nan)
    if tracking.generated_but_for is not None:
        is_at_rest = seen.shows("CryptoObject", tracking.generated_but_for)
        rest = np.where(is_at_rest[..., None], rest, values_of("Generated", np.nan))
    for name, owners in (("Generated", tracking.by_bounds), ("Kept", tracking.by_rest_position)):
        if owners:
            values = values_of(name, np.nan)
            # Nodes that make a mesh of their own leave it no rest position.
            is_theirs = seen.shows("CryptoObject", owners) & values.any(axis=2)
            rest[is_theirs] = values[is_theirs]
    return SurfacePasses(
        rest,
        _renumbered(passes.channels["styleblitinstance.r"].view(np.int32), randoms) * same,
        values_of("UV", np.nan)[..., :2] if needs.uv_map else None,
        {name: luma(values_of(f"Painted{n}", np.nan)) for n, name in enumerate(needs.attributes)},
    )
