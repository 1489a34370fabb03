"""Taking up a tile of the subject, and putting the underpainting beneath its strokes."""

import functools

from ...layout import NONE
from ...runtime.traced.control import if_any, only_if
from ...runtime.traced.maths import length
from ...runtime.traced.memory import Runs
from ...runtime.traced.pixels import Pixels
from ...runtime.traced.values import FLOAT, INT, Value, maximum, minimum, where
from ..records import Canvas, Ground, Subject
from ..sampling import pixel_near
from .tiles import BEYOND, JUST_BEYOND, SHOWING, Tile

#: Most strokes run no further over a silhouette than this share of the furthest.
USUAL_SPILL = 0.35
#: About as many strokes meet that paint, and each leaves a share of it that is its opacity.
_MEETING = 2
_SUMS, _OPEN = (
    ("load0", "load1", "load2", "mark0", "mark1", "mark2", "depth"),
    ("open_load", "open_marks", "open_depth"),
)


def _note_nearest_silhouette(block: Runs, at: Pixels, subject: Subject) -> None:
    nearest_silhouette = at[subject.nearest_silhouette]
    column, row = nearest_silhouette & 0xFFFF, nearest_silhouette >> 16
    dx, dy = (column - at.x).to(FLOAT), (row - at.y).to(FLOAT)
    # At the silhouette itself, a render mixes the colours of both sides.
    further = 1 + 1.5 / maximum(length(dx, dy), 1)
    block["silhouette_x"], block["silhouette_y"] = x, y = at.x + dx * further, at.y + dy * further
    pixel, region = pixel_near(subject, x, y), subject.region[row * subject.region.shape[1] + column]
    block["silhouette_region"] = where(subject.region[pixel].equals(region), region, NONE).bits_as(FLOAT)
    block["silhouette_inverse_depth"] = subject.inverse_depth[pixel]
    for channel, value in enumerate(subject.color.fours(subject.color.pointers(4 * pixel, 4))):
        block[f"silhouette_color{channel}"] = value


def take_up(tile: Tile, subject: Subject, ground: Ground, spill: Value) -> None:
    """Make a tile blank. No stroke runs further than `spill` over a silhouette."""
    tile.clear()
    for numbers, at in tile.in_frame():
        block = tile.blocks(numbers)
        block["inverse_depth"], block["region"] = at[subject.inverse_depth], at[subject.region].bits_as(FLOAT)
        block["silhouette_distance"], block["support"] = at[subject.silhouette_distance], at[ground.support]
        for channel, value in enumerate(at.channels(subject.color, 4)):
            block[f"color{channel}"] = value
        for name in (*_SUMS, "passed", "stroke", "most"):
            block[name] = 0
        for name in (*_OPEN, "bare"):
            block[name] = 1
        tile.sort(SHOWING, numbers, region := block["region"].bits_as(INT), region.equals(region))
        with only_if(block["silhouette_distance"] < spill):
            _note_nearest_silhouette(block, at, subject)
            theirs = block["silhouette_region"].bits_as(INT)
            beyond = theirs.differs(NONE) & (
                theirs.differs(region) | (block["inverse_depth"] < block["silhouette_inverse_depth"])
            )
            for kind, share in ((JUST_BEYOND, USUAL_SPILL), (BEYOND, 1)):
                tile.sort(kind, numbers, theirs, beyond & (block["silhouette_distance"] < spill * share))


def trim_spill(tile: Tile) -> None:
    """Thin the soft edge of the paint that has run over, as the strokes beyond the silhouette meet it."""
    for numbers, _ in tile.in_frame():
        block = tile.blocks(numbers)
        with only_if((spilt := 1 - block["open_marks"]) > 0):
            left = 1 - block["color3"] * (1 - spilt**_MEETING)
            for name in _SUMS:
                block[name] *= left
            for name in _OPEN:
                block[name] = 1 - (1 - block[name]) * left


def _sorted(first: Value, second: Value, third: Value) -> tuple[Value, Value, Value]:
    low, high = minimum(first, second), maximum(first, second)
    return minimum(low, third), maximum(low, minimum(high, third)), maximum(high, third)


def _median(at: Pixels, subject: Subject) -> list[Value]:
    """Return that of the 3x3 colours around."""
    rows = [[at.moved(dx, dy).channels(subject.color, 4) for dx in (-1, 0, 1)] for dy in (-1, 0, 1)]
    medians = []
    for channel in range(3):
        lows, middles, highs = zip(*(_sorted(*(color[channel] for color in row)) for row in rows), strict=True)
        medians.append(_sorted(maximum(*lows), _sorted(*middles)[1], minimum(*highs))[1])
    return medians


def put_down(tile: Tile, canvas: Canvas, subject: Subject, ground: Ground) -> None:
    """Write a tile's paint, over the underpainting."""
    for numbers, at in tile.in_frame():
        block = tile.blocks(numbers)
        own, gap, gap_in_marks = at[ground.own].to(FLOAT), block["open_load"], block["open_marks"]
        # It is never quite clear, so that a pixel with no paint at all still has a colour.
        opacity = block["color3"] * own * at[ground.opacity]
        weight = maximum(opacity, 1e-6)
        under = if_any((gap > 0) & (canvas.loads[0].size > 0), functools.partial(_median, at, subject), [0.0] * 3)
        scale = 1 / (1 - gap + gap * weight)
        for channel, load in enumerate(block.several("load", 3)):
            graded = under[channel] * ground.grading[channel] + ground.grading[3 + channel]
            at[canvas.loads[channel]] = (load + graded * gap * weight) * scale
        at[canvas.bare] = bare = minimum(block["bare"], gap_in_marks)
        at[canvas.strokes] = block["stroke"]
        alpha = 1 - gap_in_marks * (1 - opacity)
        at[canvas.loads[3]] = maximum(alpha, block["passed"] * bare * own)
        repeated = Pixels(at.frame, *((x, y % ground.marks.shape[0]) for x, y in at.starts)).channels(ground.marks, 4)
        scale, sums = 1 / (1 - gap_in_marks + gap_in_marks * weight), [*block.several("mark", 3), block["depth"]]
        for plane, laid, below in zip(canvas.marks, sums, repeated, strict=True):
            at[plane] = (laid + below * gap_in_marks * weight) * scale
