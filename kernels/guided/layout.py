"""The array layouts of the guided kernels, and reading the atlas."""

from typing import Any, NamedTuple

import numpy as np

from ..layout import DETAIL_ONE, Record
from ..runtime.traced.control import Variable, loop, only_if
from ..runtime.traced.inlining import inlined
from ..runtime.traced.maths import clip, lerp
from ..runtime.traced.values import INT, LONG, Value

#: An array, which traced code gets as `Memory`.
Buffer = Any

#: An atlas pixel's tag is its label, shifted by this, over two flags and an 8-bit tone. No chunk leaves its label.
LABEL_SHIFT, TONE_MASK = 10, 255
#: Set where the paint is plain enough to fill other surfaces with.
CALM = 512
#: Set where the 5x5 pixels around have one label, so that interpolation takes nothing from another.
INTERIOR = 256
#: The levels of tone that black to white, and being a feature, count for.
TONE_WEIGHT, FEATURE_WEIGHT = 140, 115

#: A piece of the atlas, and how it lies in the frame.
CHUNK = np.dtype(
    [
        *[("x", np.float32), ("y", np.float32)],  # its seed in the frame
        *[("u", np.float32), ("v", np.float32)],  # and in the atlas
        *[("ux", np.float32), ("uy", np.float32), ("vx", np.float32), ("vy", np.float32)],  # change of u, v with x, y
        ("label", np.int32),  # it copies only pixels with this label
        ("flags", np.int32),  # and these flags
        ("mip", np.int32),
        ("position_weight", np.float32),  # levels of error for each pixel that it strays from the positional guide
        ("threshold", np.float32),
        ("tone_offset", np.int32),  # the difference in tone that is no error
        ("tone_tolerance", np.int32),
    ],
    align=True,
)


class GuidedAtlas(NamedTuple):
    """A style's paintings, stacked top to bottom inside an empty border."""

    tags: Buffer  # int32 HxW, NONE outside the paint
    channels: Buffer  # float32 HxWx4G, the weighted extra guides in 8-bit levels
    base: Buffer  # int16 HxWx4
    detail: Buffer  # int16 ?xWx4, with its mipmaps below it; the fourth channel weighs a vote
    mip_rows: Buffer  # int32, the top row of each mipmap


class TargetGuides(NamedTuple):
    """What each pixel of the frame asks of its source. All but `channels` are planes with a border."""

    segment: Buffer  # int32, the segmentation guide; NONE where nothing is painted
    u: Buffer  # float32, the positional guide; 0 where no painting shows the surface
    v: Buffer
    tone: Buffer  # int32
    channels: Buffer  # float32 HxWx4G, as in the atlas


@inlined
def source_of(chunk: Record, x: Value, y: Value) -> tuple[Value, Value]:
    """Return the (u, v) in the atlas that a chunk copies to a pixel, or to one for each lane."""
    dx, dy = x - chunk.x, y - chunk.y
    return chunk.u + chunk.ux * dx + chunk.uy * dy, chunk.v + chunk.vx * dx + chunk.vy * dy


@inlined
def index_at(atlas: GuidedAtlas, u: Value, v: Value) -> Value:
    """Return the flat index of the nearest pixel. Off the atlas, that is in its empty border."""
    height, width = atlas.tags.shape
    return clip(v + 0.5, 0, height - 1).to(INT) * width + clip(u + 0.5, 0, width - 1).to(INT)


@inlined
def tag_at(atlas: GuidedAtlas, u: Value, v: Value) -> Value:
    """Return the tag of the nearest pixel, or NONE."""
    return atlas.tags[index_at(atlas, u, v)]


def has_sharp_base(tag: Value) -> Value:
    """Whether the base layer must be interpolated at a pixel. Under calm paint it is too smooth to need that."""
    return (tag & (CALM | INTERIOR)).equals(INTERIOR)


def bilinear_base(atlas: GuidedAtlas, u: Value, v: Value) -> Value:
    """Return the interpolated colour of the base layer."""
    column, row = u.to(LONG), v.to(LONG)
    corners = (row * atlas.base.shape[1] + column, (row + 1) * atlas.base.shape[1] + column)
    upper, lower = (lerp(atlas.base.color(left), atlas.base.color(left + 1), u - column) for left in corners)
    return lerp(upper, lower, v - row) / DETAIL_ONE


@inlined
def base_at(atlas: GuidedAtlas, u: Value, v: Value) -> Value:
    """Return the colour of the base layer."""
    nearest = index_at(atlas, u, v)
    color = Variable(atlas.base.color(nearest) / DETAIL_ONE)
    with only_if(has_sharp_base(atlas.tags[nearest])):
        color.value = bilinear_base(atlas, u, v)
    return color.value


@inlined
def guide_error(channels: Buffer, pixel: Value, atlas: GuidedAtlas, index: Value) -> Value:
    """Return the summed absolute difference between the extra guides of a target pixel and an atlas pixel."""
    groups = channels.shape[2] // 4
    error = Variable(pixel.constant(0.0))
    for group in loop(0, groups):
        error.value += abs(channels.color(pixel * groups + group) - atlas.channels.color(index * groups + group)).sum()
    return error.value
