from pathlib import Path

import numpy as np
import pytest

import faces
from styleblit import Video, read_image, write_image
from styleblit.cli.main import main
from styleblit.core.io import footage
from styleblit.core.portrait.landmark_files import format_landmarks, read_landmarks, write_landmarks

PHOTO, FACE = faces.photo(161)


@pytest.fixture
def portrait(tmp_path, monkeypatch, capfd):
    """Runs the command in a folder with a portrait, a photo, and three frames of which the second has no face."""
    monkeypatch.chdir(tmp_path)
    write_image("style.png", faces.painted(200)[0])
    write_image("photo.png", PHOTO)
    for number, picture in ((1, PHOTO), (2, np.full_like(PHOTO, 0.6)), (3, PHOTO)):
        write_image(f"in/{number:02}.png", picture)

    def run(*arguments, status=0):
        assert main(["portrait", *arguments]) == status
        return capfd.readouterr().err

    return run


def is_painted(picture, at=(100, 62)):
    return float(picture[at][1]) > float(picture[at][0])


def test_landmarks_are_shown_saved_and_corrected(portrait):
    portrait("photo.png", "--show-landmarks", "--save-landmarks", "lm.txt", "-o", "seen.png")
    (found,) = read_landmarks("lm.txt")
    x, y = np.rint(found[8]).astype(int)
    assert np.abs(found - FACE).mean() < 3 and read_image("seen.png")[y, x, :3].min() > 0.7
    portrait("photo.png", "--style", "style.png", "-o", "a.png")
    write_landmarks("lm.txt", [found + np.array([40, 0])])
    write_landmarks("style.txt", [faces.painted(200)[1]])
    portrait(
        "photo.png", "--style", "style.png", "--landmarks", "lm.txt", "--style-landmarks", "style.txt", "-o", "b.png"
    )
    assert is_painted(read_image("a.png")) and not is_painted(read_image("b.png"))
    assert is_painted(read_image("b.png"), (100, 102))


def test_a_frame_with_no_face_passes_through_and_is_counted(portrait):
    assert "1 of 3 frames show no face" in portrait("in/##.png", "--style", "style.png", "-o", "out/")
    assert [is_painted(read_image(f"out/{number:04}.png")) for number in (1, 2, 3)] == [True, False, True]
    np.testing.assert_array_equal(read_image("out/0002.png"), read_image("in/02.png"))
    write_landmarks("lm/2.txt", [FACE])
    assert "no face" not in portrait("in/##.png", "--style", "style.png", "--landmarks", "lm/#.txt", "-o", "out/")
    assert is_painted(read_image("out/0002.png"))


@pytest.mark.parametrize("name", ["ö 100%d #.mp4", "a.MKV"])
def test_a_video_is_written_and_read(portrait, name):
    with footage.open_footage("in/##.png") as frames, footage.open_output(name, frames) as (write, _):
        for number, picture in frames.frames:
            write(number, picture)
    portrait(name, "--style", "style.png", "-o", "out.mp4")
    with footage.open_footage("out.mp4") as painted:
        assert [is_painted(picture) for _, picture in painted.frames][::2] == [True, True]
    assert "has no frame 4" in portrait(name, "--style", "style.png", "--frames", "3-4", "-o", "out.mp4", status=1)
    portrait(name, "--style", "style.png", "--frames", "3", "-o", "third.png")
    assert is_painted(read_image("third.png")) and not list(Path().glob("*unfinished*"))


def test_a_video_that_fails_keeps_its_frames_and_the_older_video(portrait):
    portrait("in/##.png", "--style", "style.png", "--fps", "12", "-o", "out.mp4")
    write_image("in/03.png", PHOTO[:100])
    said = portrait("in/##.png", "--style", "style.png", "-o", "out.mp4", status=1)
    assert "frame 3 would be 162x100" in said and "are in out (unfinished).mp4" in said
    videos = [Video(file) for file in ("out.mp4", "out (unfinished).mp4")]
    assert [(video.count, video.rate) for video in videos] == [(3, 12), (2, 24)]


def test_where_no_face_is_found_points_are_given_to_start_from_and_never_overwritten(portrait):
    arguments = "in/02.png", "--style", "style.png", "-o", "a.png"
    assert "lm.txt now holds" in portrait(*arguments, "--save-landmarks", "lm.txt", status=1)
    assert not portrait(*arguments, "--landmarks", "lm.txt") and is_painted(read_image("a.png"), (88, 60))
    Path("lm.txt").write_text(format_landmarks([FACE + 100]), "utf-8-sig")
    assert "may hold corrections" in portrait(*arguments, "--save-landmarks", "lm.txt", status=1)
    assert "lies outside the picture" in portrait(*arguments, "--landmarks", "lm.txt")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("in/02.png --style style.png -o o.png", "No face was found in in/02.png"),
        ("photo.png --style in/02.png -o o.png", "No face was found in in/02.png"),
        ("photo.png -o o.png", "pass --style"),
        ("photo.png --style style.png -o photo.png", "also an input"),
        ("in/##.png --style style.png -o in/##.png", "also an input"),
        ("photo.png --style style.png --save-landmarks style.png -o o.png", "also an input"),
        ("photo.png --style style.png -o o.svg", "must end in"),
        ("photo.png --style style.png --likeness 99 -o o.png", "likeness must be"),
        ("photo.png --style style.png --landmarks none.txt -o o.png", "Cannot read none.txt"),
        ("none.mp4 --style style.png -o o.png", "Cannot read none.mp4"),
        ("in/*.png --style style.png -o o.png", "write # for each digit"),
        ("photo.png --style style.png --models none -o o.png", "no folder none"),
        ("text.mp4 --style style.png -o o.png", "is no video"),
        ("97 --style style.png -o o.mp4", "Camera 97 is not there"),
        ("photo.png --style style.png --models in -o o.png", "in lacks face_detection"),
    ],
)
def test_a_fault_gets_one_line_and_no_file(portrait, tmp_path, arguments, cause):
    (tmp_path / "text.mp4").write_text("text")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    said = portrait(*arguments.split(), status=1)
    assert cause in said and said.count("\n") == 1
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before
