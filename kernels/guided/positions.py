"""Writing the target's positional guide, with its segments, tones and base layer. Unwraps and views share this."""

from typing import NamedTuple

from ..hashing import mix
from ..layout import DETAIL_ONE
from ..runtime.jit import helper
from ..runtime.traced.control import only_if, set_bits
from ..runtime.traced.inlining import inlined
from ..runtime.traced.maths import saturate, total
from ..runtime.traced.values import INT, Number, Value
from ..tiles import plane_index
from .layout import (
    LABEL_SHIFT,
    TONE_MASK,
    TONE_WEIGHT,
    Buffer,
    GuidedAtlas,
    TargetGuides,
    bilinear_base,
    has_sharp_base,
    index_at,
)  # fmt: skip

#: UVs that add up to this, or to NaN, are unknown.
UV_LIMIT = 1e6
_LUMA = 0.2126, 0.7152, 0.0722


class UvGuides(NamedTuple):
    """The guides of a frame that its positions are found from."""

    uv: Buffer  # float32 HxWx2
    normals: Buffer  # float32 HxWx3
    surface: Buffer  # float32 HxWx3, or HxWx0 if the frame or a view has none
    regions: Buffer  # int32 HxW, NONE where this style does not paint
    owners: Buffer  # int32, each region's painted object


@helper
def segment_key(region: int, label: int, variant: int) -> int:
    """Return a number, never NONE, for the pixels of one region that copy from one label in one way."""
    return mix(mix(region, label), variant) >> 1


@inlined
def write_pixel(
    target: TargetGuides, base: Buffer, x: Value, y: Value, key: Value, u: Number, v: Number, tag: Value, color: Value
) -> None:
    """Write a pixel's segment key, its position, the tone of the tag there, and its base colour."""
    here = plane_index(target.u, x, y)
    for plane, value in ((target.segment, key), (target.u, u), (target.v, v), (target.tone, tag & TONE_MASK)):
        plane[here] = value
    base.put_color(y * base.shape[1] + x, color)


@inlined
def write_filled_pixel(target: TargetGuides, base: Buffer, x: Value, y: Value, key: Value, color: Value) -> None:
    """Write a pixel that has no position. Its tone is that of its base colour."""
    luma = total(color.lane(channel) * weight for channel, weight in enumerate(_LUMA))
    write_pixel(target, base, x, y, key, 0, 0, (saturate(luma) * TONE_WEIGHT).to(INT), color)


def write_run(
    target: TargetGuides, base: Buffer, atlas: GuidedAtlas, x: Value, y: Value, key: Value, label: Value,
    u: Value, v: Value,
) -> Value:  # fmt: skip
    """Write a pixel for each lane, from (x, y) on, if all their positions have one label. Return whether they do."""
    indices = index_at(atlas, u, v)
    tags = atlas.tags[indices]
    labelled = (tags >> LABEL_SHIFT).equals(label).all()
    with only_if(labelled):
        here = plane_index(target.u, x, y)
        for plane, values in ((target.segment, key), (target.u, u), (target.v, v), (target.tone, tags & TONE_MASK)):
            plane.put_run(values, here)
        first = y * base.shape[1] + x
        with only_if(~has_sharp_base(tags)):
            for step in range(u.lanes):
                base.put_color(first + step, atlas.base.color(indices.lane(step)) / DETAIL_ONE)
        for lane in set_bits(has_sharp_base(tags).mask()):
            base.put_color(first + lane, bilinear_base(atlas, target.u[here + lane], target.v[here + lane]))
    return labelled
