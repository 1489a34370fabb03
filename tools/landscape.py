"""Render the example scene, and store it for `styleblit demo`: `python -m tools.landscape`."""

import bpy
import cv2

import styleblit
from styleblit.blender.guides.cycles import render_guides
from styleblit.blender.guides.needs import Needs
from styleblit.blender.guides.own_render import render_plain
from styleblit.blender.host import jobs
from styleblit.cli import demo_landscape
from styleblit.core.io.images import as_levels


def main() -> None:
    """Render the guides and the plain picture into the package."""
    styleblit.register()
    try:
        bpy.ops.styleblit.open_example()
        scene = bpy.context.scene
        scene.render.resolution_x, scene.render.resolution_y = 1600, 900
        guides, _ = jobs.run(render_guides(scene, Needs(depth=True)))
        picture = as_levels(jobs.run(render_plain(scene, with_world=True)))
        _, file = cv2.imencode(".webp", picture[..., 2::-1], [cv2.IMWRITE_WEBP_QUALITY, 93])
        demo_landscape.store(guides, file.tobytes())
    finally:
        styleblit.unregister()


if __name__ == "__main__":
    main()
