"""Painted views against texture mapping, and under roll and flicker: `python -m benchmarks.views`."""

import dataclasses
import sys
from pathlib import Path

import bpy
import numpy as np

import styleblit
from benchmarks import speed
from styleblit import PaintedViews, Settings, Style, View, source_coordinates, stylize
from styleblit.presets import recipes

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "support"))
import globes
import motion


def measure() -> None:
    """Print the figures, as means over the presets that are not pixel art."""
    scene = bpy.context.scene
    spheres = [Style.load(name) for name, recipe in recipes().items() if not recipe.settings.get("pixel_art")]
    front, turned = motion.head_at(scene, 0), motion.head_at(scene, 40)
    paintings = [motion.paint_over_head(front, sphere) for sphere in spheres]
    styles = [PaintedViews(View(painting, front)) for painting in paintings]
    same = min(globes.psnr(stylize(s, front), p, front.alpha) for s, p in zip(styles, paintings, strict=True))
    print(f"The painted view itself: {same:.0f} dB or more")

    shown, on_screen = globes.texture_mapped(paintings[0], front, turned)[1], dataclasses.replace(turned, surface=None)
    cases = {
        "texture mapping": [globes.texture_mapped(painting, front, turned)[0] for painting in paintings],
        "strokes on the surface": [stylize(style, turned) for style in styles],
        "strokes on the screen": [stylize(style, on_screen) for style in styles],
    }
    for name, frames in cases.items():
        seen, whole = (
            np.mean([globes.strokes(f, mask, p, front.alpha) for f, p in zip(frames, paintings, strict=True)])
            for mask in (shown, turned.alpha)
        )
        print(f"40 degrees away, {name}: strokes {seen:.3f} where the view shows the surface, {whole:.3f} overall")

    large = [motion.head_at(scene, yaw, size=1440) for yaw in (0, 40)]
    oil, unlit = Style.load("oil"), Settings(light=0)
    painted = PaintedViews(View(motion.paint_over_head(large[0], oil), large[0]))
    times = speed.all_times(
        {"view": lambda: stylize(painted, large[1], unlit), "sphere": lambda: stylize(oil, large[1], unlit)}
    )
    print(
        f"40 degrees away at 1440x1080: {np.median(np.divide(times['view'], times['sphere'])):.2f}x the sphere's time"
    )

    for roll in (0, 90, 180):
        guides = dataclasses.replace(motion.head_at(scene, 15, roll), surface=None)
        print(f"Roll {roll}: chunks of {globes.mean_chunk_size(source_coordinates(styles[0], guides)):.0f} px")

    for shot in ("slide", "turntable"):
        bpy.ops.wm.read_factory_settings()
        motion.build(bpy.context.scene, shot, 720)
        first = motion.guides_at(bpy.context.scene, 1)
        styles = [PaintedViews(View(motion.paint_over_head(first, sphere), first)) for sphere in spheres]
        shares = motion.measure(bpy.context.scene, styles, Settings(), (0, 0.3), frames=(20, 21, 22))
        print(f"{shot}, Flicker 0 and 0.3 as a share of Flicker 1: {shares.mean(axis=0).round(2)}")


if __name__ == "__main__":
    styleblit.register()
    try:
        measure()
    finally:
        styleblit.unregister()
