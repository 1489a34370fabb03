"""Make the strips in docs/images/settings, one for each setting: `python -m tools.setting_pictures [NAME ...]`."""

import dataclasses
import functools
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from styleblit import (
    Guides,
    NeuralSettings,
    NeuralStyle,
    Part,
    Portrait,
    PortraitSettings,
    Settings,
    Style,
    paint_neural,
    paint_portrait,
    read_image,
    stylize,
    stylize_layers,
)
from styleblit.cli import demo_landscape, demo_scene
from styleblit.core.common.color import from_linear_premultiplied
from tools import directed_strips
from tools.cards import WIDTH, Box, Cases, Picture, crop
from tools.doc_pictures import IMAGES, SOURCES, labelled, save
from tools.rendered_strips import light_samples

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "support"))
import faces

#: By caption, the settings that differ from the defaults.
Changes = Mapping[str, Mapping[str, Any]]

LIGHTHOUSE, TOWER, COTTAGE, CLOUD = (800, 80, 620), (930, 90, 330), (990, 290, 380), (560, 110, 330)
TABLE, JUG, BELLY, FRUIT = (200, 90, 1100), (240, 150, 680), (440, 330, 340), (760, 330, 500)
CUP = (80, 10, 560)


def sweep(label: str, name: str, *values: float) -> Changes:
    """Return one setting at each of some values."""
    return {f"{label} {value}": {name: value} for value in values}


def ids_at(guides: Guides, *places: tuple[int, int]) -> list[int]:
    """Return the ids at some (x, y)."""
    assert guides.ids is not None
    return [int(guides.ids[y, x]) for x, y in places]


def lighthouse(guides: Guides) -> list[int]:
    """Return the ids of the example scene's lighthouse."""
    return ids_at(guides, *((1062, y) for y in range(150, 480)))


@functools.cache
def coast() -> Guides:
    """The example scene, with its focus on the lighthouse."""
    guides, _ = demo_landscape.load()
    assert guides.ids is not None
    guides.focus = np.isin(guides.ids, lighthouse(guides)).astype(np.float32)
    return guides


@functools.cache
def room() -> Guides:
    """The still life."""
    return demo_scene.load()[0]


@functools.cache
def table() -> Guides:
    """The still life without its wall and floor, so that it has a background."""
    guides = room()
    assert guides.ids is not None
    behind = np.isin(guides.ids, ids_at(guides, (20, 20), (20, 1080)))
    return dataclasses.replace(guides, alpha=(~behind).astype(np.float32))


def painted(scene: Callable[[], Guides], preset: str, box: Box, changes: Changes, **common: Any) -> Cases:
    """Paint a scene under each change. The coast is in its own colours, unless a change says otherwise."""
    common = ({"color": "scene"} if scene is coast else {}) | common
    for text, change in changes.items():
        yield text, crop(stylize(Style.load(preset), scene(), Settings(**{**common, **change})), box)


def color() -> Cases:
    """The render, beside each Color."""
    box, bare = (900, 230, 440), dataclasses.replace(coast(), render=None)
    yield "The render", crop(demo_landscape.load()[1], box)
    yield from painted(coast, "oil", box, {"Color: Scene": {}})
    yield "Color: Painting", crop(stylize(Style.load("oil"), bare, Settings(background="paper")), box)


def unfinished() -> Cases:
    """Whole frames, since this setting works on their edges."""
    for amount in (0, 0.3, 0.7):
        frame = stylize(Style.load("gouache"), coast(), Settings(color="scene", unfinished=amount))
        yield f"Unfinished {amount}", cv2.resize(frame, (WIDTH, WIDTH * 9 // 16), interpolation=cv2.INTER_AREA)


def background() -> Cases:
    """Three of the things that can lie behind the paint."""
    changes: Changes = {
        "Paper": {"background": "paper"},
        "Color": {"background": "color", "background_color": (0.16, 0.27, 0.36)},
        "Transparent": {"background": "transparent"},
    }
    return painted(table, "oil", TABLE, changes)


def own_style() -> Cases:
    """The lighthouse in the scene's style, in its own, and with no paint."""
    full = dataclasses.replace(coast(), render=demo_landscape.load()[1])
    cases = {
        "Scene's Style": (coast(), Part()),
        "Preset: Pen Hatching": (coast(), Part(Style.load("pen_hatching"))),
        "Leave as Rendered": (full, None),
    }
    for text, (guides, part) in cases.items():
        parts = dict.fromkeys(lighthouse(guides), part)
        frame = stylize(Style.load("oil"), guides, Settings(color="scene"), parts=parts)
        yield text, crop(frame, TOWER)


def own_settings() -> Cases:
    """The jug with a Stroke Size and a Tint of its own."""
    parts = {"As the rest": Part(), "Own Stroke Size 0.3": Part(scale=0.3), "Own Tint 1": Part(tint=1)}
    for text, part in parts.items():
        frame = stylize(Style.load("oil"), room(), parts=dict.fromkeys(ids_at(room(), (600, 450)), part))
        yield text, crop(frame, (340, 170, 560))


def own_detail() -> Cases:
    """A loose picture in which the buildings have a Detail, and then a Medium, of their own."""
    guides = coast()
    built = lighthouse(guides) + ids_at(guides, (1200, 430), (1215, 485))
    parts = {"Detail 0 for all": Part(), "Own Detail 1": Part(detail=1), "Own Medium: Drawing": Part(medium="drawing")}
    for text, part in parts.items():
        frame = stylize(Style.load("oil"), guides, Settings(color="scene", detail=0), parts=dict.fromkeys(built, part))
        yield text, crop(frame, (900, 170, 460))


def camera_blur() -> Cases:
    """The lighthouse sharp, with the focus on it, and from a camera that passes by."""
    guides = coast()
    assert guides.depth is not None
    nearer = np.where(guides.alpha > 0, guides.depth[300, 1062] / guides.depth, 0) - 1
    cases: dict[str, dict[str, Any]] = {
        "Sharp": {},
        "Depth of field": {"defocus": -22 * nearer},
        "Motion blur": {"motion": np.multiply.outer(nearer, [-45, 0, 45, 0])},
    }
    for text, blur in cases.items():
        yield (
            text,
            crop(stylize(Style.load("oil"), dataclasses.replace(guides, **blur), Settings(color="scene")), LIGHTHOUSE),
        )


def paint_layers() -> Cases:
    """The lighthouse, and each of its layers. Detail lies on grey."""
    style, settings = Style.load("oil"), Settings(color="scene", outline=2)
    yield "The picture", crop(stylize(style, coast(), settings), TOWER)
    for name, layer in stylize_layers(style, coast(), settings).items():
        yield (
            name,
            crop(from_linear_premultiplied(np.add(layer, (0.2, 0.2, 0.2, 1)) if name == "Detail" else layer), TOWER),
        )


def align() -> Cases:
    """A halftone sphere on the still life, since no preset is a regular pattern."""
    y, x = np.mgrid[-1:1:512j, -1:1:512j]
    light = 0.7 * np.sqrt(np.maximum(1 - x * x - y * y, 0)) + 0.35 * (x - y)
    screen = (np.cos(60 * (x + y)) + np.cos(60 * (x - y))) / 4 + 0.5
    paper = np.clip((0.2 + 0.6 * light - screen) * 8 + 0.5, 0.1, 0.97)
    style = Style(np.dstack([paper, paper, paper, np.hypot(x, y) < 1]).astype(np.float32))
    for text, aligned in (("Align Pattern off", False), ("Align Pattern on", True)):
        settings = Settings(method="single", light=0, diameter=512, align=aligned, background="paper")
        yield text, crop(stylize(style, table(), settings), (480, 340, 280))


def fixed_size() -> Cases:
    """A full frame, and the same place in a test at a third of its size."""
    oil, small, (left, top, side) = Style.load("oil"), demo_scene.load(step=3)[0], JUG
    yield "The full frame", crop(stylize(oil, room()), JUG)
    fixed = Settings(diameter=Settings().diameter_for(room().shape[0]))
    for text, settings in (("A third, Fixed Size off", Settings()), ("A third, Fixed Size on", fixed)):
        yield text, crop(stylize(oil, small, settings), (left // 3, top // 3, side // 3))


def three_frames(label: str, **settings: Any) -> Cases:
    """A still scene in which every stroke is repainted at each step."""
    for frame in (1, 2, 3):
        picture = stylize(Style.load("gouache"), room(), Settings(flicker=1, **settings), frame=frame)
        yield f"{label}, frame {frame}", crop(picture, BELLY)


def riding() -> Cases:
    """The jug as it slides across the frame. Each card follows it."""
    (left, top, side), (y, x) = BELLY, np.indices(room().shape, np.float32)
    for text, surface in (("Riding", np.dstack([x, y, 0 * x]) / len(x)), ("Not riding", None)):
        for frame in (1, 2, 3):
            planes = {"normals": room().normals, "ids": room().ids, "light": room().light, "surface": surface}
            moved: Any = {name: np.roll(plane, 45 * frame, 1) for name, plane in planes.items() if plane is not None}
            picture = stylize(Style.load("gouache"), Guides(**moved, point_sampled=True), Settings(flicker=0))
            yield f"{text}, frame {frame}", crop(picture, (left + 45 * frame, top, side))


@functools.cache
def drawn_face() -> Portrait:
    """A generated portrait in pencil."""
    cover = cv2.resize(faces.head(smile=4.0)[2].astype(np.float32), (900, 900))
    head = np.dstack([faces.photo(900, smile=4.0)[0], cover])
    drawn = paint_neural(NeuralStyle.load("graphite"), head, NeuralSettings(structure=0.9, clarity=0))
    return Portrait(0.95 + (np.minimum(1.15 * drawn[..., :3], 1) - 0.95) * drawn[..., 3:])


def portrait(box: Box, changes: Changes) -> Cases:
    """Put that face on a photo under each change."""
    photo = cv2.resize(read_image(SOURCES / "astronaut.webp"), (510, 600), interpolation=cv2.INTER_CUBIC).clip(0, 1)
    for text, change in changes.items():
        yield text, crop(paint_portrait(drawn_face(), photo, PortraitSettings(**change)), box)


def any_painting(box: Box, changes: Changes, exposure: float = 1, **common: Any) -> Cases:
    """Paint a photo in the style of a painting under each change."""
    photo: Picture = cv2.resize(read_image(SOURCES / "coffee.webp"), (720, 480), interpolation=cv2.INTER_AREA)
    photo[..., :3] *= exposure
    style = NeuralStyle.load(SOURCES / "starry_night.webp")
    for text, change in changes.items():
        yield text, crop(paint_neural(style, photo, NeuralSettings(**common, **change)), box)


MEDIA = ("Oil", "Gouache", "Pastel", "Watercolor", "Colored Pencil", "Drawing")
METHODS: Changes = {
    "Layered": {"method": "layered"},
    "Strokes Only": {"method": "single"},
    "Plain MatCap": {"method": "lit_sphere"},
}
OUTLINES: Changes = {
    **sweep("Outline", "outline", 0, 3),
    "Outline 7, red Ink": {"outline": 7, "outline_color": (0.7, 0.12, 0.1)},
}
CHUNKS: Changes = {
    **sweep("Chunk Size", "threshold", 10, 200),
    "200, in a Box": {"threshold": 200, "growth": "box"},
}
SKIES: Changes = {"Automatic": {}, "Paper": {"background": "paper"}, "Transparent": {"background": "transparent"}}

#: By file name. Nothing is painted until a strip is read.
STRIPS: dict[str, Cases] = {
    "color": color(),
    "scene_stroke_size": painted(coast, "oil", CLOUD, sweep("Stroke Size", "stroke_scale", 0.3, 1, 3)),
    "detail": painted(coast, "oil", COTTAGE, sweep("Detail", "detail", 0, 0.3, 1)),
    "palette": painted(coast, "oil", LIGHTHOUSE, sweep("Palette", "palette", 0, 0.6, 1)),
    "unfinished": unfinished(),
    "focus": painted(coast, "gouache", COTTAGE, sweep("Focus", "focus", 0, 0.4, 1)),
    "medium": painted(coast, "oil", TOWER, {name: {"medium": name.lower().replace(" ", "_")} for name in MEDIA}),
    "sky": painted(coast, "oil", LIGHTHOUSE, SKIES),
    "stroke_size": painted(room, "oil", JUG, sweep("Stroke Size", "stroke_scale", 0.4, 1, 2.5)),
    "light": painted(room, "oil", (130, 130, 800), sweep("Light", "light", 0, 0.5, 1)),
    "light_rotation": painted(
        table, "oil", JUG, sweep("Light Rotation", "light_rotation", 0, 90, 180), light=0, background="paper"
    ),
    "tint": painted(room, "oil", TABLE, sweep("Tint", "tint", 0, 0.5, 1)),
    "background": background(),
    "separation": painted(room, "oil", (560, 90, 520), sweep("Separation", "separation", 0, 0.5, 1), light=1),
    "looseness": painted(room, "oil", (130, 220, 440), sweep("Looseness", "looseness", 0, 0.35, 1), light=1),
    "rough_edges": painted(
        table, "oil", (340, 170, 300), sweep("Rough Edges", "roughness", 0, 0.5, 1), background="paper"
    ),
    "outline": painted(table, "watercolor", FRUIT, OUTLINES, background="paper"),
    "own_style": own_style(),
    "own_settings": own_settings(),
    "own_detail": own_detail(),
    "comb": directed_strips.comb(),
    "edges": directed_strips.edges(),
    "zone": directed_strips.zone(),
    "retouch": directed_strips.retouch(),
    "pigments": directed_strips.pigments(),
    "method": painted(room, "pen_hatching", (560, 400, 280), METHODS, stroke_scale=1.4),
    "variation": painted(room, "gouache", BELLY, sweep("Variation", "seed", 0, 1)),
    "pixel_art": painted(
        room, "pixel_art", BELLY, {"Pixel Art off": {"pixel_art": False}, "Pixel Art on": {"pixel_art": True}}
    ),
    "align": align(),
    "camera_blur": camera_blur(),
    "paint_layers": paint_layers(),
    "chunk_size": painted(room, "oil", (950, 340, 300), sweep("Chunk Size", "threshold", 4, 30, 200), stroke_scale=1.5),
    "chunk_levels": painted(room, "oil", BELLY, sweep("Chunk Levels", "levels", 2, 4, 7)),
    "seam_blend": painted(room, "pen_hatching", (1000, 460, 140), sweep("Seam Blend", "blend", 0, 2, 8)),
    "stroke_depth": painted(room, "oil", BELLY, sweep("Stroke Depth", "split", 1, 6, 24)),
    "flat_variety": painted(room, "oil", (1180, 0, 400), sweep("Flat Variety", "scatter", 0, 1), light=0, levels=5),
    "full_light": painted(room, "oil", TABLE, sweep("Full Light", "light_level", 0.3, 1, 3), light=1),
    "light_samples": light_samples(),
    "fixed_size": fixed_size(),
    "riding": riding(),
    "hold": three_frames("Hold 2", hold=2),
    "loop": three_frames("Loop 2", loop=2),
    "portrait_range": portrait((0, 130, 510), {"Face": {"range": "face"}, "Full Frame": {"range": "full"}}),
    "portrait_likeness": portrait((80, 210, 340), sweep("Likeness", "likeness", 0, 2, 10)),
    "portrait_soft_edge": portrait((40, 170, 420), sweep("Soft Edge", "feather", 0, 1)),
    "portrait_chunks": portrait((110, 250, 280), CHUNKS),
    "any_stroke_size": any_painting((330, 20, 280), sweep("Stroke Size", "stroke_scale", 0.5, 2)),
    "any_clarity": any_painting(CUP, sweep("Clarity", "clarity", 0, 0.5, 1)),
    "any_patch_size": any_painting(CUP, sweep("Patch Size", "patch_size", 1, 11), structure=0.2, clarity=0),
    "any_structure": any_painting(CUP, sweep("Structure", "structure", 0, 1), clarity=0.2),
    "any_auto_tones": any_painting(CUP, {"Auto Tones off": {"auto_tones": False}, "Auto Tones on": {}}, exposure=0.4),
    "any_chunk_size": any_painting(CUP, sweep("Chunk Size", "threshold", 10, 200)),
    "any_matching_size": any_painting(CUP, sweep("Matching Size", "size", 96, 512), structure=0.2, clarity=0),
    "any_steps": any_painting(CUP, sweep("Steps", "steps", 2, 30), decoding="optimize"),
}


def main() -> None:
    """Make the strips that the arguments name, or all."""
    names = sys.argv[1:] or list(STRIPS)
    if unknown := [name for name in names if name not in STRIPS]:
        raise SystemExit(f"There is no strip {unknown[0]}: choose from {', '.join(STRIPS)}")
    (IMAGES / "settings").mkdir(exist_ok=True)
    for name in names:
        cards = [labelled(picture, text) for text, picture in STRIPS[name]]
        save(f"settings/{name}", np.vstack([np.hstack(cards[start : start + 3]) for start in range(0, len(cards), 3)]))


if __name__ == "__main__":
    main()
