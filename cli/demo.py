"""`styleblit demo`."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..core.common.captions import caption
from ..core.common.color import Array
from ..core.common.compiled import kernels_are_compiled
from ..core.common.filters import disc_coordinates, resize
from ..core.io.images import as_rgba, write_image
from ..core.pipeline import stylize
from ..core.settings import Settings
from ..core.styles.style import Style
from ..presets import DEFAULT, recipes
from . import demo_landscape, demo_scene
from .console import Console

_SWATCH = 112
#: The rows and columns that the galleries show: of the still life at half size, and of the landscape.
_JUG, _LIGHTHOUSE = np.s_[40:360, 170:530], np.s_[70:640, 800:1441]
_SCENE = Settings(color="scene")


def _card(name: str, picture: Array) -> Array:
    """Return a picture in one preset, above its sphere and its name."""
    strip = caption(recipes()[name].label, 360, _SWATCH + 24, _SWATCH + 26)
    cover = np.clip((0.98 - np.hypot(*disc_coordinates(_SWATCH))) * _SWATCH / 2, 0, 1)[..., None]
    strip[12:-12, 8 : 8 + _SWATCH] += (resize(Style.load(name).painting, _SWATCH, _SWATCH) - 1) * cover
    return np.pad(np.vstack([resize(picture[..., :3], 360, 320), strip]), ((6, 0), (6, 6), (0, 0)), constant_values=1)


def _gallery(pictures: dict[str, Array]) -> Array:
    cards = [_card(name, picture) for name, picture in pictures.items()]
    cards += [np.ones_like(cards[0])] * (-len(cards) % 5)
    return as_rgba(np.vstack([np.hstack(cards[start : start + 5]) for start in range(0, len(cards), 5)]))


def _pictures() -> Iterator[tuple[str, Array]]:
    guides, render = demo_landscape.load()
    guides.keep()
    painted = {name: stylize(Style.load(name), guides, _SCENE) for name in recipes()}
    # Beside the painting, in a column of the same height.
    small = (resize(picture[..., :3], 528, 297) for picture in (render, painted["watercolor"], painted["graphite"]))
    column = np.vstack([np.pad(picture, ((0, 5), (6, 0), (0, 0)), constant_values=1) for picture in small])
    column[:34, 6:160] = caption("The render", 154, 34, 12)
    yield "landscape", as_rgba(np.hstack([painted[DEFAULT][..., :3], column[: len(render)]]))
    yield "landscape_presets", _gallery({name: picture[_LIGHTHOUSE] for name, picture in painted.items()})

    guides, parts = demo_scene.load()
    yield "still_life", stylize(Style.load(DEFAULT), guides, demo_scene.SETTINGS, parts=parts)
    guides, _ = demo_scene.load(step=2)
    yield "presets", _gallery({name: stylize(Style.load(name), guides)[_JUG] for name in recipes()})


def run(args: argparse.Namespace, console: Console) -> None:
    """Write a landscape in the scene's colours and a still life in the paintings', each with a gallery."""
    if not kernels_are_compiled(scene=True):
        console.note("Compiling the brushes, for the first run only")
    for name, picture in _pictures():
        write_image(path := Path(args.output) / f"{name}.png", picture)
        console.result(path)
