"""Loading a tile from the G-buffer, and storing its paint over the underpainting."""

import functools

from ...layout import NONE
from ...runtime.traced.control import if_any, only_if
from ...runtime.traced.maths import length
from ...runtime.traced.memory import Runs
from ...runtime.traced.pixels import Pixels
from ...runtime.traced.values import FLOAT, INT, Value, maximum, minimum, where
from ..records import Canvas, GBuffer, Ground
from ..sampling import nearest_pixel
from .tiles import BEYOND, JUST_BEYOND, OPEN_SHARES, SHOWING, SUMS, Tile

#: Most strokes run no further over a silhouette than this share of the furthest.
USUAL_SPILL = 0.35
#: About as many strokes meet that paint, and each leaves a share of it that is its opacity.
_MEETING = 2
#: At a silhouette a render mixes the colours of both sides, so the colour is taken this many pixels within.
_INSET = 1.5
#: The underpainting is never quite clear, so that a pixel with no paint at all still has a colour.
_LEAST_OPACITY = 1e-6


def _load_silhouette(block: Runs, at: Pixels, gbuffer: GBuffer) -> None:
    """Give each pixel of a block the place just within the nearest silhouette."""
    packed = at[gbuffer.nearest_silhouette]
    column, row = packed & 0xFFFF, packed >> 16
    dx, dy = (column - at.x).to(FLOAT), (row - at.y).to(FLOAT)
    further = 1 + _INSET / maximum(length(dx, dy), 1)
    x, y = at.x + dx * further, at.y + dy * further
    pixel = nearest_pixel(gbuffer, x, y)
    region = gbuffer.region[row * gbuffer.region.shape[1] + column]
    block["silhouette_x"], block["silhouette_y"] = x, y
    block["silhouette_region"] = where(gbuffer.region[pixel].equals(region), region, NONE).bits_as(FLOAT)
    block["silhouette_inverse_depth"] = gbuffer.inverse_depth[pixel]
    for channel, value in enumerate(gbuffer.color.fours(gbuffer.color.pointers(4 * pixel, 4))):
        block[f"silhouette_target{channel}"] = value


def load_tile(tile: Tile, gbuffer: GBuffer, ground: Ground, max_spill: Value) -> None:
    """Copy the G-buffer into a tile, with no paint. No stroke runs further than `max_spill` over a silhouette."""
    tile.clear()
    for numbers, at in tile.in_frame():
        block = tile.blocks(numbers)
        region = at[gbuffer.region]
        block["region"] = region.bits_as(FLOAT)
        block["inverse_depth"] = at[gbuffer.inverse_depth]
        block["silhouette_distance"] = at[gbuffer.silhouette_distance]
        block["support"] = at[ground.support]
        for channel, value in enumerate(at.channels(gbuffer.color, 4)):
            block[f"target{channel}"] = value
        for name in (*SUMS, "hidden_paint", "stroke_id", "top_weight"):
            block[name] = 0
        for name in (*OPEN_SHARES, "bare"):
            block[name] = 1
        tile.mark_regions(SHOWING, numbers, region, region.equals(region))
        with only_if(block["silhouette_distance"] < max_spill):
            _load_silhouette(block, at, gbuffer)
            theirs = block["silhouette_region"].bits_as(INT)
            is_farther = block["inverse_depth"] < block["silhouette_inverse_depth"]
            is_beyond = theirs.differs(NONE) & (theirs.differs(region) | is_farther)
            for kind, share in ((JUST_BEYOND, USUAL_SPILL), (BEYOND, 1)):
                tile.mark_regions(kind, numbers, theirs, is_beyond & (block["silhouette_distance"] < max_spill * share))


def trim_spill(tile: Tile) -> None:
    """Thin the soft edge of the paint that has run over a silhouette, as the strokes beyond it meet that paint."""
    for numbers, _ in tile.in_frame():
        block = tile.blocks(numbers)
        spilt = 1 - block["open_marks"]
        with only_if(spilt > 0):
            left = 1 - block["target3"] * (1 - spilt**_MEETING)
            for name in SUMS:
                block[name] *= left
            for name in OPEN_SHARES:
                block[name] = 1 - (1 - block[name]) * left


def _sorted(first: Value, second: Value, third: Value) -> tuple[Value, Value, Value]:
    low, high = minimum(first, second), maximum(first, second)
    return minimum(low, third), maximum(low, minimum(high, third)), maximum(high, third)


def _median_color(at: Pixels, gbuffer: GBuffer) -> list[Value]:
    """Return the median of each of L, a and b over 3x3 pixels."""
    rows = [[at.moved(dx, dy).channels(gbuffer.color, 4) for dx in (-1, 0, 1)] for dy in (-1, 0, 1)]
    medians = []
    for channel in range(3):
        lows, middles, highs = zip(*(_sorted(*(color[channel] for color in row)) for row in rows), strict=True)
        medians.append(_sorted(maximum(*lows), _sorted(*middles)[1], minimum(*highs))[1])
    return medians


def store_tile(tile: Tile, canvas: Canvas, gbuffer: GBuffer, ground: Ground) -> None:
    """Write a tile's paint to the canvas, with the underpainting in its gaps."""
    for numbers, at in tile.in_frame():
        block = tile.blocks(numbers)
        own = at[ground.own].to(FLOAT)
        opacity = block["target3"] * own * at[ground.opacity]
        weight = maximum(opacity, _LEAST_OPACITY)

        gap = block["open_color"]
        shows = (gap > 0) & (canvas.colors[0].size > 0)
        below = if_any(shows, functools.partial(_median_color, at, gbuffer), [0.0] * 3)
        scale = 1 / (1 - gap + gap * weight)
        for channel, color in enumerate(block.several("color", 3)):
            graded = below[channel] * ground.grading[channel] + ground.grading[3 + channel]
            at[canvas.colors[channel]] = (color + graded * gap * weight) * scale

        gap = block["open_marks"]
        bare = minimum(block["bare"], gap)
        at[canvas.bare] = bare
        at[canvas.stroke_ids] = block["stroke_id"]
        at[canvas.colors[3]] = maximum(1 - gap * (1 - opacity), block["hidden_paint"] * bare * own)

        repeated = Pixels(at.frame, *((x, y % ground.marks.shape[0]) for x, y in at.starts))
        scale = 1 / (1 - gap + gap * weight)
        sums = [*block.several("mark", 3), block["thickness"]]
        for plane, laid, mark in zip(canvas.marks, sums, repeated.channels(ground.marks, 4), strict=True):
            at[plane] = (laid + mark * gap * weight) * scale
