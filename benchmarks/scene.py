"""From scene to PNG, and starting up: `python -m benchmarks.scene`."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

import bpy

import styleblit
from styleblit.blender.guides.cycles import render_guides
from styleblit.blender.guides.needs import Needs
from styleblit.blender.host import jobs
from styleblit.blender.host.progress import Progress
from styleblit.blender.output.sequence import Output, paint_sequence

#: Prints the seconds that enabling takes, and those of a first frame without its renders.
_START = """
import os, sys, time, bpy
began = time.perf_counter()
import styleblit
styleblit.register()
enabled, rendering = time.perf_counter(), []
bpy.app.handlers.render_init.append(lambda *_: rendering.append(-time.perf_counter()))
bpy.app.handlers.render_complete.append(lambda *_: rendering.append(time.perf_counter()))
bpy.context.scene.styleblit.color = sys.argv[1]
bpy.ops.styleblit.stylize_frame()
print("times", enabled - began, time.perf_counter() - enabled - sum(rendering), flush=True)
os._exit(0)
"""


def starting(color: str) -> list[str]:
    """Time two new processes that share a cache, in Blender's first scene at 1080p."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"STYLEBLIT_CACHE": folder, "PYTHONDONTWRITEBYTECODE": ""}
        runs = [
            subprocess.run([sys.executable, "-c", _START, color], env=environment, capture_output=True, check=True)
            for _ in range(2)
        ]
    (_, first), (enabling, later) = (map(float, run.stdout.rpartition(b"times")[2].split()[:2]) for run in runs)
    return [
        f"{color}: enabling the add-on: {enabling * 1000:.0f} ms",
        f"{color}: the first frame ever, beyond its renders: {first:.1f} s",
        f"{color}: the first frame of a later run, beyond its renders: {later:.1f} s",
    ]


def film() -> list[str]:
    """Time a turntable of 126,000 triangles at 1080p with Light 0, against Cycles' guides for it."""
    bpy.ops.wm.read_factory_settings()
    scene = bpy.context.scene
    bpy.data.objects.remove(bpy.data.objects["Cube"])
    bpy.ops.mesh.primitive_monkey_add(size=4.5)
    head = bpy.context.object
    head.modifiers.new("Smooth", "SUBSURF").levels = 3
    bpy.ops.object.modifier_apply(modifier="Smooth")
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.poke()
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.object.shade_smooth()
    head.driver_add("rotation_euler", 2).driver.expression, scene.styleblit.light = "frame / 30", 0
    rows: list[list[float]] = []
    with tempfile.TemporaryDirectory() as folder:
        output = Output(os.path.join(folder, "####.png"), 8)
        for frame in range(1, 8):
            rows.append([])
            for job in (
                paint_sequence(scene, [frame], output, Progress()),
                render_guides(scene, Needs()),
                render_guides(scene, Needs(surface=True)),
            ):
                start = time.perf_counter()
                jobs.run(job)
                rows[-1].append(time.perf_counter() - start)
    ours, plain, tracked = (statistics.median(column) for column in zip(*rows[1:], strict=True))
    return [
        f"Scene to PNG, {len(head.data.loop_triangles)} triangles: {ours:.2f} s a frame",
        f"Cycles, normals and ids alone: {plain:.2f} s, {plain / ours:.1f}x",
        f"Cycles, with the surface coordinates too: {tracked:.2f} s, {tracked / ours:.1f}x",
    ]


if __name__ == "__main__":
    styleblit.register()
    try:
        print("\n".join([*film(), *starting("PAINTING"), *starting("SCENE")]))
    finally:
        styleblit.unregister()
