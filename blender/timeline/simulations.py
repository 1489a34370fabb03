"""The simulations of a scene that are not baked. Blender shows them right only once the timeline has played them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import bpy
from bpy.types import Modifier, Object, PointCache, Scene

from ..host.scene_data import evaluated_blocks, nodes_in, rendered_objects


class Simulation(NamedTuple):
    """One that shows in a render."""

    #: What runs it. The rigid body world has neither.
    owner: Object | None
    modifier: Modifier | None
    first: int
    last: int
    #: Whether playing it writes files.
    is_on_disk: bool = False
    #: Fluids and simulation nodes have none.
    cache: PointCache | None = None


def _is_simulated(system: bpy.types.ParticleSystem) -> bool:
    settings = system.settings
    return system.use_hair_dynamics if settings.type == "HAIR" else settings.physics_type not in ("NO", "KEYED")


def _point_caches(modifier: Any) -> list[PointCache]:
    if modifier.type in ("CLOTH", "SOFT_BODY"):
        return [modifier.point_cache]
    if modifier.type == "PARTICLE_SYSTEM" and _is_simulated(modifier.particle_system):
        return [modifier.particle_system.point_cache]
    if modifier.type == "DYNAMIC_PAINT" and modifier.canvas_settings:
        surfaces = modifier.canvas_settings.canvas_surfaces
        return [surface.point_cache for surface in surfaces if surface.is_active and surface.surface_format == "VERTEX"]
    return []


def _of_cache(owner: Object | None, modifier: Modifier | None, cache: PointCache) -> Iterator[Simulation]:
    if not cache.is_baked and not cache.use_external:
        yield Simulation(owner, modifier, cache.frame_start, cache.frame_end, cache.use_disk_cache, cache)


def _of_nodes(scene: Scene, owner: Object, modifier: Any) -> Iterator[Simulation]:
    """Python cannot tell whether nodes are baked. Playing those that are only reads their bake."""
    if not any(node.type == "SIMULATION_OUTPUT" for node in nodes_in(modifier.node_group)):
        return
    if scene.use_custom_simulation_range:
        yield Simulation(owner, modifier, scene.simulation_frame_start, scene.simulation_frame_end)
    else:
        yield Simulation(owner, modifier, scene.frame_start, scene.frame_end)
    for bake in modifier.bakes:
        if bake.use_custom_simulation_frame_range:
            yield Simulation(owner, modifier, bake.frame_start, bake.frame_end)


def _of_modifier(scene: Scene, owner: Object, modifier: Any) -> Iterator[Simulation]:
    for cache in _point_caches(modifier):
        yield from _of_cache(owner, modifier, cache)
    if modifier.type == "NODES":
        yield from _of_nodes(scene, owner, modifier)
    if modifier.type == "FLUID" and modifier.fluid_type == "DOMAIN":
        domain = modifier.domain_settings
        if domain.cache_type == "REPLAY":
            yield Simulation(owner, modifier, domain.cache_frame_start, domain.cache_frame_end, is_on_disk=True)


def unbaked_simulations(scene: Scene) -> list[Simulation]:
    """Return the unbaked simulations of cloth, soft and rigid bodies, particles, Dynamic Paint, fluids and nodes."""
    found: list[Simulation] = []
    world = scene.rigidbody_world
    if world and world.enabled and world.collection and world.collection.objects:
        found += _of_cache(None, None, world.point_cache)
    # Those that do not render may move others that do, as a cloth's proxy does.
    for owner in {block for block in evaluated_blocks(scene) if isinstance(block, Object)} | rendered_objects(scene):
        for modifier in owner.modifiers:
            found += _of_modifier(scene, owner, modifier) if modifier.show_render else ()
    return found
