"""Pigments and temperatures, in whole frames."""

import dataclasses

import numpy as np
import pytest

from palettes import EARTH, NAVY, PRIMARIES, ZORN, off_palette
from pictures import ball
from styleblit import Guides, Part, Settings, Style, stylize, stylize_layers
from styleblit.core.common.color import to_linear_premultiplied
from styleblit.core.media.medium import setting_choices
from vistas import IN_SKY, ON_BALL, ON_GROUND, lab, paint, vista

SAMPLE = np.s_[::3, ::3]


def mean(frame, where):
    return lab(frame[where]).mean(axis=(0, 1))


@pytest.mark.parametrize(
    "look", [*({"medium": name} for name, _, _ in setting_choices()), {"pixel_art": True}], ids=str
)
def test_every_medium_is_mixed_from_the_pigments_and_its_values_still_read(look):
    free, mixed = (
        lab(paint("oil", pigments=each, outline=4, outline_color=(0, 0.5, 0), **look)) for each in ((), EARTH)
    )
    assert off_palette(free[SAMPLE], EARTH).max() > 10 or look == {"medium": "ink_wash"} or "drawing" in look.values()
    assert np.percentile(off_palette(mixed[SAMPLE], EARTH, Style.load("oil").paper), 99.5) < 4
    assert np.corrcoef(free[..., 0].ravel(), mixed[..., 0].ravel())[0, 1] > 0.95
    assert mixed[..., 0].std() > 0.6 * free[..., 0].std()


@pytest.mark.parametrize("preset", ["oil", "gouache", "watercolor"])
def test_a_sphere_in_its_own_colours_is_mixed_too_and_so_is_the_outline(preset):
    settings = Settings(pigments=NAVY, outline=12, outline_color=(0.8, 0, 0), background="transparent")
    style = Style.load(preset)
    frame, free = (stylize(style, ball(160), each) for each in (settings, settings.replace(pigments=())))
    np.testing.assert_allclose(frame[..., 3], free[..., 3], atol=1e-5)
    assert off_palette(lab(frame)[frame[..., 3] > 0.5], NAVY, style.paper).max() < 5


def test_each_thing_takes_the_nearest_hue():
    frame = paint("oil", pigments=PRIMARIES)
    assert mean(frame, IN_SKY)[2] < -15 and mean(frame, ON_GROUND)[1] < -15 and mean(frame, ON_BALL)[1] > 35
    frame = paint("oil", pigments=ZORN)
    assert np.abs(mean(frame, IN_SKY)[1:]).max() < 4 and mean(frame, ON_GROUND)[2] > 20 and mean(frame, ON_BALL)[1] > 35
    assert mean(paint("oil", pigments="#1f3f9a,#f2d030"), IN_SKY)[2] < -12


@pytest.mark.parametrize("preset", ["watercolor", "graphite", "charcoal", "colored_pencil", "ink_wash"])
def test_bare_paper_stays_paper(preset):
    guides = vista()
    guides.render[guides.alpha == 0] = 1
    free = paint(preset, guides)
    mixed = paint(preset, guides, pigments="#c01818,#c0c0c0", light_temperature=-1)
    assert np.median(np.abs(mixed - free)[IN_SKY].max(axis=2)) < 1 / 255
    assert np.abs(mixed - free)[ON_GROUND].max() > 0.05


def test_each_part_has_its_own_white():
    guides, grey = vista(), "#101010,#b8b8b8"
    guides.render[guides.ids == 2] = guides.render[guides.alpha == 0] = 1
    frame = paint("oil", guides, parts={2: Part(Style.load("watercolor"))}, pigments=grey)
    assert mean(frame, IN_SKY)[0] < 80 and mean(frame, ON_BALL)[0] > 88


@pytest.mark.parametrize("color", ["scene", "painting"])
def test_what_is_left_as_rendered_and_a_background_image_stay(color):
    guides, backdrop = vista(transparent=color == "painting"), np.full((27, 48, 3), (0.9, 0.1, 0.8), np.float32)
    settings = Settings(color=color, diameter=220, pigments=NAVY, shadow_temperature=1)
    frame = stylize(Style.load("oil"), guides, settings, parts={2: None}, backdrop=backdrop)
    np.testing.assert_allclose(frame[ON_BALL], guides.render[ON_BALL], atol=1e-6)
    np.testing.assert_allclose(frame[IN_SKY][..., :3] - backdrop[0, 0], 0, atol=1e-6)
    assert off_palette(lab(frame[ON_GROUND]), NAVY).max() < 2


@pytest.mark.parametrize("color", ["scene", "painting"])
def test_the_layers_recombine_and_each_has_the_pigments(color):
    style, settings = Style.load("oil"), Settings(color=color, diameter=220, outline=5, background="paper")
    settings = settings.replace(pigments=NAVY, light_temperature=0.5)
    layers = stylize_layers(style, vista(), settings)
    picture = layers["Base"] + layers["Detail"] + layers["Paper"] * (1 - layers["Base"][..., 3:])
    picture = layers["Outline"] + picture * (1 - layers["Outline"][..., 3:])
    np.testing.assert_allclose(picture, to_linear_premultiplied(stylize(style, vista(), settings)), atol=1e-3)
    red, _, blue, _ = layers["Base"][ON_BALL].mean(axis=(0, 1))
    assert blue > red


def test_fog_blur_and_drawn_lines_are_mixed_too():
    guides = vista(transparent=True)
    fog, lines = np.full((*guides.shape, 4), (0.1, 0.8, 0.2, 0.4), np.float32), np.zeros((*guides.shape, 4), np.float32)
    lines[100:104] = 1, 0, 1, 1
    guides = dataclasses.replace(guides, fog=fog, lines=lines, defocus=np.full(guides.shape, 4, np.float32))
    for color in ("scene", "painting"):
        frame = paint("oil", guides, color=color, pigments=NAVY, background="transparent")
        assert off_palette(lab(frame)[frame[..., 3] > 0.2][::7], NAVY).max() < 2


def ramp():
    """Greys from black to white, as a render."""
    return Guides(render=np.linspace(0, 1, 300, dtype=np.float32)[None, :, None] * np.ones((90, 1, 3), np.float32))


@pytest.mark.parametrize("preset", ["oil", "watercolor"])
@pytest.mark.parametrize("amount", [-1, 0.5])
def test_a_temperature_tints_its_own_tones_and_keeps_their_lightness(preset, amount):
    plain = lab(paint(preset, ramp()))
    darks, lights = (plain[..., 0] > 15) & (plain[..., 0] < 35), (plain[..., 0] > 78) & (plain[..., 0] < 84)
    for name, own, others in (("shadow_temperature", darks, lights), ("light_temperature", lights, darks)):
        change = lab(paint(preset, ramp(), **{name: amount})) - plain
        assert np.abs(change[..., 0]).max() < 0.6
        assert change[own, 2].mean() / amount > 8 and abs(change[others, 2].mean()) < 0.3 * abs(change[own, 2].mean())


def test_a_temperature_works_in_a_spheres_own_colours_and_comes_before_the_pigments():
    guides = ball(120)
    cool, warm = (
        lab(stylize(Style.load("graphite"), guides, Settings(pigments=EARTH, shadow_temperature=amount)))
        for amount in (-1, 1)
    )
    darks = (cool[..., 0] < 45) & (guides.alpha == 1)
    assert cool[darks, 2].mean() < -8 < 8 < warm[darks, 2].mean() and off_palette(warm[darks], EARTH).max() < 3
