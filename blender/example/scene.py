"""Put the example scene together."""

import bpy
from bpy.types import Scene

from ..color import color_management
from . import view
from .buildings import add_buildings
from .land import add_land
from .plants import add_plants
from .sea import add_sea
from .sky import add_sky

NAME = "StyleBlit Example"


def build() -> Scene:
    """Add the example to the open file as a new scene, and return it. Nothing else in the file changes."""
    scene = bpy.data.scenes.new(NAME)
    scene.frame_start, scene.frame_end = 1, view.LAST_FRAME
    render = scene.render
    render.engine, render.film_transparent = "CYCLES", False
    render.resolution_x, render.resolution_y, render.resolution_percentage = view.WIDTH, view.HEIGHT, 100
    scene.cycles.samples, scene.cycles.diffuse_bounces = 32, 2
    scene.eevee.use_shadows = True  # off in a scene that 4.x makes this way
    color_management.apply(scene, color_management.plain_view())
    add_sky(scene)
    add_land(scene)
    add_sea(scene)
    add_plants(scene)
    view.add_camera(scene, focus=add_buildings(scene))
    return scene
