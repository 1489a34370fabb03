"""Scene colour, scored and timed on real scenes: `python -m benchmarks.scene_color`.

It needs the folder `shared` beside the checkout, with those scenes and the scorer.
"""

import dataclasses
import functools
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy
import numpy as np

import styleblit
from styleblit import Guides, Settings, Style, stylize, write_image

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "support"))
from pictures import SHARED, shared_scorer
from styleblit.blender.host import compat
from styleblit.blender.paint.last_frame import kept_for
from styleblit.core import head_start

SCENES = SHARED / "data" / "scenes"


def guides_of(name: str) -> Guides:
    """Return the guides and colours that a click on Stylize Frame paints from."""
    bpy.ops.wm.open_mainfile(filepath=str(SCENES / f"{name}.blend"))
    bpy.context.scene.styleblit.color = "SCENE"
    began = time.perf_counter()
    bpy.ops.styleblit.stylize_frame()
    print(f"Stylize Frame, {name}: {time.perf_counter() - began:.1f} s")
    kept: Any = kept_for(bpy.context.scene)
    return dataclasses.replace(kept.inputs.guides)


def seconds(work: Callable[[], object], rounds: int = 4) -> tuple[float, float]:
    """Return the least processor time, and the least time on the clock."""
    times = []
    for _ in range(rounds):
        began = time.process_time(), time.perf_counter()
        work()
        times.append((time.process_time() - began[0], time.perf_counter() - began[1]))
    return min(each[0] for each in times), min(each[1] for each in times)


def kuwahara() -> float:
    """Return the processor time of Blender's anisotropic Kuwahara node at size 8, on the village's render."""
    bpy.ops.wm.read_factory_settings()
    bpy.context.scene.render.compositor_device = "CPU"
    tree = compat.ensure_compositor_tree(bpy.context.scene)
    for layers in [node for node in tree.nodes if node.type == "R_LAYERS"]:
        tree.nodes.remove(layers)  # or the scene would be rendered too
    image: Any = tree.nodes.new("CompositorNodeImage")
    node: Any = tree.nodes.new("CompositorNodeKuwahara")
    image.image, node.variation = bpy.data.images.load(str(SCENES / "village.png")), "ANISOTROPIC"
    node.inputs["Size"].default_value = 8
    tree.links.new(image.outputs[0], node.inputs[0])
    times = []
    for source in (image, node):
        tree.links.new(source.outputs[0], compat.compositor_output(tree))
        times.append(seconds(bpy.ops.render.render, 2)[0])
    return times[1] - times[0]


def report(preset: str, frames: dict[str, Guides], folder: Path, filtered: float) -> str:
    """Return one preset's means over the scenes."""
    style, scores, times = Style.load(preset), [], []
    for name, guides in frames.items():
        write_image(folder / "result.png", stylize(style, guides, Settings(color="scene")))
        scores.append(shared_scorer("painting").score(folder / "result.png", SCENES / f"{name}.png"))
        (kept := dataclasses.replace(guides)).keep()
        cases = (guides, "scene"), (guides, "painting"), (kept, "scene")
        times.append([seconds(functools.partial(stylize, style, each, Settings(color=color))) for each, color in cases])
    means = "  ".join(f"{key} {statistics.mean(score[key] for score in scores):.2f}" for key in scores[0])
    (ours, clock), (sphere, _), (_, again) = np.mean(times, axis=0)
    ratios = f"{ours / sphere:.1f} times Painting, {filtered / ours:.0f} times as fast as Kuwahara"
    return f"{preset}: {means}  {ours:.2f} s on {ours / clock:.1f} cores, {ratios}, again in {again * 1000:.0f} ms"


def main() -> None:
    """Print the figures."""
    head_start.paint_a_pixel("scene")  # so that compiling is not timed
    styleblit.register()
    try:
        frames = {name: guides_of(name) for name in ("village", "mage", "room")}
    finally:
        styleblit.unregister()
    print(f"Kuwahara: {(filtered := kuwahara()):.1f} s")
    with tempfile.TemporaryDirectory() as folder:
        for preset in ("oil", "gouache", "watercolor", "colored_pencil", "graphite"):
            print(report(preset, frames, Path(folder), filtered))


if __name__ == "__main__":
    main()
