"""The add-on's own reading of a codec's colour matrix, held to FFmpeg's."""

import dataclasses

import av
import pytest

from styleblit.core.io.video.bitstream import MATRIX_READERS
from styleblit.core.io.video.containers import container_matrix, read_stream
from styleblit.core.io.video.matrices import UNSPECIFIED
from styleblit.core.io.video.untagged import copy_tagged, is_misread
from videos import MATRIX_FILMS, Film, damaged_copies, decoded

_SCALES = ",".join(str(16 + number % 5) for number in range(16))


def x264(settings, ending=".mp4", **others):
    return Film(ending, options=(("x264-params", settings),), **others)


def x265(settings, ending=".mp4", **others):
    return Film(ending, "libx265", options=(("x265-params", f"log-level=none:{settings}"),), **others)


#: Each has other fields before the matrix.
HEADERS = {
    "H.264 Baseline": Film(options=(("profile", "baseline"),)),
    "H.264 cropped, with odd pixels": x264("sar=17/13:overscan=crop", size=(130, 98)),
    "H.264 interlaced": x264("interlaced=1", ".ts"),
    "H.264 4:4:4 with scaling lists": x264(f"cqm4={_SCALES}", ".mkv", pixels="yuv444p10le"),
    "H.264 with no B-frames": x264("bframes=0", ".avi"),
    "HEVC cropped, with odd pixels": x265("sar=17\\:13", size=(130, 98)),
    "HEVC in layers": x265("temporal-layers=3:bframes=3", ".ts"),
    "HEVC 4:4:4 with scaling lists": x265("scaling-list=default", ".mkv", pixels="yuv444p10le"),
    "VP9": Film(".webm", "libvpx-vp9"),
    "VP9 4:4:4": Film(".mp4", "libvpx-vp9", "yuv444p"),
    "AV1": Film(".webm", "libsvtav1"),
    "AV1 in 10 bits": Film(".mp4", "libsvtav1", "yuv420p10le"),
    "MPEG-2": Film(".ts", "mpeg2video"),
    "MPEG-4": Film(".ts", "mpeg4"),
    "ProRes": Film(".mov", "prores_ks", "yuv444p10le"),
}


@pytest.mark.parametrize("film", HEADERS.values(), ids=HEADERS)
@pytest.mark.parametrize("matrix", [1, 2, 6, 9])
def test_the_matrix_is_the_one_that_ffmpeg_finds(tmp_path, film, matrix):
    path = dataclasses.replace(film, matrix=matrix, times=film.times[:3]).write(tmp_path)
    stream = read_stream(path.read_bytes())
    with av.open(str(path)) as container:
        expected = next(container.decode(video=0)).colorspace
    assert (MATRIX_READERS[stream.codec](stream.headers) or UNSPECIFIED) == expected


@pytest.mark.parametrize("name", ["H.264", "H.264 in Matroska", "H.264 in fragments", "VP9"])
def test_a_tagged_copy_is_as_long_and_reads_as_bt709(tmp_path, name):
    film = MATRIX_FILMS[name]
    path, copy = film.write(tmp_path), tmp_path / f"copy{film.ending}"
    assert is_misread(path, film.size) and copy_tagged(path, copy)
    assert copy.stat().st_size == path.stat().st_size and len(decoded(copy)) == len(film.times)
    with av.open(str(copy)) as container:
        assert container.streams.video[0].codec_context.colorspace == 1


@pytest.mark.parametrize(
    "name", ["H.264", "H.264 in Matroska", "H.264 in an AVI", "H.264 from a camcorder", "HEVC", "VP9", "AV1"]
)
def test_damage_raises_nothing(tmp_path, name):
    film = MATRIX_FILMS[name]
    path = film.write(tmp_path)
    for _ in damaged_copies(path, len(name), 900):
        assert container_matrix(path) >= 0
        assert not is_misread(path, film.size) or copy_tagged(path, tmp_path / "copy") in (True, False)
