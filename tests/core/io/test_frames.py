"""Lists of frames, and the names of their files."""

import pytest

from styleblit import StyleBlitError
from styleblit.core.io.frames import complete_pattern, fill_pattern, parse_frames


def test_frame_lists():
    assert parse_frames("1-3, 7,2,10..14", 2) == [1, 3, 7, 2, 10, 12, 14]
    assert parse_frames("-2--1") == [-2, -1]
    for text in ("", "a", "5-1", "1-", "1-99999999"):
        with pytest.raises(StyleBlitError, match="frames"):
            parse_frames(text)


@pytest.mark.parametrize(
    ("pattern", "name"),
    [("o/####.png", "o/0012.png"), ("o/", "o/0012.png"), ("#/a", "#/a0012.png"), ("a_#_##.PNG", "a_#_12.PNG"),
     ("a.png", "a0012.png"), ("v1.#", "v1.12.png")],
)  # fmt: skip
def test_frame_names(pattern, name):
    assert fill_pattern(complete_pattern(pattern, ".png"), 12).as_posix() == name
