"""No picture changes by accident. When the look is meant to change, `make snapshots` records them anew."""

import pytest

from snapshots import CASES, FOLDER, SHARE, path_of, save, share_changed

pytestmark = pytest.mark.each_version


@pytest.mark.parametrize("name", CASES)
def test_it_paints_its_snapshot(name, tmp_path):
    frame = CASES[name]()
    if (share := share_changed(name, frame)) > SHARE:
        save(frame, today := tmp_path / path_of(name).name)
        pytest.fail(f"{share:.1%} of the pixels changed: compare {today} with {path_of(name)}", pytrace=False)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("sphere_layered", {"split": 5}),
        ("sphere_finish", {"outline": 10}),
        ("preset_oil", {"light": 0.7}),
        ("scene_oil", {"detail": 0.45}),
        ("scene_watercolor", {"palette": 0.35}),
        ("scene_graphite", {"outline": 8}),
        ("unwrap", {"threshold": 50}),
        ("portrait_face", {"likeness": 2.5}),
        ("any_painting_swap", {"structure": 0.6}),
    ],
    ids=str,
)
def test_a_slight_change_of_look_would_fail(name, change):
    assert share_changed(name, CASES[name](**change)) > 2 * SHARE


def test_every_snapshot_has_its_case():
    assert set(FOLDER.glob("*.webp")) == set(map(path_of, CASES))
