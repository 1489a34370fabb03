"""The artist's direction as plain values. Surfaces go by the names of their objects and materials."""

import dataclasses
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from ..common.color import Array
from ..settings import Color

#: The attributes that are painted on a mesh. Black leaves Detail as it is, and a middle grey the other three.
DETAIL, EDGES, WETNESS, STROKE_SIZE = (f"StyleBlit {name}" for name in ("Detail", "Edges", "Wetness", "Stroke Size"))
ATTRIBUTES = DETAIL, EDGES, WETNESS, STROKE_SIZE
#: In linear light.
MIDDLE_GREY = 0.5
#: The key of `PaintedMesh.corners` that holds texture coordinates.
UV = "uv"

LineKind = Literal["comb", "anew", "erase", "keep", "stroke"]


class Surface(NamedTuple):
    """What one of a frame's ids stands for."""

    owner: str
    material: str
    #: The number that tells it from the other instances of its object.
    instance: int = 0
    #: Whether `Guides.surface` has its Generated coordinates, and not its own at rest.
    is_generated: bool = False
    #: The Detail that is set for it.
    detail: float = 0.5


@dataclass(frozen=True)
class Note:
    """What an object, a material or the sky asks of its strokes."""

    edges: float = 0.0
    wetness: float = 0.0
    #: What their direction goes by: the painter's choice, the horizon, U, or the way round the form.
    direction: Literal["auto", "angle", "uv", "form"] = "auto"
    #: In radians, how far they are turned anticlockwise from that.
    angle: float = 0.0


@dataclass(frozen=True, eq=False)
class Line:
    """A line that has been drawn on a surface: a comb, a retouch, or a stroke of the artist's own."""

    kind: LineKind
    #: The name of its object, or None in the sky.
    owner: str | None
    #: Nx3, in its object's own space at rest. In the sky they are unit vectors in the world.
    points: Array
    #: How far it reaches to each side of each point, in the same units.
    radii: Array
    #: What its object's coordinates were multiplied by as it was drawn, and what was added, to give Generated ones.
    to_generated: tuple[tuple[float, ...], tuple[float, ...]] = (1, 1, 1), (0, 0, 0)
    #: If it lies on one instance alone, the numbers that this may have.
    instances: tuple[int, ...] = ()
    #: For a stroke, its colour if one has been chosen.
    color: Color | None = None
    #: For a stroke, what chooses its marks. For what is kept, the frame's seed and its part's at the time.
    seed: int = 0
    part_seed: int = 0


@dataclass(frozen=True, eq=False)
class Zone:
    """An unseen shape that directs whatever is inside it."""

    #: 4x4: from the world to a space in which it goes from -1 to 1.
    to_local: Array
    #: "sphere", "box", or a grid along x, y and z of the cells that are inside.
    shape: Literal["sphere", "box"] | Array
    edges: float = 0.0
    wetness: float = 0.0
    stroke_size: float = 1.0
    detail: float | None = None


@dataclass(frozen=True, eq=False)
class PaintedMesh:
    """A mesh at rest, and what is painted on it. It stands in for passes that were rendered before that."""

    #: Tx3x3: each triangle's corners.
    triangles: Array
    #: Tx3xC each: by name, those of `ATTRIBUTES` that it has, and `UV` if its strokes go by that.
    corners: Mapping[str, Array]


def digest_of(value: Any) -> str:
    """Return a short text that differs whenever some direction does, on any machine."""
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.tobytes()).hexdigest()
    if dataclasses.is_dataclass(value):
        value = [getattr(value, each.name) for each in dataclasses.fields(value) if each.compare]
    elif isinstance(value, Mapping):
        value = sorted(value.items(), key=lambda item: item[0])
    text = " ".join(map(digest_of, value)) if isinstance(value, list | tuple) else repr(value)
    return hashlib.sha256(text.encode(errors="surrogateescape")).hexdigest()


@dataclass(frozen=True, eq=False)
class Direction:
    """All of a scene's, at one frame."""

    objects: Mapping[str, Note] = field(default_factory=dict)
    materials: Mapping[str, Note] = field(default_factory=dict)
    sky: Note = Note()
    #: From the oldest to the newest.
    lines: tuple[Line, ...] = ()
    zones: tuple[Zone, ...] = ()
    #: By each of `ATTRIBUTES` that any mesh has, and by the name of each object that has it, a digest of its values.
    painted: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    #: By their objects' names, for a restyle. They follow from the rest, and so are no part of a digest.
    meshes: Mapping[str, PaintedMesh] = field(default_factory=dict, compare=False)

    @property
    def by_uv(self) -> bool:
        """Whether any strokes go along UVs."""
        return any(note.direction == "uv" for note in (*self.objects.values(), *self.materials.values()))

    @property
    def is_on_surfaces(self) -> bool:
        """Whether any line lies on a surface, and so needs the surfaces' coordinates."""
        return any(line.owner is not None for line in self.lines)

    @property
    def is_empty(self) -> bool:
        """Whether it asks for nothing."""
        return self.sky == Note() and not (self.objects or self.materials or self.lines or self.zones or self.painted)
