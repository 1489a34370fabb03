"""The tiny inputs of the checks, and telling whether what comes out is sound."""

import numpy as np

from ..common.color import Array
from ..common.filters import disc_coordinates
from ..errors import StyleBlitError
from ..io.images import as_rgba
from ..styles.style import Style

#: The side of each picture, in pixels.
SIDE = 96
#: The picture's edges lie at this share of a sphere's radius, so that its corners are still on the sphere.
_SPHERE_SHARE = 0.7
#: A frame none of whose colour channels has this standard deviation is blank.
_LEAST_CONTRAST = 0.01
#: The mean error that a lossy file format may have.
_LOSSY_ERROR = 0.03


def check_paint(frame: Array) -> None:
    """Refuse an RGBA frame that is blank, or holds values that are no numbers."""
    is_sound = np.isfinite(frame).all() and frame[..., 3].any()
    if not is_sound or frame[..., :3].std(axis=(0, 1)).max() < _LEAST_CONTRAST:
        raise StyleBlitError("The frame came out blank or broken")


def check_round_trip(read_back: Array, suffix: str) -> None:
    """Refuse what has been read from a file that `picture` was written to, unless it is that picture."""
    if read_back.shape != (SIDE, SIDE, 4) or np.abs(read_back - picture()).mean() > _LOSSY_ERROR:
        raise StyleBlitError(f"A {suffix} file does not come back as it was written")


def normals() -> Array:
    """Return the normals of the middle of a sphere, which fills the picture."""
    x, y = _SPHERE_SHARE * np.array(np.broadcast_arrays(*disc_coordinates(SIDE)))
    return np.dstack([x, y, np.sqrt(1 - x * x - y * y)]).astype(np.float32)


def picture() -> Array:
    """Return a smooth RGBA picture: `normals` as colours."""
    return as_rgba((normals() + 1) / 2)


def painting() -> Array:
    """Return the oil preset's painting at about `SIDE` pixels."""
    full_size = Style.load("oil").painting
    step = len(full_size) // SIDE
    return full_size[::step, ::step]


def _arc(count: int, center: tuple[float, float], radii: tuple[float, float], half_turns: float) -> Array:
    """Return points on an ellipse, from its left end. Positive `half_turns` go over the top."""
    is_closed = abs(half_turns) == 2
    angles = np.linspace(0, half_turns * np.pi, count, endpoint=not is_closed)
    return np.array(center) - np.array(radii) * np.column_stack([np.cos(angles), np.sin(angles)])


def face() -> Array:
    """Return the 68 landmarks of a plain face, in the pixels of `picture`."""
    jaw = _arc(17, center=(48, 42), radii=(26, 38), half_turns=-1)
    brows = [_arc(5, center=(x, 36), radii=(8, 3), half_turns=1) for x in (36, 60)]
    bridge = np.linspace((48, 41), (48, 53), 4)
    nostrils = _arc(5, center=(48, 56), radii=(5, 2), half_turns=-1)
    eyes = [_arc(6, center=(x, 42), radii=(5, 2), half_turns=2) for x in (37, 59)]
    outer_lips = _arc(12, center=(48, 66), radii=(10, 4), half_turns=2)
    inner_lips = _arc(8, center=(48, 66), radii=(8, 1), half_turns=2)
    return np.vstack([jaw, *brows, bridge, nostrils, *eyes, outer_lips, inner_lips]).astype(np.float32)
