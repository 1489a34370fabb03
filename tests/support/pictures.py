"""Paintings and guides made to order."""

import importlib.util
from pathlib import Path

import cv2
import numpy as np
import pytest

from styleblit import Guides

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"


def needs_shared(test):
    absent = pytest.mark.skipif(not (SHARED / "data").is_dir(), reason="other people's paintings are not here")
    return pytest.mark.slow(absent(test))


def files_in(folder, pattern="*"):
    """The files that a test loops over. With none, it would pass without testing."""
    found = sorted(folder.glob(pattern))
    assert found, f"{folder} has no {pattern}"
    return found


def shared_scorer(name="look"):
    spec = importlib.util.spec_from_file_location(name, SHARED / "tools" / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def disc(size):
    axis = (np.arange(size) + 0.5) * 2 / size - 1
    x, y = np.meshgrid(axis, -axis)
    return x, y, np.hypot(x, y) < 1


def sphere(rgb):
    """A painting whose surround is transparent magenta, which must never show."""
    inside = disc(len(rgb))[2]
    return np.dstack([np.where(inside[..., None], rgb, (1, 0, 1)), inside]).astype(np.float32)


def solid(color, size=32):
    return sphere(np.broadcast_to(color, (size, size, 3)))


def speckled(size, seed=0):
    return sphere(np.random.default_rng(seed).integers(0, 256, (size, size, 3)) / 255)


def normal_map(size=128):
    """A painting whose red and green say where on the sphere they are."""
    x, y, _ = disc(size)
    return sphere(np.dstack([(x + 1) / 2, (y + 1) / 2, np.full_like(x, 0.5)]))


def unit(vectors):
    return (vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)).astype(np.float32)


def plane(normal, shape=(128, 128), **more):
    return Guides(np.broadcast_to(unit(np.array(normal, float)), (*shape, 3)), **more)


def ball(size, **more):
    x, y, inside = disc(size)
    return Guides(np.dstack([x, y, np.sqrt(np.maximum(1 - x * x - y * y, 0))]), inside, **more)


def blobs(rng, shape, channels, cells=4):
    return cv2.resize(rng.normal(size=(cells, cells, channels)), shape[::-1], interpolation=cv2.INTER_CUBIC)


def random_guides(rng, shape, **more):
    """Smooth normals with holes and three objects."""
    noise = blobs(rng, shape, 4).reshape(*shape, 4)
    normals = unit(np.dstack([noise[..., :2], np.full(shape, 0.8)]))
    return Guides(normals, noise[..., 2] > -0.7, ids=np.digitize(noise[..., 3], (-0.5, 0.5)), **more)


def to_bytes(frame):
    return np.rint(frame * 255).astype(int)


def regular_pattern(kind, size=256):
    y, x = np.indices((size, size))
    if kind == "halftone":
        marks = np.cos(x * np.pi / 5) + np.cos(y * np.pi / 5) > 0.6
    else:
        marks = (y % 10 < 2) | ((x + y // 10 * 10) % 20 < 2)
    return sphere(cv2.GaussianBlur(0.3 + 0.5 * marks, (0, 0), 0.7)[..., None] * np.ones(3))


def seam_error(painting, coordinates):
    """Across each seam, the mean difference between what the two chunks have at the same pixel."""
    errors = []
    for ours, theirs, step in ((np.s_[:, :-1], np.s_[:, 1:], (1, 0)), (np.s_[:-1], np.s_[1:], (0, 1))):
        carried_on, other = coordinates[ours] + step, coordinates[theirs]
        seam = (carried_on != other).any(axis=2) & (other[..., 0] >= 0) & (coordinates[ours][..., 0] >= 0)
        first, second = (painting[place[seam][:, 1], place[seam][:, 0], 1] for place in (carried_on, other))
        errors.append(np.abs(first - second))
    return np.concatenate(errors).mean()


def halves(shape=(64, 64)):
    return (np.indices(shape)[1] >= shape[1] // 2).astype(int)


def tracked_plane(shape=(256, 256), origin=(0.0, 0.0), scale=(1.0, 1.0)):
    """A flat surface whose coordinates have these units to a pixel."""
    y, x = np.indices(shape)
    surface = np.dstack([(x + origin[0]) * scale[0], (y + origin[1]) * scale[1], np.zeros(shape)])
    return plane((0.2, 0.1, 0.97), shape, surface=surface)
