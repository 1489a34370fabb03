"""Pixel art. It is no choice of Medium, but what the Pixel Art setting turns on."""

from .medium import Medium, register
from .techniques import PixelBlocks

PIXEL_ART = register(
    Medium(
        name="pixel_art",
        label="Pixel Art",
        description="Square blocks in a small palette",
        number=None,
        technique=PixelBlocks(fewest_colors=8, most_colors=56, vividness=1.12),
    )
)
