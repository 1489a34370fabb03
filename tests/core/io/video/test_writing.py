from fractions import Fraction

import av
import numpy as np
import pytest

from machine import disk_full_after
from styleblit import StyleBlitError, Video, write_video
from videos import CARD, FILMS, UNEVEN, Film, card, decoded, heard, number_of, patches, pitches

pytestmark = pytest.mark.each_version

SPOKEN = Film(times=tuple(Fraction(n, 10) for n in range(20)), sound=3)


def copied(film, folder, ending=".mp4", numbers=None, fps=None):
    video = Video(film.write(folder))
    write_video(path := folder / f"out{ending}", video.frames(numbers), like=video, fps=fps)
    return path


def seconds(path):
    with av.open(str(path)) as container:
        return container.duration / 1e6


def test_an_mp4_is_what_browsers_play(tmp_path):
    write_video(path := tmp_path / "out.mp4", enumerate([card(1, 127, 95)] * 3), fps=29.97)
    with av.open(str(path)) as container:
        (stream,) = container.streams
        codec = stream.codec_context
        assert (codec.name, codec.pix_fmt, codec.profile, codec.width) == ("h264", "yuv420p", "High", 128)
        assert codec.colorspace == codec.color_primaries == codec.color_trc == codec.color_range == 1
        assert stream.average_rate == Fraction(30000, 1001)
    assert path.read_bytes().index(b"moov") < path.read_bytes().index(b"mdat")


@pytest.mark.parametrize("ending", [".mp4", ".mov", ".webm", ".gif", ".mkv", ".avi"])
def test_each_ending_keeps_frames_colours_and_sound(tmp_path, ending):
    frames = decoded(path := copied(SPOKEN, tmp_path, ending))
    assert [number_of(picture) for _, picture in frames] == SPOKEN.numbers
    assert np.abs(patches(frames[5][1])[..., :3] - CARD).max() < 5
    assert [time for time, _ in frames] == pytest.approx(SPOKEN.times, abs=0.01)
    assert seconds(path) == pytest.approx(2, abs=0.03)
    assert heard(path) is None if ending == ".gif" else pitches(path) == [400, 600, 800, 1000]


@pytest.mark.parametrize("ending", [".mp4", ".mov", ".webm", ".gif", ".mkv"])
def test_transparency_is_kept_or_laid_on_white(tmp_path, ending):
    found = patches(decoded(copied(FILMS["ProRes with alpha"], tmp_path, ending))[0][1])
    if ending in (".mp4", ".gif"):
        assert np.abs(found[:, 1] - [(255, 255, 255, 255), (240, 213, 197, 255)]).max() < 5
    else:
        assert np.abs(found[..., 3] - [(255, 0), (255, 128)]).max() < 3
        assert np.abs(found[1, :, :3] - CARD[1]).max() < 5


@pytest.mark.parametrize(("film", "ending"), [("uneven", ".mp4"), ("uneven Matroska", ".mp4"), ("uneven", ".webm")])
def test_uneven_frames_keep_their_times(tmp_path, film, ending):
    path = copied(FILMS[film], tmp_path, ending)
    assert [time for time, _ in decoded(path)] == pytest.approx(UNEVEN, abs=1e-3)
    assert seconds(path) == pytest.approx(4.933, abs=0.002)


@pytest.mark.parametrize(
    ("numbers", "fps", "right"),
    [(range(6, 16), None, [600, 800]), ([*range(16, 21), *range(1, 6)], None, [1000, 400]),
     (range(6, 16), 5, [600, 600, 800, 800])],
)  # fmt: skip
def test_the_sound_is_that_of_the_frames(tmp_path, numbers, fps, right):
    path = copied(SPOKEN, tmp_path, numbers=numbers, fps=fps)
    assert pitches(path) == right and seconds(path) == pytest.approx(len(right) / 2, abs=0.03)


def test_surround_sound_is_mixed_down_without_clipping_and_a_short_one_ends_in_silence(tmp_path):
    path = copied(Film(sound=0.5, layout="5.1"), tmp_path)
    assert pitches(path) == [400, 0] and 0.3 < np.abs(heard(path)[0]).max() < 0.7


@pytest.mark.parametrize("ending", [".mp4", ".gif"])
def test_a_full_disk_spares_the_older_video(tmp_path, ending):
    frames = list(enumerate(np.random.default_rng(0).random((5, 96, 128, 3))))
    write_video(path := tmp_path / f"out{ending}", frames)
    before = path.read_bytes()
    with pytest.raises(StyleBlitError, match="Cannot write"), disk_full_after(len(before) - 50):
        write_video(path, frames)
    assert path.read_bytes() == before and [*tmp_path.iterdir()] == [path]


def test_bad_arguments_are_named(tmp_path):
    for name, frames, fps, cause in (
        ("a.png", [(1, card(1))], None, "must end in"),
        ("a.mp4", [], None, "no frames"),
        ("a.mp4", [(1, card(1))], 0, "from 1 to 240"),
    ):
        with pytest.raises(StyleBlitError, match=cause):
            write_video(tmp_path / name, frames, fps=fps)
    video = Video(path := Film().write(tmp_path))
    with pytest.raises(StyleBlitError, match="also an input"):
        write_video(path, video.frames(), like=video)
