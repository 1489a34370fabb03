"""The direction of strokes, for each cell. Combs go over the plain directions, and a later comb over an earlier."""

import numpy as np

from ..common.color import Array
from .frame import DirectedFrame
from .headings import along_horizon, along_u, round_the_form
from .lines import combing_of
from .mesh_paint import steps_on
from .notes import UV

#: The share of an earlier comb that a later one replaces, right under its line.
_OVERRIDING = 0.98


def _uv_steps(frame: DirectedFrame, cells: Array) -> Array:
    """Return Nx2x2: how the UVs of some cells change for a pixel to the right and downward."""
    if frame.guides.uv is not None:
        return frame.cells.steps_of(frame.guides.uv, cells)
    steps = np.zeros((frame.cells.size, 2, 2), np.float32)
    for mesh, patch, on_mesh in frame.meshes_with(UV):
        steps[patch.cells] = steps_on(mesh.triangles, mesh.corners[UV], on_mesh, patch.steps)
    return steps[cells]


def _plain(frame: DirectedFrame) -> Array:
    doubled = np.zeros(frame.cells.size, np.complex64)
    for note, cells in frame.notes():
        # The screen's y is downward.
        turn = np.exp(-2j * note.angle)
        if note.direction == "angle":
            doubled[cells] = along_horizon(frame.cells) * turn
        elif note.direction == "uv":
            doubled[cells] = along_u(_uv_steps(frame, cells), note.angle)
        elif note.direction == "form":
            doubled[cells] = round_the_form(frame.cells, cells) * turn
    return doubled


def doubled_flow_of(frame: DirectedFrame) -> Array:
    """Return complex numbers of twice the direction's angle, which are as long as it is strong."""
    doubled = _plain(frame)
    combed = np.zeros_like(doubled)
    free = np.ones(frame.cells.size, np.float32)
    for _, combing in frame.lines("comb", combing_of):
        combed[combing.cells] = combed[combing.cells] * (1 - _OVERRIDING * combing.nearness) + combing.doubled
        free[combing.cells] *= 1 - combing.strength
    cells = np.flatnonzero(free < 1)
    mixed = doubled[cells] * free[cells] + np.exp(1j * np.angle(combed[cells])) * (1 - free[cells])
    strength = 1 - free[cells] * (1 - np.abs(doubled[cells]))
    doubled[cells] = np.exp(1j * np.angle(mixed)) * strength
    return doubled
