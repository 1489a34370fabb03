"""Speed, as ratios within one run: `make bench`."""

import functools
import platform
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

from styleblit import Guides, PaintedViews, Part, Settings, Style, Unwrap, View, stylize
from styleblit.core.atlas import build_atlas
from styleblit.core.matching import match
from styleblit.core.parts import plan
from styleblit.kernels.sphere import sphere_target
from styleblit.presets import recipes

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
import globes

import reference

SIDE = 1000
PAPER = Settings(diameter=256, threshold=24, levels=7, method="single", scatter=0)


def wavy(**more: Any) -> Guides:
    """One fully covered megapixel of smoothly varying normals."""
    y, x = np.indices((SIDE, SIDE), np.float32)
    nx, ny = 0.68 * np.sin(x / 130) * np.cos(y / 210), 0.68 * np.sin(y / 160 + x / 400)
    return Guides(np.dstack([nx, ny, np.sqrt(1 - nx * nx - ny * ny)]), **more)


def best_times(cases: dict[str, Callable[[], object]], rounds: int = 10) -> dict[str, float]:
    """Return each case's shortest time in ms. The cases take turns, so that a slow spell hits them all."""
    best = dict.fromkeys(cases, np.inf)
    for _ in range(rounds):
        for name, case in cases.items():
            case()  # as in a film, the paintings are ready from the frame before
            start = time.perf_counter()
            case()
            best[name] = min(best[name], (time.perf_counter() - start) * 1000)
    return best


def matchers(guides: Guides, style: Style) -> dict[str, Callable[[], object]]:
    """Return the literal and the tuned matching with the paper's settings, each given its guides ready."""
    levels = reference.to_bytes(guides.normals)
    # At a diameter of 256, a normal's two bytes are its place on the sphere.
    table = np.dstack(np.meshgrid(np.arange(256), np.arange(255, -1, -1))).reshape(-1, 2).astype(np.int32)
    keys, regions = levels[..., 1].astype(np.int32) * 256 + levels[..., 0], np.zeros(guides.shape, np.int32)
    exemplar, jitter = reference.sphere_guide(256), reference.jitter_table(guides.shape, 7, 0)
    pages = plan(style, guides, PAPER, {})
    source = build_atlas(pages.sheets, pages.settings)
    target = sphere_target(source, guides.normals, guides.alpha, pages.regions, pages.page_of)
    return {
        "literal Algorithm 1": lambda: reference.algorithm_1(levels, regions, keys, table, *exemplar, jitter, 24),
        "tuned matching": lambda: match(target, source, 0),
    }


def uv_cases(style: Style, *, as_in_blender: bool = False) -> dict[str, Callable[[], object]]:
    """Return one frame, a ball that fills it, painted from a sphere, a view 40 degrees away and an unwrap."""
    more = {"zoom": 1.42, "surface": as_in_blender, "point_sampled": as_in_blender}
    front, turned = globes.globe(SIDE, **more), globes.globe(SIDE, yaw=40, **more)
    painting, kind = stylize(style, front), "as in Blender" if as_in_blender else "bare"
    styles: dict[str, Any] = {
        "sphere": style,
        "painted view": PaintedViews(View(painting, front)),
        "unwrap": Unwrap(painting),
    }
    return {f"{kind}, {name}": functools.partial(stylize, each, turned) for name, each in styles.items()}


def main() -> None:
    """Print the times and their ratios."""
    style, guides, size = Style.load("oil"), wavy(), Settings(diameter=256)
    striped = wavy(ids=np.indices((SIDE, SIDE))[1] * 10 // SIDE)
    paintings = [Style(Style.load(name).painting) for name in recipes()]
    ten = {number: Part(painting) for number, painting in enumerate(paintings[:10])}
    tracked = wavy(surface=np.dstack([*np.indices((SIDE, SIDE)), 200 * guides.normals[..., 2]]))
    numba.set_num_threads(1)
    times = best_times(
        matchers(guides, style)
        | uv_cases(style)
        | {
            "stylize": lambda: stylize(style, guides, size),
            "stylize, surface seeds": lambda: stylize(style, tracked, size),
            "ten objects, one style": lambda: stylize(style, striped, size),
            "ten objects, ten styles": lambda: stylize(style, striped, size, parts=ten),
        }
    )
    numba.set_num_threads(min(2, numba.config.NUMBA_NUM_THREADS))
    times |= best_times({"stylize, two threads": lambda: stylize(style, guides, size)})

    print(f"{platform.machine()}, Python {platform.python_version()}; ms a megapixel, one thread unless named")
    for name, milliseconds in times.items():
        print(f"  {name:28}{milliseconds:8.1f}")
    ratios = {
        "literal / tuned matching": ("literal Algorithm 1", "tuned matching"),
        "literal / whole stylize": ("literal Algorithm 1", "stylize"),
        "ten styles / one": ("ten objects, ten styles", "ten objects, one style"),
        "surface seeds / screen": ("stylize, surface seeds", "stylize"),
        "painted view / sphere": ("ball, painted view", "ball, sphere"),
        "unwrap / sphere": ("ball, unwrap", "ball, sphere"),
        "one thread / two": ("stylize", "stylize, two threads"),
    }
    for name, (above, below) in ratios.items():
        print(f"  {name:28}{times[above] / times[below]:8.2f}x")


if __name__ == "__main__":
    main()
