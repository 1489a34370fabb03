"""A frame taken apart for a compositor."""

import numpy as np

from ..common.color import Array, to_linear_premultiplied
from ..plan.method import Underpainting
from ..settings import PAINT_LAYERS

#: Paint that lacks less alpha than this is opaque.
_CLEAR = 1e-3


def _less(picture: Array, under: Array, alpha: Array) -> Array:
    """Return the layer of some alpha that gives a picture when it is laid over another."""
    layer = picture - under * (1 - alpha)[..., None]
    layer[..., 3] = alpha
    return layer


def take_apart(
    picture: Array, unlined: Array, paper: Array, alphas: tuple[Array, Array], under: Underpainting
) -> dict[str, Array]:
    """Return linear, premultiplied RGBA by name. `alphas` are those of the paint and of the lines.

    Paint is mixed as it is seen, and a compositor mixes light. Each layer makes up for that in its own soft edges.
    """
    picture, unlined, paper = map(to_linear_premultiplied, (picture, unlined, paper))
    base = to_linear_premultiplied(np.dstack([under.base[..., :3].clip(0, 1), alphas[0]]))
    strokes = under.strokes * (alphas[0] > 0)
    layers = base, _less(unlined, paper, alphas[0]) - base, _less(picture, unlined, alphas[1]), paper
    return dict(zip(PAINT_LAYERS, (*layers, np.dstack([strokes] * 3 + [np.ones_like(strokes)])), strict=True))


def mixed_layers(picture: Array, first: dict[str, Array], second: dict[str, Array], share: Array) -> dict[str, Array]:
    """Return the layers of a linear picture that is a mix of two frames, with some share of the second."""

    def parts(layers: dict[str, Array]) -> list[Array]:
        base, detail, outline, paper, _ = (layers[name] for name in PAINT_LAYERS)
        return [base, base + detail + paper * (1 - base[..., 3:]), outline, paper]

    pairs = zip(parts(first), parts(second), strict=True)
    base, unlined, outline, paper = (one + (other - one) * share[..., None] for one, other in pairs)
    strokes = np.where(share[..., None] > 0.5, second[PAINT_LAYERS[-1]], first[PAINT_LAYERS[-1]])
    # Where nothing opaque is under the lines, their alpha is what the picture's has gained.
    clear = 1 - unlined[..., 3]
    gained = (picture[..., 3] - unlined[..., 3]) / np.maximum(clear, _CLEAR)
    ink = np.where(clear > _CLEAR, gained, outline[..., 3])
    layers = base, _less(unlined, paper, base[..., 3]) - base, _less(picture, unlined, ink), paper
    return dict(zip(PAINT_LAYERS, (*layers, strokes), strict=True))
