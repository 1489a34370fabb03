"""One style as one file: a zip archive that is only ever read in memory. It needs no heavy library."""

import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from io import BytesIO
from pathlib import Path
from typing import Any

from .errors import StyleBlitError
from .finding.ellipse import Circle
from .settings import SPECS, Color, Settings

FORMAT_VERSION = 1
SUFFIX = ".styleblit"
#: The side of the thumbnail, which is raw 8-bit RGBA from the bottom row up, as Blender takes it.
THUMBNAIL = 128
_LIMITS = {"style.json": 1 << 16, "thumbnail.rgba": 4 * THUMBNAIL**2, "painting.png": 1 << 29}


@dataclass(frozen=True)
class Card:
    """All of a saved style but its pixels."""

    name: str
    settings: dict[str, Any] = field(default_factory=dict)
    paper: Color | None = None
    #: Unset, the sphere is found.
    circle: Circle | None = None

    def as_json(self) -> str:
        """Return it as text, with the format's version."""
        return json.dumps({"version": FORMAT_VERSION, **asdict(self)}, ensure_ascii=False, indent=1)

    @classmethod
    def from_json(cls, text: str | bytes, source: object) -> "Card":
        """Read and check what `as_json` returned."""
        with _reading(source):
            stored = json.loads(text)
            if stored["version"] > FORMAT_VERSION:
                raise StyleBlitError("it was saved by a newer StyleBlit, so update this one")
            paper = stored["paper"] and SPECS["background_color"].checked("paper", stored["paper"])
            circle = stored["circle"] and Circle(**stored["circle"])
            return cls(checked_name(stored["name"]), Settings(**stored["settings"]).given(), paper, circle)


def checked_name(name: Any) -> str:
    """Return a style's name on one line, or refuse an empty or endless one."""
    if not isinstance(name, str) or not 0 < len(name := " ".join(name.split())) <= 60 or not name.isprintable():
        raise StyleBlitError("A style's name must have from 1 to 60 printable characters")
    return name


@contextmanager
def _reading(source: object) -> Iterator[None]:
    import zipfile

    try:
        yield
    except OSError as error:
        raise StyleBlitError(f"Cannot read {source}: {error.strerror or error}") from error
    except StyleBlitError as error:
        raise StyleBlitError(f"Cannot use the style {source}: {error}") from error
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, RuntimeError) as error:
        raise StyleBlitError(f"{source} is not a StyleBlit style, or is damaged ({error})") from error


def read_member(path: Path, name: str) -> bytes:
    """Return `style.json`, `thumbnail.rgba` or `painting.png`."""
    import zipfile  # not at the top, since enabling the add-on imports this file

    with _reading(path), zipfile.ZipFile(path) as archive, archive.open(name) as member:
        if archive.getinfo(name).file_size > _LIMITS[name]:
            raise StyleBlitError(f"its {name} is too large")
        return member.read(_LIMITS[name])


def read_card(path: Path) -> Card:
    """Return a file's name, settings, paper and circle."""
    return Card.from_json(read_member(path, "style.json"), path)


def encode(card: Card, thumbnail: bytes, painting: bytes) -> bytes:
    """Return the bytes of a style file."""
    import zipfile

    file = BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("style.json", card.as_json())
        archive.writestr("thumbnail.rgba", thumbnail, zipfile.ZIP_DEFLATED)
        archive.writestr("painting.png", painting)
    return file.getvalue()
