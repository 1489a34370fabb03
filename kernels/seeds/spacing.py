"""Keeping anchors evenly spread as a motion crowds some together and draws others apart (Litwinowicz 1997)."""

import math

import numpy as np

from ..layout import Array
from ..runtime.jit import kernel


@kernel
def find_room(places: Array, room: Array, cell: float, rows: int, columns: int) -> Array:
    """Return which anchors have their `room` to themselves. Each counts only those before it that have.

    `places` are x and y. Off the grid, whose cells are as wide as any anchor's room, there is none.
    """
    # Each cell has a linked list: its last anchor, and for each anchor the one before it.
    last = np.full((rows, columns), -1, np.int32)
    before = np.empty(len(places), np.int32)
    free = np.ones(len(places), np.bool_)
    for anchor in range(len(places)):
        x, y = places[anchor, 0], places[anchor, 1]
        row, column = math.floor(y / cell), math.floor(x / cell)
        free[anchor] = 0 <= row < rows and 0 <= column < columns
        for near in range(9):
            if not free[anchor]:
                break
            down, right = row + near // 3 - 1, column + near % 3 - 1
            other = last[down, right] if 0 <= down < rows and 0 <= right < columns else -1
            while other >= 0 and free[anchor]:
                free[anchor] = (places[other, 0] - x) ** 2 + (places[other, 1] - y) ** 2 >= room[anchor] ** 2
                other = before[other]
        if free[anchor]:
            before[anchor] = last[row, column]
            last[row, column] = anchor
    return free
