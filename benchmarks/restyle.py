"""Restyling a lit 1080p frame from its kept guides, on all cores: `python -m benchmarks.restyle`."""

import statistics
import time
from collections.abc import Callable

import bpy
import numpy as np

import styleblit
from styleblit.blender import restyle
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


def measure() -> None:
    """Print the median time of each kind of edit."""
    still_life.build()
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
        "Patch Size": lambda number: setattr(own, "threshold", 73 + number % 2),
        "Stroke Size": lambda number: setattr(own, "stroke_scale", 1 - (number + 1) / 250),
        "a brush stroke": stroke,
    }
    results = {name: timed(edit) for name, edit in edits.items()}
    print("\n".join(f"Restyle after {name:16}{result}" for name, result in results.items()))


if __name__ == "__main__":
    styleblit.register()
    try:
        measure()
    finally:
        styleblit.unregister()
