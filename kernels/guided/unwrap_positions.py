"""The positional guide on an unwrap: the texture coordinates themselves, repeating outside 0 to 1."""

import math

import numpy as np

from ..layout import BORDER, NONE, Array
from ..runtime.jit import helper, signed, threaded
from ..runtime.threads import for_each
from ..runtime.traced.control import Variable, only_if
from ..runtime.traced.inlining import inlined
from ..runtime.traced.maths import clip, saturate
from ..runtime.traced.values import LANES, Value
from .fill import FillModel, fill_color
from .jacobians import jacobian_at
from .layout import LABEL_SHIFT, Buffer, GuidedAtlas, TargetGuides, base_at, tag_at
from .positions import UV_LIMIT, UvGuides, segment_key, write_filled_pixel, write_pixel, write_run

#: Coordinates from the first to the second are in the unit square, so that neither 0 nor 1 starts a repeat.
_LOW, _HIGH = np.float32(-1e-5), np.float32(1 + 1e-5)


@helper
def _repeat_at(uv: Array, x: int, y: int) -> tuple[int, int]:
    """Return which repeat of the painting a pixel is in, across and up."""
    s, t = uv[y, x, 0], uv[y, x, 1]
    return 0 if _LOW <= s <= _HIGH else math.floor(s), 0 if _LOW <= t <= _HIGH else math.floor(t)


@inlined
def _position(atlas: GuidedAtlas, s: Value, t: Value, repeat: tuple[Value, Value]) -> tuple[Value, Value, Value]:
    """Return the (u, v) in the atlas of texture coordinates in some repeat, and whether they are inside that."""
    height, width = (side - 2 * BORDER for side in atlas.tags.shape)
    right, down = s - repeat[0], 1 + repeat[1] - t
    u = clip(right * width - 0.5, 0, width - 1) + BORDER
    v = clip(down * height - 0.5, 0, height - 1) + BORDER
    return u, v, saturate(right).equals(right) & saturate(down).equals(down)


@helper
def _write_pixel(
    target: TargetGuides, base: Array, guides: UvGuides, atlas: GuidedAtlas, fill: FillModel, x: int, y: int
) -> tuple[int, int, bool, int]:
    """Write a pixel, and return its segment: the region, the label, whether it is mirrored, and the key."""
    region = signed(guides.regions[y, x])
    if region == NONE:
        return NONE, NONE, False, 0
    s, t = guides.uv[y, x, 0], guides.uv[y, x, 1]
    if abs(s) + abs(t) < UV_LIMIT:
        across, up = _repeat_at(guides.uv, x, y)
        u, v, _ = _position(atlas, s, t, (across, up))
        tag = tag_at(atlas, u, v)
        if tag != NONE:
            ux, uy, vx, vy = jacobian_at(guides.uv, guides.regions, x, y)
            mirrored = ux * vy > uy * vx
            key = segment_key(region, tag >> LABEL_SHIFT, 2 * (across + 4099 * up) + mirrored)
            write_pixel(target, base, x, y, key, u, v, tag, base_at(atlas, u, v))
            return region, tag >> LABEL_SHIFT, mirrored, key
    color = fill_color(fill, guides, target.channels, 0, y * base.shape[1] + x)
    write_filled_pixel(target, base, x, y, segment_key(region, NONE, 0), color)
    return region, NONE, False, 0


@inlined
def _continue_segment(
    target: TargetGuides, base: Buffer, guides: UvGuides, atlas: GuidedAtlas, x: Value, y: Value,
    segment: tuple[Value, Value, Value, Value], repeat: tuple[Value, Value],
) -> Value:  # fmt: skip
    """Write a run of pixels, if all are in the segment and repeat of the pixel before. Return whether they are."""
    region, label, mirrored, key = segment
    width = guides.regions.shape[1]
    pixel = y * width + x
    own, left, upper = (guides.uv.vector(2 * first, 2 * LANES) for first in (pixel, pixel - 1, pixel - width))

    def split(pairs: Value) -> list[Value]:
        return [pairs.shuffled(range(axis, 2 * LANES, 2)) for axis in (0, 1)]

    (sx, tx), (sy, ty) = split(own - left), split(own - upper)
    area = (sx * ty - sy * tx) * (2 * mirrored - 1)
    same_hand = (area >= 0) & (area < math.inf)  # an infinite UV above tells nothing
    u, v, inside = _position(atlas, *split(own), repeat)
    written = Variable((guides.regions.run(pixel).equals(region) & same_hand & inside).all())
    with only_if(written.value):
        written.value = write_run(target, base, atlas, x, y, key, label, u, v)
    return written.value


@helper
def _write_row(
    y: int, target: TargetGuides, base: Array, guides: UvGuides, atlas: GuidedAtlas, fill: FillModel
) -> None:
    width = guides.regions.shape[1]
    segment = NONE, NONE, False, 0
    x = 0
    while x < width:
        may_continue = segment[1] != NONE and y > 0 and x + LANES <= width
        if may_continue and _continue_segment(
            target, base, guides, atlas, x, y, segment, _repeat_at(guides.uv, x - 1, y)
        ):
            x += LANES
            continue
        for column in range(x, min(x + LANES // 2, width)):
            segment = _write_pixel(target, base, guides, atlas, fill, column, y)
        x += LANES // 2


@threaded
def unwrap_positions(target: TargetGuides, base: Array, guides: UvGuides, atlas: GuidedAtlas, fill: FillModel) -> None:
    """Write the target's guides, with a key in the place of each segment's number, and the frame's base layer."""
    for_each(_write_row, len(guides.regions), (target, base, guides, atlas, fill))
