"""One mesh as arrays."""

from dataclasses import dataclass, field

from ..common.color import Array


@dataclass(frozen=True)
class Shape:
    """Numbers are float32, and indices int32."""

    #: Vx3 each. `rest` is the coordinates that strokes are fixed to, which deformation leaves as they are.
    positions: Array
    rest: Array
    #: Cx3, for each corner of a face.
    normals: Array
    #: Tx3 each: the vertices and the corners of the triangles, in the order of their materials.
    vertices: Array
    corners: Array
    #: By material slot, its first triangle and the one after its last.
    slots: dict[int, tuple[int, int]]
    #: By kind and name, what materials read at each corner: "uv", "tangent" with its sign, or "color".
    extras: dict[tuple[str, str], Array] = field(default_factory=dict)
    #: What `rest` is multiplied by, and what is then added, to give Generated coordinates.
    to_generated: tuple[Array | float, Array | float] = (1.0, 0.0)

    @property
    def generated(self) -> Array:
        """Vx3: the Generated coordinates that materials read."""
        scale, offset = self.to_generated
        return self.rest * scale + offset
