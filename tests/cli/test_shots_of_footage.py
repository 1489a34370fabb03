"""A sequence or a video is one shot, whichever of its frames the command paints."""

import numpy as np
import pytest

from pictures import to_bytes
from styleblit import (
    Guides,
    NeuralSettings,
    NeuralStyle,
    Settings,
    Style,
    StyleBlitError,
    paint_neural,
    read_image,
    stylize,
    write_image,
    write_video,
)
from styleblit.cli.main import main

GAINS = (1, 0.7, 0.4, 0.1)
#: Patches of random colours.
PICTURE = np.random.default_rng(0).uniform(0.2, 1, (6, 8, 3)).repeat(12, 0).repeat(12, 1)


def painted_by(folder, command, source, *flags):
    """Return the frames of a fade, and the third as the command paints it alone."""
    frames = [(number, PICTURE * gain) for number, gain in enumerate(GAINS, 1)]
    write_video(folder / "in.mov", frames)
    for number, picture in frames:
        write_image(folder / f"in{number}.png", picture)
    arguments = [*command, str(folder / source), "--no-carry", *flags]
    assert main([*arguments, "-o", str(folder / "#.png")]) == 0
    assert main([*arguments, "--frames", "3", "-o", str(folder / "lone#.png")]) == 0
    return [read_image(folder / f"{number}.png") for number, _ in frames], read_image(folder / "lone3.png")


@pytest.mark.parametrize("source", ["in#.png", "in.mov"])
def test_pixel_art_has_one_palette(tmp_path, source):
    film, lone = painted_by(tmp_path, ["stylize", "--color", "scene", "--render"], source, "--style", "pixel_art")
    assert 16 < len(np.unique(to_bytes(np.stack(film)).reshape(-1, 4), axis=0)) <= 32
    np.testing.assert_array_equal(lone, film[2])


@pytest.mark.parametrize("source", ["in#.png", "in.mov"])
def test_auto_tones_lets_a_film_fade(tmp_path, source):
    film, lone = painted_by(tmp_path, ["neural"], source, "--style", "charcoal", "--size", "64")
    assert (np.diff([frame[..., :3].mean() for frame in film]) < -0.08).all()
    np.testing.assert_array_equal(lone, film[2])


def test_the_library_measures_on_the_shot_that_it_is_given():
    style, settings = Style.load("oil"), Settings(light=1)
    bright, dim = (Guides(render=PICTURE, light=np.full(PICTURE.shape[:2], level)) for level in (1.0, 0.05))
    alone = stylize(style, dim, settings)
    dim.shot = [bright, Guides(render=PICTURE, light=dim.light)]
    assert stylize(style, dim, settings)[..., :3].mean() < alone[..., :3].mean() - 0.15
    painting, small = NeuralStyle.load("charcoal"), NeuralSettings(size=64)
    alone, in_shot = (paint_neural(painting, PICTURE / 4, small, shot=shot) for shot in ([], [PICTURE, PICTURE / 4]))
    assert in_shot[..., :3].mean() < alone[..., :3].mean() - 0.05
    with pytest.raises(StyleBlitError, match="shot must be a list of Guides"):
        Guides(render=PICTURE, shot=[PICTURE])


@pytest.mark.parametrize("preset", ["watercolor", "charcoal", "pixel_art"])
def test_a_change_on_one_side_leaves_the_other_as_it_was(preset):
    lit = PICTURE.repeat(2, 0).repeat(4, 1)
    shaded = lit * np.where(np.arange(lit.shape[1]) < 256, 1, 0.15)[:, None]
    shot = [Guides(render=lit), Guides(render=shaded)]
    before, after = (
        stylize(Style.load(preset), Guides(render=frame, shot=shot), Settings(color="scene")) for frame in (lit, shaded)
    )
    assert np.abs(after - before)[:, :160].max() < 1 / 255 < np.abs(after - before)[:, 256:].mean()
