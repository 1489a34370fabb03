"""Edges, wetness, the size of strokes and Detail, for each cell.

A material's note comes first. Its object's goes over that, then what is painted on the mesh, and then the zones.
"""

from collections.abc import Iterator

import numpy as np

from ..common.color import Array
from .frame import DirectedFrame
from .notes import DETAIL, EDGES, MIDDLE_GREY, STROKE_SIZE, WETNESS, Zone, digest_of
from .zones import inside

#: A grey that is so near the middle one changes nothing. Eight bits cannot hold that exactly.
_NEAR_GREY = 0.02


def _pushed(values: Array, push: Array | float) -> Array:
    """Return values from -1 to 1 that have gone a share of the way to one end. The push has that end's sign."""
    pushed: Array = values + push - np.abs(push) * values
    return pushed


def _brightness(frame: DirectedFrame, name: str, unpainted: float) -> Array:
    """Return what is painted in one attribute, from 0 to 1."""
    brightness = np.full(frame.cells.size, unpainted, np.float32)
    owners = frame.direction.painted.get(name)
    if owners and name in frame.guides.attributes:
        # A mesh that lacks it is black, and nodes may give it to any instance.
        cells = frame.cells.showing(frame.labels_of(owners)) if unpainted else slice(None)
        brightness[cells] = frame.cells.at(frame.guides.attributes[name], cells)
    for mesh, patch, on_mesh in frame.meshes_with(name):
        brightness[patch.cells] = on_mesh.values(mesh.corners[name])[:, 0]
    return np.nan_to_num(brightness, nan=unpainted).clip(0, 1)


def _painted(frame: DirectedFrame, name: str) -> Array:
    """Return an attribute that goes both ways from a middle grey, from -1 to 1."""
    signed = _brightness(frame, name, MIDDLE_GREY) / MIDDLE_GREY - 1
    painted: Array = np.sign(signed) * (np.abs(signed) - _NEAR_GREY).clip(0) / (1 - _NEAR_GREY)
    return painted


def _zones(frame: DirectedFrame) -> Iterator[tuple[Zone, Array, Array]]:
    """Yield each zone, the cells that are inside it, and how far."""
    for zone in frame.direction.zones:
        cells, places = frame.cells.in_world
        shares = frame.once(digest_of([zone.to_local, zone.shape]), inside, zone, places)
        yield zone, cells[shares > 0], shares[shares > 0]


def _noted(frame: DirectedFrame, field: str, attribute: str) -> Array:
    values = np.zeros(frame.cells.size, np.float32)
    for note, cells in frame.notes():
        values[cells] = _pushed(values[cells], getattr(note, field))
    values = _pushed(values, _painted(frame, attribute))
    for zone, cells, shares in _zones(frame):
        values[cells] = _pushed(values[cells], getattr(zone, field) * shares)
    return values


def edges_of(frame: DirectedFrame) -> Array:
    """Return `Guides.edges`."""
    return _noted(frame, "edges", EDGES)


def wetness_of(frame: DirectedFrame) -> Array:
    """Return `Guides.wetness`."""
    return _noted(frame, "wetness", WETNESS)


def octaves_of(frame: DirectedFrame) -> Array:
    """Return how many times the size of strokes is doubled, from -1 to 1."""
    octaves = _painted(frame, STROKE_SIZE)
    for zone, cells, shares in _zones(frame):
        octaves[cells] = _pushed(octaves[cells], np.log2(zone.stroke_size) * shares)
    return octaves


def detail_of(frame: DirectedFrame) -> Array:
    """Return `Guides.detail`."""
    push = _brightness(frame, DETAIL, 0.0)
    for zone, cells, shares in _zones(frame):
        if zone.detail is None:
            continue
        labels, numbers = np.unique(frame.cells.labels[cells], return_inverse=True)
        own = np.array([frame.surfaces[label].detail for label in labels.tolist()], np.float32)[numbers]
        wanted = (zone.detail - own) / np.maximum(np.where(zone.detail > own, 1 - own, own), 1e-6)
        push[cells] += (wanted - push[cells]) * shares
    return push
