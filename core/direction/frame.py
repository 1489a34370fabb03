"""Finding named surfaces in one frame's cells, and remembering that from one restyle to the next."""

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np

from ..common.color import Array
from ..guides.guides import Guides
from .cells import SKY_LABEL, FrameCells, SurfacePatch
from .mesh_paint import OnMesh, located
from .notes import Direction, Line, LineKind, Note, PaintedMesh, Surface, digest_of
from .sight import Sight

Found = TypeVar("Found")


class DirectedFrame:
    """A frame's guides, what their ids stand for, and the direction that they are to get."""

    def __init__(self, guides: Guides, sight: Sight, surfaces: Mapping[int, Surface], direction: Direction) -> None:
        self.guides = guides
        self.surfaces = surfaces
        self.direction = direction
        self.cells = guides.derived("cells", lambda: FrameCells(guides, sight))
        self._earlier: dict[object, Any] = guides.derived("direction", dict)
        self._found: dict[object, Any] = {}

    def once(self, key: object, find: Callable[..., Found], *arguments: Any) -> Found:
        """Return what a function does, unless this or the last restyle has that under the same key."""
        if key not in self._found:
            self._found[key] = self._earlier[key] if key in self._earlier else find(*arguments)
        found: Found = self._found[key]
        return found

    def remember(self) -> None:
        """Keep for the next restyle what this one has used."""
        self._earlier.clear()
        self._earlier.update(self._found)

    def labels_of(self, owners: Collection[str]) -> list[int]:
        """Return the ids of some objects."""
        return [number for number, surface in self.surfaces.items() if surface.owner in owners]

    def _patch(self, labels: list[int]) -> SurfacePatch:
        return self.once(("patch", *labels), self.cells.on_surface, labels)

    def _patch_of(self, line: Line) -> SurfacePatch:
        """Return the cells of a line's surface, in the coordinates that its points have."""
        if line.owner is None:
            return self.cells.sky
        labels = self.labels_of([line.owner])
        labels = [each for each in labels if not line.instances or self.surfaces[each].instance in line.instances]
        patch = self._patch(labels)
        if not any(self.surfaces[each].is_generated for each in labels):
            return patch
        scale, offset = np.array(line.to_generated, np.float32)
        per_scale = np.divide(1, scale, out=np.zeros_like(scale), where=scale != 0)
        return SurfacePatch(patch.cells, (patch.points - offset) * per_scale, patch.steps * per_scale)

    def lines(
        self, kind: LineKind, find: Callable[[Line, SurfacePatch, FrameCells], Found]
    ) -> Iterator[tuple[Line, Found]]:
        """Yield each line of a kind, with what a function finds of it on its patch."""

        def on_patch(line: Line) -> Found:
            return find(line, self._patch_of(line), self.cells)

        for line in self.direction.lines:
            if line.kind == kind:
                yield line, self.once(digest_of(line), on_patch, line)

    def notes(self) -> Iterator[tuple[Note, Array]]:
        """Yield each note with its cells: those of materials, then those of objects, then the sky's."""
        for notes, field in ((self.direction.materials, "material"), (self.direction.objects, "owner")):
            labels: dict[str, list[int]] = {}
            for number, surface in self.surfaces.items():
                if getattr(surface, field) in notes:
                    labels.setdefault(getattr(surface, field), []).append(number)
            for name, own in labels.items():
                yield notes[name], self.once(("cells", *own), self.cells.showing, own)
        if self.direction.sky != Note():
            yield self.direction.sky, self.cells.showing([SKY_LABEL])

    def meshes_with(self, name: str) -> Iterator[tuple[PaintedMesh, SurfacePatch, OnMesh]]:
        """Yield the direction's meshes that have some values at their corners, and where their cells lie on them."""
        for owner, mesh in self.direction.meshes.items():
            if name in mesh.corners:
                patch = self._patch(self.labels_of([owner]))
                key = "on mesh", owner, digest_of(mesh.triangles)
                yield mesh, patch, self.once(key, located, mesh.triangles, patch.points)
