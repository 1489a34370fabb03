"""What a preset brings beside its painting: a label, a paper tone and its best settings."""

import functools
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import StyleBlitError
from ..io.text import decode_text
from ..settings import Color, Settings, parse_color

PRESET_FOLDER = Path(__file__).resolve().parents[2] / "presets"
FORMAT_VERSION = 2


@dataclass(frozen=True)
class Recipe:
    """One preset, read from `presets/<name>.json`."""

    name: str
    label: str
    description: str
    paper: Color
    settings: dict[str, Any]
    #: See `Style.breadth`. Version 1 has none.
    breadth: float

    @property
    def painting(self) -> Path:
        """The file of the painted sphere."""
        return PRESET_FOLDER / f"{self.name}.png"


def read_recipe(path: Path) -> Recipe:
    """Read one of any version."""
    stored = json.loads(decode_text(path.read_bytes(), path))
    if stored["version"] > FORMAT_VERSION:
        raise StyleBlitError(f"{path.name} needs a newer StyleBlit")
    settings = Settings(**stored["settings"]).given()
    paper = parse_color(stored["paper"])
    return Recipe(path.stem, stored["label"], stored["description"], paper, settings, stored.get("breadth", 0.0))


@functools.cache
def recipes() -> dict[str, Recipe]:
    """Return the shipped presets by name."""
    return {path.stem: read_recipe(path) for path in sorted(PRESET_FOLDER.glob("*.json"))}
