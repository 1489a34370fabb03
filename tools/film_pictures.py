"""Make the loops of the example scene in docs/images: `python -m tools.film_pictures`."""

import math
from typing import Any

import bpy
import cv2
import numpy as np

import styleblit
from styleblit.blender.styles.images import read_pixels
from tools.doc_pictures import save_loop

STEPS = 16


def example(height: int) -> Any:
    """Return the example scene, with its camera at rest."""
    bpy.ops.wm.read_factory_settings()
    bpy.ops.styleblit.open_example()
    scene = bpy.context.scene
    scene.render.resolution_x, scene.render.resolution_y = height * 16 // 9, height
    scene.camera.animation_data_clear()
    return scene


def painted(scene: Any, frame: int) -> Any:
    """Return a frame as 8-bit BGR."""
    scene.frame_set(frame)
    bpy.ops.styleblit.stylize_frame()
    return np.rint(read_pixels(bpy.data.images["StyleBlit"])[..., 2::-1] * 255).astype(np.uint8)


def swaying() -> None:
    """The camera goes to one side and back, at Flicker 0."""
    scene, frames = example(720), []
    for step in range(STEPS):
        share = (1 - math.cos(math.pi * step / (STEPS - 1))) / 2
        scene.camera.location.x, scene.camera.rotation_euler.z = 2.6 * share - 1.3, math.radians(1.2 * share - 0.6)
        frames.append(cv2.resize(painted(scene, 1 + round(24 * share)), (848, 477), interpolation=cv2.INTER_AREA))
    save_loop("film", frames + frames[-2:0:-1], quality=66)


def repainting() -> None:
    """Only the boat moves, and only the boat is repainted."""
    scene = example(1080)
    scene.styleblit.flicker, scene.styleblit.repaint = 1, "MOVED"
    frames = [painted(scene, frame)[560:860, 100:900] for frame in range(10, 20, 2)]
    save_loop("settings/repaint", frames + frames[-2:0:-1], milliseconds=140)


def main() -> None:
    """Make both."""
    styleblit.register()
    try:
        swaying()
        repainting()
    finally:
        styleblit.unregister()


if __name__ == "__main__":
    main()
