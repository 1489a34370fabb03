"""What Deep Feature Reshuffle claims over Style Swap, as numbers."""

import numpy as np

from pictures import SHARED
from styleblit.core.common.work import complete
from styleblit.core.neural.finishes import match
from styleblit.core.neural.networks.loading import load_vgg
from styleblit.core.neural.pyramid import Pyramid

#: Pictures, and paintings in real media.
REAL_PAIRS = [
    (SHARED / "data" / picture, SHARED / "data" / painting)
    for picture, painting in (
        ("faces/target1.png", "faces/style_oilman.png"),
        ("formats/exif/Landscape_1.jpg", "faces/style_watercolorgirl.png"),
        ("stylit/target_fullgi.png", "stylit/source_style.png"),
    )
]


def pyramids(style, picture, settings):
    pyramid = Pyramid(picture.copy(), max(picture.shape[:2]) / settings.size)
    return pyramid, style.on(pyramid, settings.stroke_scale)


def share_in_use(style, picture, settings):
    """The share of the painting that, used evenly, would have the entropy of its pixels' use."""
    pyramid, painting = pyramids(style, picture, settings)
    matched = complete(match(pyramid, painting, settings))
    uses = np.zeros(np.array(painting.size[::-1]) >> matched.level - 1)
    for step in np.ndindex(matched.size, matched.size):
        np.add.at(uses, tuple((matched.matches + step).reshape(-1, 2).T), 1)
    shares = uses[uses > 0] / uses.sum()
    return np.exp(-(shares * np.log(shares)).sum()) / uses.size


def gram_loss(style, result, settings):
    """The squared difference of Gram matrices over that of the painting's own, as the mean of relu2_1 to relu4_1."""
    ours, theirs = (pyramid.features(load_vgg(), 4) for pyramid in pyramids(style, result, settings))

    def gram(features):
        vectors = features.reshape(-1, features.shape[2]).astype(np.float64)
        return vectors.T @ vectors / len(vectors)

    return np.mean([((gram(ours[n]) - gram(theirs[n])) ** 2).sum() / (gram(theirs[n]) ** 2).sum() for n in (2, 3, 4)])
