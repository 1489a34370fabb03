"""A further frame of a film against one Cycles sample a pixel: `python -m benchmarks.film_frame [SCENE ...]`.

Both are in processor time, from the scene to a PNG file. It needs the folder `shared` beside the checkout.
"""

import collections
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import bpy

import styleblit
from styleblit.blender.host import jobs
from styleblit.blender.host.progress import Progress
from styleblit.blender.output.destination import Output
from styleblit.blender.output.sequence import paint_sequence

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "support"))
from pictures import SHARED

FRAMES = (1, 2, 3, 4)
HEIGHTS = (1080, 720)


def one_sample(folder: Path) -> float:
    """Return Cycles' seconds for a frame, with Persistent Data and no denoising."""
    scene, times = bpy.context.scene, []
    scene.render.use_persistent_data, scene.render.filepath = True, str(folder / "cycles.png")
    scene.cycles.samples, scene.cycles.use_denoising = 1, False
    for frame in FRAMES:
        began = time.process_time()
        scene.frame_set(frame)
        bpy.ops.render.render(write_still=True)
        times.append(time.process_time() - began)
    return statistics.median(times[1:])


def steps(folder: Path, color: Any) -> dict[str, float]:
    """Return the mean seconds of each step, over all frames but the first."""
    scene, progress, marks = bpy.context.scene, Progress(), []
    scene.styleblit.color = color
    film = paint_sequence(scene, FRAMES, Output(str(folder / "##.png"), 8), progress)
    jobs.run(film, lambda step: marks.append((step.text.split(",")[0], progress.done, time.process_time())))
    seconds: dict[str, float] = collections.defaultdict(float)
    for (text, done, began), ended in zip(marks, [*(mark[2] for mark in marks[1:]), time.process_time()], strict=True):
        if done:
            seconds[text] += (ended - began) / (len(FRAMES) - 1)
    return seconds


def report(name: str, height: int) -> str:
    """Return a scene's figures, for frames of a height."""
    bpy.ops.wm.open_mainfile(filepath=str(SHARED / "data" / "scenes" / f"{name}.blend"))
    render = bpy.context.scene.render
    render.resolution_x, render.resolution_y = render.resolution_x * height // render.resolution_y, height
    name = f"{name} at {height}p"
    with tempfile.TemporaryDirectory() as folder:
        ours = {color: steps(Path(folder), color) for color in ("SCENE", "PAINTING")}
        cycles = one_sample(Path(folder))
    lines = [f"{name}: one sample a pixel takes {cycles:.1f} s"]
    for color, seconds in ours.items():
        shares = ", ".join(f"{text.lower()} {each:.2f}" for text, each in seconds.items())
        lines.append(f"{name}, {color.lower()}: {sum(seconds.values()) / cycles:.2f} times that; {shares}")
    return "\n".join(lines)


if __name__ == "__main__":
    styleblit.register()
    try:
        names = sys.argv[1:] or ("mage", "village", "room", "inn")
        print("\n".join([report(name, height) for height in HEIGHTS for name in names]))
    finally:
        styleblit.unregister()
