import av
import numpy as np
import pytest

from styleblit.core.io.video.boxes import put_index_first
from styleblit.core.io.video.containers import copy_spread_out, is_cut_short, read_track
from videos import FILMS, Film, damaged_copies, decoded, pitches

PARSED = "HLG", "PQ", "wide pixels", "uneven", "edit list", "long sound", "long sound in fragments", "turned Matroska"


@pytest.mark.parametrize("name", PARSED)
def test_the_times_are_those_of_ffmpeg_a_cut_is_noticed_and_damage_raises_nothing(tmp_path, name):
    track = read_track(path := FILMS[name].write(tmp_path))
    times = np.array([time for time, _ in decoded(path)])
    np.testing.assert_allclose((track.starts - track.starts[0]) * float(track.tick), times - times[0], atol=1e-6)
    assert not is_cut_short(path)
    whole = path.read_bytes()
    for length in (len(whole) // 4, len(whole) // 2, len(whole) * 3 // 4):
        path.write_bytes(whole[:length])
        assert is_cut_short(path), length
    path.write_bytes(whole)

    misjudged = 0
    for data in damaged_copies(path, len(name), 1200):
        track = read_track(path)
        misjudged += is_cut_short(path) != (len(data) < len(whole))
        assert track.display.pixel_shape > 0 and track.tick > 0
        assert len(track.starts) <= len(data)
        assert not copy_spread_out(path, copy := tmp_path / "copy") or copy.stat().st_size >= len(data)
    # Of 150. Damage may hit the very lengths that tell.
    assert misjudged < 15


def test_moving_the_index_changes_no_frame_and_no_sound(tmp_path):
    before = decoded(path := Film(sound=1).write(tmp_path))
    assert path.read_bytes().index(b"moov") > path.read_bytes().index(b"mdat")
    for _ in range(2):
        put_index_first(path, as_601=True)
        assert path.read_bytes().index(b"moov") < path.read_bytes().index(b"mdat") and pitches(path) == [400, 600]
        np.testing.assert_array_equal([each for _, each in decoded(path)], [each for _, each in before])
    with av.open(str(path)) as container:
        assert next(container.decode(video=0)).colorspace == 6
