"""One stroke's paint on some blocks, which goes under the paint that is already there."""

import functools

from ...runtime.traced.control import Variable, if_any, only_if
from ...runtime.traced.maths import clip, lerp, saturate, total
from ...runtime.traced.memory import Record, Runs
from ...runtime.traced.pixels import bilinear
from ...runtime.traced.values import INT, Number, Value, maximum, minimum, where
from ..records import Chunks, Handling, Subject
from ..sampling import Plane, difference, pixel_near
from .tiles import BARE, OPEN, STRAYS, Pair, Tile, Wanted, pairs

#: Under other paint, a stroke takes up to this much more than its share. What lies deeper then need not be laid.
_HIDING = 0.04


def _byte(texel: Value, channel: int) -> Value:
    """Return it at the top of an integer, where it has its sign. The bytes below add less than a step."""
    return texel << 24 - 8 * channel


def _texel(chunks: Chunks, ribbon: Record, u: Value, v: Value) -> list[Value]:
    _, rows, columns = chunks.texels.shape
    u, v = clip(ribbon.u0 + u * ribbon.along, 0, columns - 1.01), ribbon.v0 + v * ribbon.across
    # Beyond its sides a chunk is mirrored.
    v = maximum(rows - 1.01 - abs(rows - 1.01 - abs(v)), 0)
    column, row = u.to(INT), v.to(INT)
    corners = chunks.texels.squares(ribbon.first + row * columns + column, columns)
    right, down = u - column, v - row
    weights = [across * along for across in (1 - down, down) for along in (1 - right, right)]
    return [
        total(_byte(corner, channel) * weight for corner, weight in zip(corners, weights, strict=True))
        * (chunks.units[channel] / 2**24)
        for channel in range(4)
    ]


def _foreign(ribbon: Record, color: list[Value]) -> Value:
    """Return 0 for a colour that the load can stand for, and 1 for one that it cannot."""
    apart = difference(color, (ribbon.lightness, ribbon.a, ribbon.b)) * ribbon.per_tolerance
    return maximum(saturate(apart * 1.2 - 1.2), ribbon.mixed)


def _carried(
    ribbon: Record, subject: Subject, at: tuple[Value, Value], here: list[Value], along: Value, v: Value
) -> list[Value]:
    """Return the colour that a stroke lays where the scene has another than its load, and how much of it.

    It goes by the colour nearer its own middle, and so pushes each edge outward.
    """
    back, aside = ribbon.slack * along, clip(v, -ribbon.slack, ribbon.slack)
    x, y = at[0] - ribbon.cos * back + ribbon.sin * aside, at[1] - ribbon.sin * back - ribbon.cos * aside
    source = pixel_near(subject, x, y)
    on = Plane.of(ribbon, subject).holds(subject, source, x - ribbon.x, y - ribbon.y)
    sure = where(on, saturate(subject.silhouette_distance[source]), 0)
    there = [lerp(*pair, sure) for pair in zip(here[:3], bilinear(subject.color, x, y), strict=False)]
    foreign = minimum(_foreign(ribbon, here), _foreign(ribbon, there))
    taken = where(ribbon.blends, foreign, 0)
    load = ribbon.lightness, ribbon.a, ribbon.b
    return [*(lerp(*pair, taken) for pair in zip(load, there, strict=True)), 1 - foreign + taken]


def _take(block: Runs, name: str, share: Value, hiding: Number) -> Value:
    """Take a share of what is still open, and return how much that is."""
    weight = minimum(share * (block[name] + hiding), block[name])
    block[name] -= weight
    return weight


def _brush(tile: Tile, places: Pair, ribbon: Record, brush: Handling, wanted: Wanted, *, spilling: bool) -> Value:
    """Note how much a ribbon covers, and return where the scene may have another colour than its load."""
    block, notes = tile.blocks(tile.listed(places)), tile.notes(places)
    s, tooth, bristle = notes["u"] * ribbon.per_length, brush.bite * block["support"], notes["texel3"]
    inside = minimum(notes["side"], notes["tip"] + 2 * ribbon.fray * bristle) + ribbon.fray * 0.5 * bristle
    if spilling:
        # Against another surface, every bristle would show as a fringe.
        cover = saturate(minimum(notes["side"], notes["tip"] - 0.3 * ribbon.dry * notes["half"]) * 0.8 + 0.5)
        cover *= saturate(ribbon.pressure + 0.4 + tooth) * saturate(
            (ribbon.spill * (1 - s * s) + 0.3 - block["silhouette_distance"]) * 0.8
        )
    else:
        left_over = minimum((1 - s) * ribbon.per_dry, ribbon.pressure) + 0.4 * bristle + tooth
        cover = saturate(inside * ribbon.per_soft + 0.5 + minimum(tooth, 0.3)) * saturate(left_over * 1.8)
    here, load = block.several("silhouette_color" if spilling else "color", 4), (ribbon.lightness, ribbon.a, ribbon.b)
    notes["inside"], notes["cover"], notes["kept"] = inside, cover * notes["live"], here[3] * ribbon.faint
    notes["load0"], notes["load1"], notes["load2"] = load
    apart = total((here[channel] - load[channel]) ** 2 for channel in range(3)) * ribbon.per_tolerance**2
    shows = where(ribbon.blends, block["open_load"] * wanted.loads, 1) * notes["cover"] > 0
    return shows & ((apart > 1) | (ribbon.mixed > 0))


def _stray(tile: Tile, places: Pair, ribbon: Record, subject: Subject, *, spilling: bool) -> None:
    numbers, notes = tile.listed(places), tile.notes(places)
    here, along = (
        tile.blocks(numbers).several("silhouette_color" if spilling else "color", 3),
        notes["u"] * ribbon.per_length,
    )
    *load, kept = _carried(ribbon, subject, tile.places(numbers), here, along + 0.35 * notes["texel3"], notes["v"])
    notes["kept"] *= kept
    notes["load0"], notes["load1"], notes["load2"] = load


def _add(tile: Tile, places: Pair, ribbon: Record, brush: Handling, wanted: Wanted, *, spilling: bool) -> None:
    block, notes = tile.blocks(numbers := tile.listed(places)), tile.notes(places)
    s, bristle, inside, cover = (
        notes["u"] * ribbon.per_length,
        notes["texel3"],
        notes["inside"],
        notes["cover"] * notes["kept"],
    )
    if not spilling:
        room = where(ribbon.fills, block["bare"], 1)
        with only_if(ribbon.blends):
            block["bare"] *= 1 - where(cover > 0, saturate(inside * ribbon.per_soft + 0.5) * notes["kept"], 0)
            tile.keep_if(BARE, numbers, block["bare"] > 0)
        cover *= room
    smeared = cover if spilling else cover * (1 - ribbon.pickup * saturate(s + 0.4 - 0.3 * bristle))
    weight = _take(block, "open_load", smeared, _HIDING * (1 - block["open_load"]))
    for channel in range(3):
        block[f"load{channel}"] += weight * notes[f"load{channel}"]
    weight = _take(block, "open_marks", cover, _HIDING * (1 - block["open_marks"]))
    for channel in range(3):
        block[f"mark{channel}"] += weight * notes[f"texel{channel}"]
    with only_if(wanted.strokes):
        block["stroke"] = where(weight > block["most"], ribbon.number, block["stroke"])
        block["most"] = maximum(weight, block["most"])
    # Glazes add up under any paint. But where that hides all, it is not known what was bare for filling.
    glaze, sheds = where(ribbon.fills, weight, cover), s.constant(1 - brush.keeps)
    weight = where(wanted.depth, _take(block, "open_depth", cover * sheds, brush.buries) * (1 / sheds), glaze)
    rim = saturate(1 - inside * (1 / brush.ridge_width))
    block["depth"] += weight * ribbon.body * (1 - 0.3 * s + brush.ridge * rim * rim + brush.furrow * bristle)
    tile.keep_if(OPEN, numbers, wanted.is_open(block))


def paint_blocks(
    tile: Tile, count: Value, ribbon: Record, subject: Subject, chunks: Chunks, brush: Handling, wanted: Wanted,
    *, spilling: bool,
) -> None:  # fmt: skip
    """Paint the blocks that are listed. Each step is a loop of its own, so that its turns overlap in the processor."""
    for places in pairs(count):
        notes = tile.notes(places)
        texel = if_any(wanted.texels, functools.partial(_texel, chunks, ribbon, notes["u"], notes["v"]), [0.0] * 4)
        notes["texel0"], notes["texel1"], notes["texel2"], notes["texel3"] = texel
    strays = Variable(count * 0)
    for first, second in pairs(count):
        one, other = _brush(tile, (first, second), ribbon, brush, wanted, spilling=spilling).by_group()
        for place, counts in ((first, one.differs(0)), (second, other.differs(0) & (second > first))):
            tile.enlist(strays.value + STRAYS, place)
            strays.value += counts
    for places in pairs(strays.value):
        _stray(tile, tile.listed([place + STRAYS for place in places]), ribbon, subject, spilling=spilling)
    for places in pairs(count):
        _add(tile, places, ribbon, brush, wanted, spilling=spilling)
