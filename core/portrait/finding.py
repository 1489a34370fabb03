"""Finding the faces of a picture, and following them through a video."""

import cmath
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import cv2
import numpy as np

from ..common.color import Array
from ..io.images import as_levels
from .landmarks import width_of
from .networks import Mipmap, Square, detect, mesh

#: Tiles halve down to this share of the picture's short side, or this many pixels.
_FINEST_SHARE, _FINEST = 0.2, 160
#: A face under this share of the largest one's width is a passer-by.
_BYSTANDER = 0.25
#: The mesh's logit above which a new face is taken, and a known one kept.
_SURE, _KEPT = 3.0, 0.0


class _Face(NamedTuple):
    points: Array
    square: Square
    logit: float


def _tiles(picture: Mipmap) -> Iterator[list[Square]]:
    """Yield ever finer sets of squares. Those of one set overlap by a third."""
    width, height = picture.width, picture.height
    side = float(max(width, height))
    while True:
        xs, ys = (
            np.linspace(
                min(side, length) / 2, length - min(side, length) / 2, max(math.ceil(1.5 * length / side - 0.5), 1)
            )
            for length in (width, height)
        )
        yield [Square(complex(x, y), side) for y in ys for x in xs]
        side = side / 2
        if side < max(_FINEST_SHARE * min(width, height), _FINEST, max(width, height) / 32):
            return


def _is_known(square: Square, faces: Iterable[_Face]) -> bool:
    return any(abs(square.centre - face.square.centre) < 0.25 * abs(face.square.across) for face in faces)


def _settled(picture: Mipmap, square: Square, least: float, rounds: int) -> _Face | None:
    """Place the mesh, and again while that moves its square."""
    for _ in range(rounds):
        logit, points, framed = mesh(picture, square)
        shift = max(abs(framed.centre - square.centre), abs(framed.across - square.across) / 2) / abs(square.across)
        square = framed
        if logit < -5 or shift < 0.03:
            break
    return _Face(points, square, logit) if logit > least and width_of(points) >= 16 else None


def _search(picture: Mipmap, tiles: Iterable[Square], known: list[_Face]) -> None:
    """Add the new faces in some squares."""
    for _, square in sorted((found for tile in tiles for found in detect(picture, tile)), key=lambda pair: -pair[0]):
        face = None if _is_known(square, known) else _settled(picture, square, _SURE, 4)
        if face and not _is_known(face.square, known):
            # Both networks will make an upright face of one that is upside down.
            other = _settled(picture, Square(face.square.centre, -face.square.across), face.logit, 3)
            known.append(other or face)


def _search_all(rgb: Array) -> list[_Face]:
    picture = Mipmap(rgb)
    faces = list[_Face]()
    levels = list(_tiles(picture))
    for tiles in levels:
        # Finer tiles would only find bystanders.
        if not faces or abs(tiles[0].across) > 0.8 * _BYSTANDER * max(abs(face.square.across) for face in faces):
            _search(picture, tiles, faces)
    if not faces:
        # Bold paint can hide a face from the detector by its colours alone.
        grey = cv2.cvtColor(cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY), cv2.COLOR_GRAY2RGB)
        _search(Mipmap(grey), itertools.chain(*levels[:3]), faces)
    for angle in (60, -60, 120, -120, 180):
        if not faces:
            turn = cmath.rect(1, math.radians(angle))
            _search(picture, (Square(at, across * turn) for at, across in itertools.chain(*levels[:2])), faces)
    return sorted(faces, key=lambda face: -width_of(face.points))


def _main(faces: list[_Face]) -> list[_Face]:
    largest = max((width_of(face.points) for face in faces), default=0)
    return [face for face in faces if width_of(face.points) >= _BYSTANDER * largest]


def find_faces(picture: Array) -> list[Array]:
    """Return the 68x2 landmarks of each face in a picture, the largest first."""
    return [face.points for face in _main(_search_all(as_levels(picture)))]


class FaceTracker:
    """The faces of one frame after another. It costs less than `find_faces`, as it knows where to look."""

    def __init__(self) -> None:
        self._faces: list[_Face] = []
        self._count = 0

    def next(self, picture: Array) -> list[Array]:
        """Return the faces of the next frame, in the order in which they came."""
        rgb = as_levels(picture)
        first = not self._count
        mipmap = Mipmap(rgb)
        had = self._faces
        self._count = self._count + 1
        faces = _search_all(rgb) if first else []
        for old in had:
            face = _settled(mipmap, old.square, _KEPT, 3)
            if face and not _is_known(face.square, faces):
                faces.append(face)
        if len(faces) < len(had):
            # A cut, or a face that has just gone.
            faces += [face for face in _search_all(rgb) if not _is_known(face.square, faces)]
        elif not first and (not faces or self._count % 3 == 0):
            # Whoever walks in is found within a second or two, a few tiles at a time.
            levels = list(_tiles(mipmap))
            turn = self._count // 3 if faces else self._count
            picked = [tiles[(turn // len(levels)) % len(tiles)] for tiles in levels]
            fine = [tile for at, tile in enumerate(itertools.chain(*levels[2:])) if at % 12 == turn % 12]
            _search(mipmap, [picked[turn % len(levels)]] if faces else [*itertools.chain(*levels[:2]), *fine], faces)
        self._faces = _main(faces)
        return [face.points for face in self._faces]
