"""Restyling a lit 1080p frame from its kept guides, on all cores: `python -m benchmarks.restyle`."""

import statistics
import time
from collections.abc import Callable

import bpy
import numpy as np

import styleblit
from styleblit.blender.output import restyle
from tools import still_life


def timed(edit: Callable[[int], None], rounds: int = 15) -> str:
    """Return the times from an edit until the image holds the new paint."""
    times = []
    for number in range(rounds):
        edit(number)
        start = time.perf_counter()
        bpy.context.view_layer.update()
        assert restyle.restyle(bpy.context.scene)
        times.append((time.perf_counter() - start) * 1000)
    return f"{statistics.median(times):4.0f} ms, best {min(times):.0f}"


def measure(title: str) -> str:
    """Return the median time of each kind of edit in the open scene."""
    scene = bpy.context.scene
    own, render = scene.styleblit, scene.render
    render.resolution_x, render.resolution_y, render.resolution_percentage = 1920, 1080, 100
    bpy.ops.styleblit.new_style(start="PRESET", preset="oil")
    bpy.ops.styleblit.stylize_frame()
    pixels = np.array(own.image.pixels, np.float32)

    def stroke(number: int) -> None:
        pixels[len(pixels) // 2 + 1600 + 4 * number] = 0
        own.image.pixels.foreach_set(pixels)
        own.image.update_tag()

    edits: dict[str, Callable[[int], None]] = {
        "Light": lambda number: setattr(own, "light", 0.76 + number / 1000),
        "Chunk Size": lambda number: setattr(own, "threshold", 73 + number % 2),
        "Stroke Size": lambda number: setattr(own, "stroke_scale", 1 - (number + 1) / 250),
        "a brush stroke": stroke,
    }
    return "\n".join(f"{title}, restyled after {name:16}{timed(edit)}" for name, edit in edits.items())


def main() -> None:
    """Time Blender's first scene, the still life in one style, and the still life as the demo has it."""
    bpy.ops.wm.read_factory_settings()
    reports = [measure("The cube")]
    scene = still_life.build()
    for material in bpy.data.materials:
        material.styleblit.source, material.styleblit.use_tint, material.styleblit.stroke_scale = "SCENE", False, 1
    scene.styleblit.roughness = 0
    reports.append(measure("The still life"))
    still_life.build()
    print("\n".join([*reports, measure("The demo")]))


if __name__ == "__main__":
    styleblit.register()
    try:
        main()
    finally:
        styleblit.unregister()
