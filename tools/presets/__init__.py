"""Generates the shipped presets by simulating art media. The results are CC0."""

import zlib

import numpy as np
from numpy.typing import NDArray

from .recipes import graphite, oil, watercolor
from .sphere import radii

RECIPES = {
    "graphite": graphite.paint,
    "watercolor": watercolor.paint,
    "oil": oil.paint,
}


def generate(name: str) -> NDArray[np.uint8]:
    """The preset's pixels as 8-bit sRGB RGBA: opaque on the disc, zero outside it. The name is the seed."""
    image = RECIPES[name](np.random.default_rng(zlib.crc32(name.encode())))
    inside = radii(len(image)) <= 1
    rgba = np.dstack([np.clip(image, 0, 1), inside]) * inside[..., None]
    return np.asarray(np.rint(rgba * 255), np.uint8)
