"""Supports, as height maps ranked evenly over 0..1: a pressure of 0.3 then touches 30% of the sheet."""

import numpy as np

from .fields import SIZE, Field, Rng, blur, noise


def _ranked(height: Field) -> Field:
    return np.asarray(0.5 + 0.5 * np.tanh(0.85 * (height - height.mean()) / height.std()), np.float32)


def _felt(rng: Rng, grain: float) -> Field:
    """Bumps of one size on no grid, as the felts of a paper mill press them."""
    white = rng.standard_normal((SIZE, SIZE))
    bumps = blur(white, grain) - blur(white, grain * 2.5)
    return np.asarray(bumps / bumps.std())


def drawing_paper(rng: Rng, grain: float = 1.0) -> Field:
    """An even tooth with a slight machine direction."""
    return _ranked(
        _felt(rng, grain)
        + 0.7 * _felt(rng, grain * 0.55)
        + 0.35 * _felt(rng, grain * 2.2)
        + 0.4 * noise(rng, (grain * 4, 1.5))
    )


def cold_press(rng: Rng) -> Field:
    """The broad, rounded tooth of watercolour paper."""
    return _ranked(_felt(rng, 1.7) + 0.8 * _felt(rng, 0.8) + 0.35 * _felt(rng, 3.5))


def linen(rng: Rng, pitch: float = 4.5) -> Field:
    """A plain weave of uneven threads."""
    y, x = np.mgrid[:SIZE, :SIZE] * (np.pi / pitch)
    x, y = x + 0.4 * noise(rng, (60, 14)), y + 0.4 * noise(rng, (14, 60))
    over = np.sin(x) * np.sin(y)
    warp = np.abs(np.sin(x)) * (1 + 0.6 * over + 0.25 * noise(rng, (40, pitch)))
    weft = np.abs(np.sin(y)) * (1 - 0.6 * over + 0.25 * noise(rng, (pitch, 40)))
    return _ranked(np.maximum(warp, weft) + 0.25 * _felt(rng, 1.0))


def raking_light(height: Field) -> Field:
    """How much a lamp at the upper right brightens each slope of a relief."""
    down, right = np.gradient(height)
    return np.asarray(0.8 * down - 0.6 * right)
