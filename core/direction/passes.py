"""Putting a scene's direction into one frame's guides."""

from collections.abc import Callable, Mapping

import cv2
import numpy as np

from ..common.color import Array
from ..guides.guides import Guides
from ..guides.retouches import Kept
from .cells import FrameCells
from .flow import doubled_flow_of
from .frame import DirectedFrame
from .handling import detail_of, edges_of, octaves_of, wetness_of
from .lines import cover_of, stroke_of
from .notes import Direction, LineKind, Surface, digest_of
from .sight import Sight


def _as_flow(cells: FrameCells, doubled: Array) -> Array:
    """Return `Guides.flow`, given complex numbers of twice its angle."""
    plane = cells.enlarged(doubled)
    pixels = np.flatnonzero(plane)
    values = plane.take(pixels)
    lengths, angles = cv2.cartToPolar(values.real, values.imag)
    flow = plane.view(np.float32).reshape(*plane.shape, 2)
    flow.reshape(-1, 2)[pixels] = np.column_stack(cv2.polarToCart(lengths, angles / 2))
    return flow


def _as_sizes(cells: FrameCells, octaves: Array) -> Array:
    """Return `Guides.stroke_size`."""
    return cells.enlarged(np.exp2(octaves) - 1) + np.float32(1)


def _pass(
    frame: DirectedFrame, values: Array, enlarge: Callable[[FrameCells, Array], Array] = FrameCells.enlarged
) -> Array | None:
    """Return the pass of some values for each cell, or None if all are 0."""
    if not values.any():
        return None
    return frame.once((enlarge, digest_of(values)), enlarge, frame.cells, values)


def _covers(frame: DirectedFrame, kind: LineKind) -> Array:
    """Return how many times the retouches of a kind cover each cell."""
    total = np.zeros(frame.cells.size, np.float32)
    for _, (cells, cover) in frame.lines(kind, cover_of):
        total[cells] += cover
    return total


def _kept(frame: DirectedFrame) -> list[Kept]:
    """Return `Guides.kept`. What has been kept later goes over the rest."""
    masks: dict[tuple[int, int], Array] = {}
    for line, (cells, cover) in frame.lines("keep", cover_of):
        for mask in masks.values():
            mask[cells] *= 1 - cover
        masks.setdefault((line.seed, line.part_seed), np.zeros(frame.cells.size, np.float32))[cells] += cover
    planes = {seeds: _pass(frame, mask) for seeds, mask in masks.items()}
    return [Kept(plane, *seeds) for seeds, plane in planes.items() if plane is not None]


def direct(guides: Guides, sight: Sight, surfaces: Mapping[int, Surface], direction: Direction) -> None:
    """Give guides the passes of some direction. `surfaces` says what each of their ids stands for."""
    frame = DirectedFrame(guides, sight, surfaces, direction)
    guides.flow = _pass(frame, doubled_flow_of(frame), _as_flow)
    guides.edges = _pass(frame, edges_of(frame))
    guides.wetness = _pass(frame, wetness_of(frame))
    guides.stroke_size = _pass(frame, octaves_of(frame), _as_sizes)
    guides.detail = _pass(frame, detail_of(frame))
    guides.anew = _pass(frame, _covers(frame, "anew"))
    guides.erase = _pass(frame, _covers(frame, "erase").clip(0, 1))
    guides.kept = _kept(frame)
    guides.drawn = [stroke for _, stroke in frame.lines("stroke", stroke_of) if stroke is not None]
    frame.remember()
