"""The pictures that a decoder is to be used on: a film, a sequence or a folder."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from ..core.common.color import Array
from ..core.common.filters import resize
from ..core.errors import StyleBlitError
from ..core.io.footage import open_footage
from ..core.io.images import as_rgba, read_image

Item = TypeVar("Item")
#: More would not be seen in an hour of training.
_MOST = 240


def _spread(items: Sequence[Item]) -> list[Item]:
    return [items[at * len(items) // min(len(items), _MOST)] for at in range(min(len(items), _MOST))]


def _in_folder(folder: Path, passed: Callable[[StyleBlitError], None]) -> Iterator[Array]:
    for path in _spread(sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith("."))):
        try:
            yield read_image(path)
        except StyleBlitError as error:
            passed(error)


def _in_footage(source: str, numbers: Sequence[int] | None) -> Iterator[Array]:
    with open_footage(source, numbers) as footage:
        numbers = _spread(footage.numbers)
    with open_footage(source, numbers) as footage:
        yield from (picture for _, picture in footage.frames)


def read_pictures(
    source: str, numbers: Sequence[int] | None, size: int, passed: Callable[[StyleBlitError], None]
) -> list[Array]:
    """Return an even choice of pictures, as RGBA whose longer side is `size`. Other files are `passed` over."""
    found: Iterable[Array] = _in_folder(Path(source), passed) if Path(source).is_dir() else _in_footage(source, numbers)
    pictures = []
    for picture in (np.clip(np.nan_to_num(as_rgba(each)), 0, 1) for each in found):
        height, width = (max(round(side * size / max(picture.shape[:2])), 1) for side in picture.shape[:2])
        small = resize(picture, width, height).astype(np.float16)
        if small[..., 3].any():
            pictures.append(small)
    if not pictures:
        raise StyleBlitError(f"{source} holds no picture to learn from")
    return pictures
