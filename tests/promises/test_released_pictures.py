"""Each released way to paint still gives the picture that it gave in the release.

The pictures come from a release, and are never recorded again to make a test pass: see `released_record.py`.
"""

import cv2
import numpy as np
import pytest

from released_pictures import CASES, differences, load, path_of, save
from released_record import RELEASED

#: Rounding moves a pixel by up to one level, and the record's own 8 bits by one more.
LEVELS = 2
#: The share of pixels that may differ by more, as rounding on another processor can tip a chunk.
SHARE = 0.02
#: Strokes that ride on surfaces were made steadier, and so lie elsewhere. The paint and its shading must be the same.
RIDING = ("sphere_riding", "blender_frame")


def share_changed(name, frame):
    released = load(path_of(name))
    assert frame.shape == released.shape
    # Put this way round, NaN counts as a change.
    return 1 - (differences(frame, released) <= LEVELS).mean()


@pytest.mark.parametrize("name", [name for name in CASES if name not in RIDING])
def test_it_paints_as_the_release_did(name, tmp_path):
    frame = CASES[name]()
    if (share := share_changed(name, frame)) > SHARE:
        save(frame, today := tmp_path / path_of(name).name)
        pytest.fail(f"{share:.1%} of the pixels changed: compare {today} with {path_of(name)}", pytrace=False)


def look_changed(name, frame):
    """How far the shading differs in 8-bit levels, and the strength of the brushwork as a share."""
    pair = [each[..., :3] * each[..., 3:] for each in (frame, load(path_of(name)))]
    shading = 255 * np.abs(cv2.GaussianBlur(pair[0] - pair[1], (0, 0), 4)).max(axis=2).mean()
    now, then = ((each - cv2.GaussianBlur(each, (0, 0), 1)).std() for each in pair)
    return shading, abs(np.log(now / then))


@pytest.mark.parametrize(("name", "change"), [(RIDING[0], {"light_rotation": 15}), (RIDING[1], {"tint": 0.1})])
def test_riding_strokes_have_the_look_of_the_release(name, change):
    shading, brushwork = look_changed(name, CASES[name]())
    assert shading < 1.5 < look_changed(name, CASES[name](**change))[0] and brushwork < 0.1


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("sphere_layered", {"split": 5}),
        ("sphere_finish", {"outline": 10}),
        ("preset_oil", {"light": 0.7}),
        ("unwrap", {"threshold": 50}),
        ("portrait_face", {"likeness": 2.5}),
        ("any_painting_swap", {"structure": 0.6}),
    ],
    ids=str,
)
def test_a_slight_change_of_look_would_fail(name, change):
    assert share_changed(name, CASES[name](**change)) > 2 * SHARE


def test_every_recorded_picture_has_its_case():
    assert set(RELEASED.glob("*.webp")) == set(map(path_of, CASES))
