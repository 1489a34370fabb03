"""`styleblit demo`."""

import argparse
from pathlib import Path

import numpy as np

from ..core.cache import kernels_are_compiled
from ..core.captions import caption
from ..core.color import Array
from ..core.filters import disc_coordinates, resize
from ..core.guides import Guides
from ..core.images import write_image
from ..core.pipeline import stylize
from ..core.style import Style
from ..presets import DEFAULT, recipes
from . import demo_scene
from .console import Console

_SWATCH = 112
_CROP = np.s_[40:360, 170:530]


def _card(name: str, guides: Guides) -> Array:
    """Return a part of the still life in one preset, above its sphere and its name."""
    style = Style.load(name)
    picture = stylize(style, guides)[_CROP][..., :3]
    strip = caption(recipes()[name].label, picture.shape[1], _SWATCH + 24, _SWATCH + 26)
    cover = np.clip((0.98 - np.hypot(*disc_coordinates(_SWATCH))) * _SWATCH / 2, 0, 1)[..., None]
    strip[12:-12, 8 : 8 + _SWATCH] += (resize(style.painting, _SWATCH, _SWATCH) - 1) * cover
    return np.pad(np.vstack([picture, strip]), ((6, 0), (6, 6), (0, 0)), constant_values=1)


def run(args: argparse.Namespace, console: Console) -> None:
    """Write `still_life.png` and `presets.png`."""
    if not kernels_are_compiled():
        console.note("Compiling the brushes, for the first run only")
    guides, parts = demo_scene.load()
    path = Path(args.output) / "still_life.png"
    write_image(path, stylize(Style.load(DEFAULT), guides, demo_scene.SETTINGS, parts=parts))
    console.result(path)

    guides, _ = demo_scene.load(step=2)
    cards = [_card(name, guides) for name in recipes()]
    cards += [np.ones_like(cards[0])] * (-len(cards) % 5)
    sheet = np.vstack([np.hstack(cards[start : start + 5]) for start in range(0, len(cards), 5)])
    path = path.with_name("presets.png")
    write_image(path, np.dstack([sheet, np.ones(sheet.shape[:2], np.float32)]))
    console.result(path)
