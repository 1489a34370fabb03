"""Scene colour, scored and timed on real scenes: `python -m benchmarks.scene_color`.

It needs the folder `shared` beside the checkout, with those scenes and the scorer.
"""

import dataclasses
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import bpy

import styleblit
from styleblit import Guides, Settings, Style, stylize, write_image

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "support"))
from pictures import SHARED, shared_scorer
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
    return dataclasses.replace(kept.basis.guides)


def seconds(style: Style, guides: Guides, color: str) -> float:
    """Time one frame."""
    began = time.perf_counter()
    stylize(style, guides, Settings(color=color))
    return time.perf_counter() - began


def report(preset: str, frames: dict[str, Guides], folder: Path) -> str:
    """Return one preset's means over the scenes."""
    style, scores, times = Style.load(preset), [], []
    for name, guides in frames.items():
        write_image(folder / "result.png", stylize(style, guides, Settings(color="scene")))
        scores.append(shared_scorer("painting").score(folder / "result.png", SCENES / f"{name}.png"))
        times += [(seconds(style, guides, "scene"), seconds(style, guides, "painting")) for _ in range(3)]
    means = "  ".join(f"{key} {statistics.mean(score[key] for score in scores):.2f}" for key in scores[0])
    ratio = statistics.median(scene / painting for scene, painting in times)
    return f"{preset}: {means}  {statistics.median(scene for scene, _ in times):.1f} s, {ratio:.0f} times Painting"


def main() -> None:
    """Print the figures."""
    head_start.paint_a_pixel("scene")  # so that compiling is not timed
    styleblit.register()
    try:
        frames = {name: guides_of(name) for name in ("village", "mage", "room")}
    finally:
        styleblit.unregister()
    with tempfile.TemporaryDirectory() as folder:
        for preset in ("oil", "gouache", "watercolor", "colored_pencil", "graphite"):
            print(report(preset, frames, Path(folder)))


if __name__ == "__main__":
    main()
