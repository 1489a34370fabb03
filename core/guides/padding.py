"""Painting a frame that wraps round, as a panorama does: it is padded past its join on both sides, and cropped again.

Whatever follows from the guides nearby then comes out the same on both sides of the join. Whatever is random must be
made to, and `Padding` has a method for each kind of that.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..common.color import Array

#: The fields of a stroke or an anchor that are columns. The first says which side of the join it belongs to.
_COLUMN_FIELDS = "anchor_x", "x"


def _shifted(records: Array, offsets: Array | float) -> Array:
    """Move strokes or anchors to the right in place, and return them."""
    for name in _COLUMN_FIELDS:
        if name in (records.dtype.names or ()):
            records[name] += offsets
    return records


class Padding(NamedTuple):
    """How a frame has been padded."""

    #: The frame's own columns, which make one turn.
    width: int
    #: How many have been added to each side.
    margin: int
    #: How many of the frame's last columns are taken from the left margin, so that a block of pixel art stays whole.
    overhang: int = 0

    def columns(self) -> Array:
        """Return for each column of a padded picture which of the frame's it shows."""
        return np.arange(-self.margin, self.width + self.margin) % self.width

    def padded(self, picture: Array) -> Array:
        """Return a picture of the frame's width with its margins."""
        return picture.take(self.columns(), axis=1)

    def cropped(self, picture: Array) -> Array:
        """Return a padded picture without its margins."""
        first = self.margin - self.overhang
        return np.roll(picture[:, first : first + self.width], -self.overhang, axis=1)

    def once(self, records: Array) -> Array:
        """Return those of a padded picture's strokes or anchors that are anchored in the frame, in its own pixels."""
        name = next(name for name in _COLUMN_FIELDS if name in (records.dtype.names or ()))
        columns = records[name] + 0.5 - self.margin
        return _shifted(records.compress((columns >= 0) & (columns < self.width)), -self.margin)

    def repeated(self, records: Array, reach: Array | float) -> Array:
        """Return a frame's strokes or anchors in their order, with a copy wherever one reaches the padded picture."""
        reach = np.minimum(reach, self.width) + self.margin
        first = np.ceil((-reach - records["x"]) / self.width).astype(int)
        counts = np.floor((self.width + reach - records["x"]) / self.width).astype(int) + 1 - first
        turns = np.arange(counts.sum()) + (first - (counts.cumsum() - counts)).repeat(counts)
        return _shifted(records.repeat(counts), turns * self.width + self.margin)

    def seamless(self, noise_at: Callable[[Array], Array], columns: Array) -> Array:
        """Return a noise whose mean is 0 at some columns of a padded picture, such that it repeats with each turn.

        After the join, the noise from the right margin gives way to that of the frame. Their variance stays the same.
        """
        own = (columns - self.margin) % self.width
        overlap = min(self.margin, self.width)
        angles = (np.minimum((own + 0.5) / overlap, 1) * (math.pi / 2)).astype(np.float32)
        beyond = noise_at(self.margin + np.where(own < overlap, own + self.width, own))
        mixed: Array = noise_at(self.margin + own) * np.sin(angles) + beyond * np.cos(angles)
        return mixed

    def cylinder(self, height: int) -> Array:
        """Return surface coordinates for a padded picture that are fixed to the screen, and repeat with each turn."""
        radius = self.width / math.tau
        angles = self.columns() / radius
        coordinates = np.empty((height, len(angles), 3), np.float32)
        coordinates[..., 0] = radius * np.cos(angles)
        coordinates[..., 1] = radius * np.sin(angles)
        coordinates[..., 2] = np.arange(height)[:, None]
        return coordinates


def seamless_sheet(noise: Array, padding: Padding | None) -> Array:
    """Return a plane of noise whose mean is 0, as `Padding.seamless` makes it if there is a padding."""
    if padding is None:
        return noise
    return padding.seamless(lambda columns: noise.take(columns, axis=1), np.arange(noise.shape[1]))
