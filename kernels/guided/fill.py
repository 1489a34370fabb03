"""The fill: paint for a surface that no painting shows, from the painted surfaces that are most like it."""

from typing import NamedTuple

import numpy as np

from ..hashing import mix
from ..layout import DETAIL_ONE, Array
from ..runtime.jit import helper
from ..runtime.scalars import element
from ..runtime.traced.control import Variable, loop
from ..runtime.traced.inlining import inlined
from ..runtime.traced.maths import total
from ..runtime.traced.memory import Memory
from ..runtime.traced.values import Value, vector_of, where
from .layout import Buffer, GuidedAtlas, guide_error
from .positions import UvGuides

#: The clusters that stand for each painted object: one to a lane.
CLUSTERS = 64
#: The rows of a cluster table: a penalty, the colour, then what is compared.
PENALTY, COLOR, UV, SURFACE, NORMAL, EXTRA = 0, 1, 4, 6, 9, 11
#: What a unit of normal, and a level of an extra guide, count for against the object's whole size.
NORMAL_WEIGHT, EXTRA_WEIGHT = 0.25, 0.01
#: Colours within about the root of this still mix.
_MIXING = 0.02
#: The donors that are tried, without extra guides and with them. One within this summed difference is taken at once.
_TRIES, _GUIDED_TRIES, _ALIKE = 24, 72, 0.12


class FillModel(NamedTuple):
    """A summary of each of O painted objects. The last stands for all, and serves the objects that none shows."""

    clusters: Buffer  # float32 O x rows x CLUSTERS
    axes: Buffer  # float32 O x 5 x 2: for each UV and surface coordinate, its centre and its weight
    shading: Buffer  # float32 O x 3 x 4: the colour that each component of the normal adds
    donors: Buffer  # int32 O x N: atlas indices of calm places with room for a chunk


def fill_shading(fill: FillModel, guides: UvGuides, owner: Value, pixel: Value) -> Value:
    """Return the part of the fill's colour that follows the normal, so that the form reads."""
    x, y, z = (guides.normals[3 * pixel + axis] for axis in range(3))
    return total(fill.shading.color(3 * owner + axis) * part for axis, part in enumerate((x, y, abs(z))))


@inlined
def fill_color(fill: FillModel, guides: UvGuides, channels: Memory, owner: Value, pixel: Value) -> Value:
    """Return the fill's colour without shading: the clusters' colours, weighted by how like a pixel they are."""

    def row(number: Value | int) -> Value:
        return fill.clusters.vector((owner * fill.clusters.shape[1] + number) * CLUSTERS, CLUSTERS)

    def squared_offset(axis: Value | int, coordinate: Value) -> Value:
        at = (owner * fill.axes.shape[1] + axis) * 2
        scaled = (coordinate - fill.axes[at]) * fill.axes[at + 1]
        return where(abs(scaled) < 1e3, (row(UV + axis) - scaled) ** 2, 0)  # NaN counts for nothing

    def mean_color(weight: Value) -> Value:
        return vector_of([*((weight * row(COLOR + channel)).sum() for channel in range(3)), 0]) / weight.sum()

    distance = Variable(total([row(PENALTY), *(squared_offset(axis, guides.uv[2 * pixel + axis]) for axis in (0, 1))]))
    for axis in loop(0, guides.surface.shape[2]):
        distance.value += squared_offset(axis + (SURFACE - UV), guides.surface[3 * pixel + axis])
    for side in (0, 1):
        distance.value += (row(NORMAL + side) - guides.normals[3 * pixel + side] * NORMAL_WEIGHT) ** 2
    for channel in loop(0, channels.shape[2]):
        distance.value += (row(EXTRA + channel) - channels[pixel * channels.shape[2] + channel] * EXTRA_WEIGHT) ** 2
    weight = 1 / distance.value**3
    # The mean of red and green is mud, so a second mean leans to the colour that prevails.
    mean = mean_color(weight)
    unlike = sum(((row(COLOR + channel) - mean.lane(channel)) ** 2 for channel in range(3)), mean.constant(_MIXING))
    return mean_color(weight / unlike**2)


@inlined
def _color_error(base: Memory, pixel: Value, atlas: GuidedAtlas, index: Value) -> Value:
    difference = abs(atlas.base.color(index) / DETAIL_ONE - base.color(pixel))
    return total(difference.lane(channel) for channel in range(3))


@helper
def find_donor(
    fill: FillModel, atlas: GuidedAtlas, owner: int, base: Array, channels: Array, pixel: int, key: int
) -> int:
    """Return an atlas index whose strokes suit a pixel of the frame's base layer. One key draws the same candidates."""
    count = fill.donors.shape[1]
    best = fill.donors[owner, 0]
    least = np.inf
    for attempt in range(_GUIDED_TRIES if channels.shape[2] else _TRIES):
        donor = element(fill.donors, owner * count + mix(key, attempt) % count)
        error = _color_error(base, pixel, atlas, donor) + guide_error(channels, pixel, atlas, donor) / 255
        if error < least:
            best, least = donor, error
        if error < _ALIKE:
            break
    return best
