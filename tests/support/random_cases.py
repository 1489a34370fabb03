"""Styles, guides and settings drawn from a seed, with extremes as likely as ordinary values."""

from dataclasses import dataclass

import numpy as np

from styleblit import Example, Guides, PaintedViews, Part, Settings, Style, Unwrap, View
from styleblit.core.settings import COLOR_DIRECTION, SPECS
from styleblit.core.styles.style_file import FILM_SETTINGS, SCENE_SETTINGS

KINDS = ("sphere", "unwrap", "views", "example", "scene")
_WILD = (np.nan, np.inf, -np.inf, 3e38, -3e38, 1e9, -1e5, 1e-40, 0)


@dataclass
class Case:
    style: object
    guides: Guides
    settings: Settings
    parts: dict
    frame: int


def pick(rng, *options):
    return options[rng.integers(len(options))]


def _shape(rng, least, most):
    return tuple(max(int(pick(rng, 1, 2, 7, 8, 9, 16, 17, *rng.integers(1, most, 7))), least) for _ in range(2))


def _field(rng, shape, channels, *, wild=True):
    """Flat, sloping, wavy or noisy values, at times with some that no renderer should give."""
    y, x = np.indices(shape)[..., None] / max(shape)
    a, b, c = rng.normal(size=(3, channels))
    noise = rng.normal(size=(*shape, channels))
    values = pick(rng, 0 * x + c, 0 * noise, a * x + b * y + c, a * x + b * y, np.sin(5 * a * x + 5 * b * y), noise)
    values = (values * pick(rng, 1, 1, 1, 1, 1, 1e-6, 300, 1e12 if wild else 1)).astype(np.float32)
    if wild and rng.random() < 0.3:
        spoilt = rng.random(values.shape) < pick(rng, 0.01, 0.2, 1)
        values[spoilt] = rng.choice(pick(rng, _WILD, [pick(rng, *_WILD)]), spoilt.sum())
    return values


def _patches(rng, shape, values):
    side = pick(rng, 1, 5, 30, 1000)
    y, x = np.indices(shape) // side
    return rng.choice(values, (y.max() + 1, x.max() + 1))[y, x]


def _uv(rng, shape):
    plain = np.dstack(np.indices(shape)[::-1]) / max(shape)
    return pick(rng, plain, plain * rng.normal(size=2), _field(rng, shape, 2))


def _guides(rng, shape, channels=(), *, solid=False):
    def maybe(values):
        return values if rng.random() < 0.5 else None

    ids = pick(rng, [0], [0, 1, 2], [1, 65535], [-(2**31), -1, 2, 2**31 - 1], np.arange(300))
    return Guides(
        _field(rng, shape, 3),
        None if solid else maybe(_patches(rng, shape, pick(rng, [0, 1, 1], [0, 1e-9, 0.4, 1], [0]))),
        ids=_patches(rng, shape, ids) if solid else maybe(_patches(rng, shape, ids)),
        uv=_uv(rng, shape),
        surface=maybe(_field(rng, shape, 3)),
        depth=maybe(_field(rng, shape, 1)[..., 0]),
        light=maybe(_field(rng, shape, 1)[..., 0]),
        ambient=rng.random() < 0.3,
        albedo=maybe(_field(rng, shape, 3)),
        render=maybe(rng.random((*shape, 4))),
        point_sampled=rng.random() < 0.5,
        extra=[_field(rng, shape, count) for count in channels],
    )


def _renders(rng, shape):
    colors = np.dstack([_patches(rng, shape, rng.random(5)) for _ in range(3)])
    alphas = np.ones(shape), np.zeros(shape), _patches(rng, shape, [0, 0.3, 1])
    return [np.dstack([colors, alpha]).astype(np.float32) for alpha in alphas]


def _values(rng, names, kind):
    given = {}
    for name in (name for name in names if kind == "scene" or name not in SCENE_SETTINGS):
        spec = SPECS[name]
        if rng.random() < 0.5:
            continue
        if spec.kind == "choice":
            given[name] = pick(rng, *(choice[0] for choice in spec.choices if choice[0] != "image"))
        elif spec.kind == "bool":
            given[name] = rng.random() < 0.5
        elif spec.kind == "color":
            given[name] = tuple(rng.random(3).round(pick(rng, 0, 3)))
        elif spec.kind == "colors":
            given[name] = rng.random((pick(rng, 1, 2, 5, 16), 3)).round(pick(rng, 0, 3))
        else:
            value = pick(rng, spec.low, spec.high, *rng.uniform(spec.low, spec.high, 2))
            given[name] = round(value) if spec.kind == "int" else value
    return given


def _painting(rng, shape):
    painting = pick(rng, *rng.random((2, *shape, 4)), np.zeros((*shape, 4)), rng.random((*shape, 4)).round())
    painting[..., 3] = pick(rng, 1, 1, _patches(rng, shape, [0, 1, 1]))
    return painting


def _style(rng, kind, channels, most):
    shape = _shape(rng, 4, most)
    own = _values(rng, [name for name, spec in SPECS.items() if spec.per_style and name != "stroke_scale"], kind)
    regions = pick(rng, None, None, np.dstack([_patches(rng, shape, [0.0, 1.0])] * 3))
    if kind in ("sphere", "scene"):
        return Style(_painting(rng, shape), settings=own, exemplar="sphere")
    if kind == "unwrap":
        islands = pick(rng, None, _patches(rng, shape, [0, 1, 2]))
        return Unwrap(_painting(rng, shape), regions=regions, islands=islands, settings=own)
    if kind == "example":
        guides = [_field(rng, shape, count) + rng.random((*shape, 1)) * pick(rng, 1, 1e-3) for count in channels]
        weights = pick(rng, None, [pick(rng, 1e-30, 0.5, 40, 1e300) for _ in channels])
        return Example(_painting(rng, shape), guides, weights, regions=regions, settings=own)
    shapes = [shape, *(_shape(rng, 4, most) for _ in range(pick(rng, 0, 0, 1, 2)))]
    views = [View(_painting(rng, each), _guides(rng, each, channels, solid=rng.random() < 0.7)) for each in shapes]
    return PaintedViews(*views, settings=own)


def random_case(kind, seed, *, most=70, widest=160):
    """Sides are under `most`, and a sphere in the frame is at most about `widest`, which only saves time."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    channels = rng.integers(1, 4, rng.integers(kind == "example", 3)).tolist()
    style, guides = _style(rng, kind, channels, most), _guides(rng, _shape(rng, 1, most), channels)
    if kind == "views" and rng.random() < 0.3:
        guides = style.views[0].guides
    given = _values(rng, [name for name in SPECS if name not in (*FILM_SETTINGS, *COLOR_DIRECTION)], kind)
    # With numbers of their own, so that each rare seed still gives its case.
    film = np.random.default_rng([seed, 1000])
    given |= _values(film, FILM_SETTINGS, kind)
    given |= _values(np.random.default_rng([seed, 2000]), COLOR_DIRECTION, kind)
    guides.speed = film.choice([0, 0.01, 9], guides.shape).astype(np.float32)
    guides.rays = pick(film, None, *film.normal(size=(2, 2, 3, 3)).round().astype(np.float32))
    if kind == "scene":
        given["color"], guides.render = "scene", pick(rng, *_renders(rng, guides.shape))
    if given.get("diameter", 0) > widest:
        given["diameter"] = int(rng.integers(8, widest))
    if given.get("background") == "render" and guides.render is None:
        del given["background"]
    parts = {}
    if rng.random() < 0.3:
        other = _style(rng, pick(rng, "sphere", "unwrap"), channels, most)
        parts = {1: Part(other, pick(rng, 0.01, 1, 2), pick(rng, None, 1)), 2: pick(rng, None, Part(scale=0.5))}
    return Case(style, guides, Settings(**given), parts, pick(rng, 1, 1, 2, 0, -7, 1_048_574))
