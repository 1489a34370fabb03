"""Restyling a lit 1080p frame from its kept guides, on all cores: `python -m benchmarks.restyle`."""

import functools
import statistics
import time
from collections.abc import Callable
from typing import Any, Literal

import bpy
import numpy as np

import styleblit
from styleblit.blender.window import background_jobs
from styleblit.core.settings import SPECS, Spec
from tools import still_life

Color = Literal["PAINTING", "SCENE"]
#: These backgrounds need a picture, or another render.
LEFT_OUT = ("image", "render")


def timed(edit: Callable[[int], object], rounds: int = 9, undo: Callable[[], None] = lambda: None) -> float:
    """Return the median ms from an edit until the image holds the new paint, or 0 if it changes nothing."""
    times = []
    for number in range(rounds):
        edit(number)
        start = time.perf_counter()
        bpy.context.view_layer.update()
        times.append(background_jobs.restyle(bpy.context.scene) * (time.perf_counter() - start) * 1000)
        undo()
    return statistics.median(times)


def always(value: Any) -> Callable[[int], Any]:
    """Return the same value in each round."""
    return lambda _: value


def other_values(spec: Spec, now: Any) -> list[Callable[[int], Any]]:
    """Return what to try a setting at. A slider has a new value in each round, as when it is dragged."""
    if spec.kind == "choice":
        return [always(name.upper()) for name, _, _ in spec.choices if name not in LEFT_OUT]
    if spec.kind == "bool":
        return [always(not now)]
    if spec.kind == "color":
        return [lambda number: (number / 10, 0.5, 0.5)]
    if spec.kind == "colors":  # which `benchmarks.direct` times
        return []
    if spec.kind == "int":
        return [lambda number: min(now + 2 + number, int(spec.high))]
    return [lambda number: (now or min(spec.high / 2, 3)) * (0.95 - number / 50)]


def each_setting() -> dict[str, float]:
    """Return the time of each setting's slowest change in the open scene, by its label.

    Each is tried once. One that stands out may have compiled a kernel, or met a slow spell, and is tried again.
    """
    own, times = bpy.context.scene.styleblit, dict[str, float]()

    def put(name: str, value: Callable[[int], Any], number: int = 0) -> None:
        setattr(own, name, value(number))

    def put_back(name: str, value: Any) -> None:
        setattr(own, name, value)
        background_jobs.restyle(bpy.context.scene)

    tries = []
    for name, spec in SPECS.items():
        before = tuple(getattr(own, name)) if spec.kind == "color" else getattr(own, name)
        for value in other_values(spec, before) if name != "color" else ():
            edit, undo = functools.partial(put, name, value), functools.partial(put_back, name, before)
            if ms := timed(edit, 1, undo):
                tries.append((ms, spec.label, edit, undo))
    usual = statistics.median(ms for ms, *_ in tries)
    for ms, label, edit, undo in tries:
        times[label] = max(times.get(label, 0), timed(edit, 3, undo) if ms > 1.25 * usual else ms)
    return times


def stylize_frame(color: Color) -> None:
    """Paint the open scene at 1080p, in a painting that can be painted on."""
    own, render = bpy.context.scene.styleblit, bpy.context.scene.render
    render.resolution_x, render.resolution_y, render.resolution_percentage = 1920, 1080, 100
    bpy.ops.styleblit.new_style(start="PRESET", preset="oil")
    own.color = color
    bpy.ops.styleblit.stylize_frame()


def usual_edits(title: str) -> str:
    """Return a line with the times of the most usual edits in the open scene."""
    stylize_frame("PAINTING")
    own = bpy.context.scene.styleblit
    pixels = np.array(own.image.pixels, np.float32)

    def stroke(number: int) -> None:
        pixels[len(pixels) // 2 + 1600 + 4 * number] = 0
        own.image.pixels.foreach_set(pixels)
        own.image.update_tag()

    edits: dict[str, Callable[[int], None]] = {
        "Light": lambda number: setattr(own, "light", 0.76 + number / 1000),
        "Chunk Size": lambda number: setattr(own, "threshold", 73 + number % 2),
        "a brush stroke": stroke,
        "Stroke Size": lambda number: setattr(own, "stroke_scale", 1 - (number + 1) / 250),
    }
    return f"{title}, restyled in ms: " + ", ".join(f"{name} {timed(edit):.0f}" for name, edit in edits.items())


def slowest_settings(color: Color) -> str:
    """Return a line with the demo's median setting and its slowest three, in one colour mode."""
    still_life.build()
    stylize_frame(color)
    times = each_setting()
    slowest = ", ".join(f"{label} {times[label]:.0f}" for label in sorted(times, key=times.__getitem__)[:-4:-1])
    usual = f"median of {len(times)} settings {statistics.median(times.values()):.0f}"
    return f"The demo with Color at {color.title()}, restyled in ms: {usual}, {slowest}"


def main() -> None:
    """Time Blender's first scene, the still life in one style, and the still life as the demo has it."""
    bpy.ops.wm.read_factory_settings()
    print(usual_edits("The cube"), flush=True)
    scene = still_life.build()
    for material in bpy.data.materials:
        material.styleblit.source, material.styleblit.use_tint, material.styleblit.stroke_scale = "SCENE", False, 1
    scene.styleblit.roughness = 0
    print(usual_edits("The still life"), flush=True)
    still_life.build()
    print(usual_edits("The demo"), flush=True)
    print(slowest_settings("PAINTING"), flush=True)
    print(slowest_settings("SCENE"))


if __name__ == "__main__":
    styleblit.register()
    try:
        main()
    finally:
        styleblit.unregister()
