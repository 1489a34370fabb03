"""Every setting of the look, defined once for the panel, the command and Python."""

import dataclasses
import math
import numbers
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from .errors import StyleBlitError
from .media.medium import setting_choices

Color = tuple[float, float, float]

MAX_DIAMETER = 4096
#: The sphere's diameter as a share of the frame's height, where none is set.
AUTO_DIAMETER = 0.5
#: What choosing an object to focus on turns Focus up to.
FOCUS_ON_OBJECT = 0.7
#: In linear light, Outline over (Base + Detail) over Paper is the picture.
PAINT_LAYERS = "Base", "Detail", "Outline", "Paper", "Stroke ID"
MOST_PIGMENTS = 16
#: The settings that direct one picture's colours. No saved style holds them, so they outlast a change of style.
COLOR_DIRECTION = "pigments", "light_temperature", "shadow_temperature"

#: Blender's colour picker adds an alpha of FF.
_HEX_COLOR = re.compile(r"(?:#|0x)?(?:([0-9a-f]{6})(?:ff)?|([0-9a-f]{3}))", re.IGNORECASE)
_LIST_ITEM = re.compile(r"""#?[^\s,;#'"()\[\]]+|#""")


def parse_color(text: str) -> Color:
    """Read `#rrggbb` or `#rgb`, with or without the `#`."""
    found = _HEX_COLOR.fullmatch(text.strip())
    if found is None:
        raise StyleBlitError(f"{text!r} is not a color like #f4efe6")
    digits = found[1] or "".join(2 * digit for digit in found[2])
    red, green, blue = bytes.fromhex(digits)
    return red / 255, green / 255, blue / 255


def parse_colors(text: str) -> tuple[Color, ...]:
    """Read hex colours that are parted by commas, semicolons or spaces. "none" is no colours."""
    items = [] if text.strip().lower() == "none" else _LIST_ITEM.findall(text)
    # Each number of "200,100,150" would pass for a short hex colour.
    if len(items) >= 3 and all(item.isdecimal() and len(item) <= 3 for item in items):
        raise StyleBlitError(f"{text!r} looks like red, green and blue numbers: give each color in hex, like #f4efe6")
    return tuple(parse_color(item) for item in items)


@dataclass(frozen=True)
class Spec:
    """What a setting is called, means and may hold."""

    kind: str  # bool, int, float, angle, color, colors or choice
    default: Any
    label: str
    description: str
    low: float = 0
    high: float = 1
    #: For a choice: (value, label, description).
    choices: tuple[tuple[str, str, str], ...] = ()
    #: Whether a style may bring its own value, which then holds only for that style's surfaces.
    per_style: bool = False

    def checked(self, name: str, value: Any) -> Any:
        """Return the value in its plain type, or say what is wrong with it."""
        if value is None and self.default is None:
            return None
        if self.kind == "choice":
            allowed = [choice[0] for choice in self.choices]
            if value not in allowed:
                raise StyleBlitError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")
            return value
        if self.kind == "bool":
            if value not in (False, True):
                raise StyleBlitError(f"{name} must be True or False, not {value!r}")
            return bool(value)
        if self.kind == "color":
            if not hasattr(value, "__len__") or len(value) != 3:
                raise StyleBlitError(f"{name} must be three numbers from 0 to 1, not {value!r}")
            return tuple(self._number(name, channel) for channel in value)
        if self.kind == "colors":
            return self._colors(name, value)
        return self._number(name, value)

    def _colors(self, name: str, value: Any) -> tuple[Color, ...]:
        if isinstance(value, bytes | Mapping | set) or not isinstance(value, Iterable):
            raise StyleBlitError(f"{name} must be a list of colors, not {value!r}")
        items = parse_colors(value) if isinstance(value, str) else tuple(value)
        if len(items) > MOST_PIGMENTS:
            raise StyleBlitError(f"{name} may have at most {MOST_PIGMENTS} colors, not {len(items)}")
        one = dataclasses.replace(self, kind="color")
        return tuple(
            parse_color(item) if isinstance(item, str) else one.checked(f"Each of the {name}", item) for item in items
        )

    def _number(self, name: str, value: Any) -> float:
        whole = self.kind == "int"
        number = float(value) if isinstance(value, numbers.Real) else math.nan
        if not self.low <= number <= self.high or (whole and not number.is_integer()):
            kind = "a whole number" if whole else "a number"
            raise StyleBlitError(f"{name} must be {kind} from {self.low} to {self.high}, not {value!r}")
        return int(number) if whole else number


def setting(kind: str, default: Any, label: str, description: str, *limits: float, **more: Any) -> Any:
    """Define a field of a settings class."""
    spec = Spec(kind, default, label, description, *limits, **more)  # type: ignore[arg-type]
    return dataclasses.field(default=default, metadata={"spec": spec})


def shared(name: str) -> Any:
    """Define a field that is one of `Settings`, for another method to have too."""
    return dataclasses.field(default=SPECS[name].default, metadata={"spec": SPECS[name]})


def specs_of(settings: Any) -> dict[str, Spec]:
    """Return the definitions of a settings class by name."""
    return {field.name: field.metadata["spec"] for field in dataclasses.fields(settings)}


class Checked:
    """A frozen dataclass of `setting` fields, which refuses a value that is out of its range."""

    def __post_init__(self) -> None:
        for name, spec in specs_of(self).items():
            object.__setattr__(self, name, spec.checked(name, getattr(self, name)))


_METHODS = (
    ("layered", "Layered", "Lay the painting's strokes over smooth shading. Best for paint"),
    ("single", "Strokes Only", "Copy the strokes with no smooth shading under them. Keeps black ink pure"),
    ("lit_sphere", "Plain MatCap", "Copy no strokes, and stretch the painting over the surface as a MatCap does"),
)
_COLORS = (
    (
        "painting",
        "Painting",
        "A sphere's own colors and light, as with a MatCap. The palette of a painting or of strokes",
    ),
    ("scene", "Scene", "The colors of the scene's own render, in the style's strokes"),
)
_MEDIA = (("auto", "Automatic", "Told from the painting"), *setting_choices())
_REPAINTED = (
    ("all", "Everything", "Strokes are repainted all over the picture"),
    ("moved", "What Moves", "Only what moves is repainted, and the rest of the canvas stays as it was"),
)
_BACKGROUNDS = (
    ("auto", "Automatic", "The painted sky if Color is Scene, and otherwise paper. Nothing with a transparent film"),
    ("paper", "Paper", "Paper in the style's tone"),
    ("color", "Color", "One flat color"),
    ("image", "Image", "An image, scaled to fill the frame"),
    ("render", "Render", "The scene's own render"),
    ("transparent", "Transparent", "Nothing behind the paint"),
)


@dataclass(frozen=True, kw_only=True)
class Settings(Checked):
    """How a frame is painted. A setting that you leave out takes the style's value, if it has one."""

    diameter: int | None = setting(
        "int", None, "Stroke Size",
        "Size of the strokes, given as the painted sphere's diameter in pixels of the frame. "
        "If it is not set, the size follows the frame's height",
        8, MAX_DIAMETER,
    )  # fmt: skip
    stroke_scale: float = setting(
        "float", 1.0, "Stroke Size",
        "Make all strokes larger or smaller. They scale with the frame's height, unless a size in pixels is set",
        0.1, 8, per_style=True,
    )  # fmt: skip
    seed: int = setting(
        "int", 0, "Variation", "Random seed: each number gives another arrangement of the strokes", 0, 2**31 - 1
    )
    light: float = setting(
        "float", 0.75, "Light",
        "How much the scene's lamps and shadows show. At 0 you see only the light that is painted on the sphere",
    )  # fmt: skip
    light_level: float | None = setting(
        "float", None, "Full Light",
        "The brightness in the scene that gets the sphere's lightest paint. Higher darkens the picture. "
        "If it is not set (0 in the panel), it is measured for each shot",
        0.001, 1000,
    )  # fmt: skip
    separation: float = setting(
        "float", 0.5, "Separation",
        "Shade what lies just behind a silhouette, so that lit objects stand out from a lit background",
    )  # fmt: skip
    looseness: float = setting(
        "float", 0.35, "Looseness", "How far strokes break up the edges of the scene's shadows and creases",
        per_style=True,
    )  # fmt: skip
    light_rotation: float = setting(
        "angle", 0.0, "Light Rotation",
        "Turn the painted sphere anticlockwise, so that its light comes from another side",
        -36000, 36000,
    )  # fmt: skip
    tint: float = setting("float", 0.0, "Tint", "How far the paint takes on the material's base color")
    background: str = setting(
        "choice", "auto", "Background", "What lies behind the painted objects", choices=_BACKGROUNDS
    )
    background_color: Color = setting("color", (1.0, 1.0, 1.0), "Color", "The background's color")
    roughness: float = setting("float", 0.0, "Rough Edges", "How far strokes run over the silhouettes of objects")
    outline: float = setting(
        "float", 0.0, "Outline", "Width of an ink line on silhouettes and creases, in thousandths "
        "of the frame's height", 0, 20,
    )  # fmt: skip
    outline_color: Color = setting("color", (0.1, 0.08, 0.08), "Ink", "The outline's color")
    flicker: float = setting(
        "float", 0.0, "Flicker",
        "How many strokes are repainted from frame to frame. At 0 they stay on the objects, and at 1 all are new",
    )  # fmt: skip
    hold: int = setting(
        "int", 1, "Hold", "How many frames pass before Flicker repaints strokes again: 2 repaints on twos", 1, 1000
    )
    loop: int | None = setting(
        "int", None, "Loop",
        "Repeat the flicker after this many frames. If it is not set (0 in the panel), the flicker never repeats",
        1, 100_000,
    )  # fmt: skip
    method: str = setting(
        "choice", "layered", "Method", "How the sphere is put on the objects", choices=_METHODS, per_style=True
    )
    threshold: int = setting(
        "int", 72, "Chunk Size",
        "Size of the chunks, the pieces that are copied from the painting. Higher gives longer strokes, "
        "and lower follows small forms more closely",
        0, 765, per_style=True,
    )  # fmt: skip
    levels: int | None = setting(
        "int", None, "Chunk Levels",
        "Limit the size of chunks, even on a flat wall. Each level doubles it: 5 is about 32 pixels. "
        "If it is not set (0 in the panel), it follows Stroke Size",
        1, 10,
    )  # fmt: skip
    blend: int = setting(
        "int", 1, "Seam Blend", "Soften the seams between chunks over this many pixels. At 0 they stay crisp",
        0, 8, per_style=True,
    )  # fmt: skip
    split: float = setting(
        "float", 6.0, "Stroke Depth",
        "Marks finer than this are copied as strokes, and broader ones bend with the surface as shading. "
        "It is a blur radius, in pixels of a sphere that is 256 pixels wide",
        0.5, 64, per_style=True,
    )  # fmt: skip
    scatter: float = setting(
        "float", 0.6, "Flat Variety",
        "Let flat surfaces take their strokes from more of the sphere. At 0 a wall repeats the same few strokes",
        per_style=True,
    )  # fmt: skip
    align: bool = setting(
        "bool", False, "Align Pattern",
        "Shift chunks so that bricks, dots or another regular pattern line up across the seams. Slow",
        per_style=True,
    )  # fmt: skip
    pixel_art: bool = setting(
        "bool", False, "Pixel Art", "Keep the painting's exact pixels and palette, in square blocks",
        per_style=True,
    )  # fmt: skip
    color: str = setting("choice", "painting", "Color", "Where the paint's colors come from", choices=_COLORS)
    medium: str = setting(
        "choice", "auto", "Medium", "How the scene's colors are laid on", choices=_MEDIA, per_style=True
    )
    detail: float = setting(
        "float", 0.5, "Detail", "From a loose sketch to a tight finish: how many small strokes follow the broad ones"
    )
    focus: float = setting(
        "float", 0.0, "Focus", "Paint what is in focus with finer strokes, and everything else more loosely"
    )
    palette: float = setting(
        "float", 0.2, "Palette", "How far the scene's colors move toward those of the painting's lights and shadows"
    )
    unfinished: float = setting(
        "float", 0.0, "Unfinished", "Thin the paint out toward the frame's edge, until the background shows"
    )
    repaint: str = setting("choice", "all", "Repaint", "Which strokes Flicker repaints", choices=_REPAINTED)
    traveling_grain: bool = setting(
        "bool", False, "Traveling Grain",
        "The grain of the paper or canvas moves with the picture, instead of staying on the screen",
    )  # fmt: skip
    pigments: tuple[Color, ...] = setting(
        "colors", (), "Pigments", "The only paints on the palette: every color of the picture is mixed from them"
    )
    light_temperature: float = setting(
        "float", 0.0, "Warm Lights", "Make the picture's lights warmer, or below 0 cooler", -1, 1
    )
    shadow_temperature: float = setting(
        "float", 0.0, "Warm Shadows", "Make the picture's shadows warmer, or below 0 cooler", -1, 1
    )

    def __new__(cls, **given: Any) -> Self:
        self = super().__new__(cls)
        object.__setattr__(self, "_given", frozenset(given))
        return self

    def given(self) -> dict[str, Any]:
        """Return the settings that were not left out."""
        return {name: getattr(self, name) for name in SPECS if name in vars(self)["_given"]}

    def replace(self, **changes: Any) -> "Settings":
        """Return a copy with some settings changed."""
        return Settings(**self.given() | changes)

    def over(self, defaults: Mapping[str, Any]) -> "Settings":
        """Return a copy in which what was left out comes from `defaults`."""
        return Settings(**{**defaults, **self.given()})

    def diameter_for(self, frame_height: int) -> int:
        """Return the sphere's size in the pixels of a frame."""
        automatic = round(frame_height * AUTO_DIAMETER * self.stroke_scale)
        return self.diameter or min(max(automatic, 8), MAX_DIAMETER)


SPECS = specs_of(Settings)
#: Color for a Blender scene. It has one more choice than the engine, which cannot see the materials.
BLEND_COLOR = dataclasses.replace(
    SPECS["color"],
    default="auto",
    choices=(*_COLORS, ("auto", "Automatic", "Scene if the materials have colors of their own, and else Painting")),
)
