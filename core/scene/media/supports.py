"""Paper and canvas as heights of unit deviation."""

import numpy as np

from ...common.color import Array
from ...common.filters import blur
from ...common.memory import remembered
from ...common.noise import smooth_noise


def _unit(height: Array) -> Array:
    return ((height - height.mean()) / (height.std() + 1e-6)).astype(np.float32)


def _felt(shape: tuple[int, ...], bumps: int) -> Array:
    felt = np.random.default_rng(bumps).standard_normal(shape[::-1], np.float32).T.copy()
    size = max(shape[0] / bumps / 4, 0.4)
    return _unit(_unit(blur(felt, size) - blur(felt, 2.5 * size)) + 0.6 * _unit(blur(felt[::-1], size / 2)))


@remembered(5)
def tooth(shape: tuple[int, ...], bumps: int) -> Array:
    """Return pressed paper with about this many bumps to the frame's height."""
    return _felt(shape, bumps)


@remembered(1)
def weave(shape: tuple[int, ...]) -> Array:
    """Return linen, of uneven threads."""
    y, x = np.indices(shape, np.float32, sparse=True)
    pitch = np.float32(np.pi / max(shape[0] / 260, 2.6))
    across, down = (np.sin(at * pitch + 0.5 * smooth_noise(shape, 45, seed)) for seed, at in enumerate((x, y)))
    threads = np.maximum(np.abs(across) * (1 + 0.6 * across * down), np.abs(down) * (1 - 0.6 * across * down))
    return _unit(_unit(threads) + 0.6 * _felt(shape, 300))
