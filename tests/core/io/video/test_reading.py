import dataclasses
from fractions import Fraction

import numpy as np
import pytest
from PIL import Image

from styleblit import StyleBlitError, Video, write_video
from styleblit.core.io.footage import open_footage
from videos import CARD, FILMS, MATRIX_FILMS, Film, card, number_of, patches

pytestmark = pytest.mark.each_version

LONG = Film(times=tuple(Fraction(n, 10) for n in range(100)))


def numbers_in(frames):
    return [number_of(picture) for _, picture in frames]


@pytest.mark.parametrize("film", FILMS.values(), ids=FILMS)
def test_a_video_is_read_as_a_player_shows_it(tmp_path, film):
    video = Video(film.write(tmp_path))
    frames = list(video.frames())
    assert numbers_in(frames) == film.numbers and [number for number, _ in frames] == [*range(1, video.count + 1)]
    assert video.rate == 1 / (film.times[1] - film.times[0])
    picture = frames[0][1]
    assert picture.shape[1::-1] == film.size
    # The tone curve starts to bend below the red of skin.
    assert np.abs(patches(picture)[..., :3] - CARD).max() < (7 if film.transfer in (16, 18) else 3.5)
    assert np.abs(patches(picture)[..., 3] - patches(card(1, clear=film.is_clear))[..., 3]).max() < 2
    picked = [video.count, 2, video.count // 2, 1, 1]
    assert numbers_in(video.frames(picked)) == [film.numbers[number - 1] for number in picked]


@pytest.mark.parametrize("film", MATRIX_FILMS.values(), ids=MATRIX_FILMS)
def test_the_matrix_is_the_tagged_one_or_else_goes_by_the_size(tmp_path, film):
    ((_, picture),) = Video(film.write(tmp_path)).frames([2])
    assert np.abs(patches(picture)[..., :3] - film.levels).max() < 3.5


@pytest.mark.parametrize("ending", [".mp4", ".mov", ".webm", ".gif", ".mkv", ".avi"])
@pytest.mark.parametrize("width", [128, 1280])
@pytest.mark.parametrize("clear", [False, True])
def test_each_film_that_is_written_reads_back_in_its_colours(tmp_path, ending, width, clear):
    write_video(path := tmp_path / f"out{ending}", enumerate([card(1, width, 64, clear=clear)] * 2))
    ((_, picture),) = Video(path).frames([1])
    assert np.abs(patches(picture)[:, 0, :3] - CARD[:, 0]).max() < 3.5


@pytest.mark.parametrize("ending", [".gif", ".png", ".webp"])
def test_an_animated_picture_is_a_video(tmp_path, ending):
    first, *rest = (Image.fromarray(np.uint8(card(number)[..., :3] * 255 + 0.5)) for number in range(1, 11))
    first.save(path := tmp_path / f"in{ending}", save_all=True, append_images=rest, duration=100, lossless=True)
    with open_footage(str(path)) as footage:
        assert footage.is_film and footage.rate == 10 and len(list(footage.frames)) == 10
    assert numbers_in(Video(path).frames([7, 3])) == [7, 3]
    first.save(path)
    with pytest.raises(StyleBlitError, match="is a still picture"):
        Video(path)


def test_a_video_is_known_whatever_its_name(tmp_path):
    assert Video(Film().write(tmp_path).rename(tmp_path / "download")).count == 10


@pytest.mark.parametrize(
    "changes",
    [{"flags": "faststart"}, {"flags": "frag_keyframe+empty_moov"}, {"ending": ".mkv"}, {"ending": ".ts"},
     {"ending": ".avi", "codec": "mpeg4"}, {"ending": ".flv"}],
    ids=str,
)  # fmt: skip
def test_a_cut_video_is_named_after_its_frames(tmp_path, changes):
    path = dataclasses.replace(LONG, **changes).write(tmp_path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4 | 1])
    read = []
    with pytest.raises(StyleBlitError, match="cut short"):
        for frame in Video(path).frames():
            read.append(frame)
    assert 40 < len(read) < 90 and numbers_in(read[:40]) == LONG.numbers[:40]
    assert numbers_in(Video(path).frames([35])) == [35]


def test_what_cannot_be_read_is_named(tmp_path):
    whole = Film().write(tmp_path).read_bytes()
    playlist = b"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nnone.ts\n#EXT-X-ENDLIST\n"
    for data, cause in ((whole[:-900], "cut short"), (b"", "is no video"), (playlist, "is no video")):
        (tmp_path / "bad.mp4").write_bytes(data)
        with pytest.raises(StyleBlitError, match=cause):
            Video(tmp_path / "bad.mp4")
    for number, cause in ((11, "no frame 11: it has 10"), (0, "count from 1")):
        with pytest.raises(StyleBlitError, match=cause), open_footage(str(tmp_path / "in.mp4"), [number]):
            pass
        with pytest.raises(StyleBlitError, match=cause):
            list(Video(tmp_path / "in.mp4").frames([number]))
