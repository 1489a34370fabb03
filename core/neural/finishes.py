"""What each finish needs matched, and the picture that the two papers' decodings make of the matches."""

import numpy as np

from ..common.color import Array
from ..common.filters import blur
from ..common.memory import remembered
from ..common.work import Work, part
from .chunks import ChunkRequest, ChunkSource
from .matching import Matched, reshuffle, swap
from .networks import vgg
from .networks.decoder import Decoder, check_decoder
from .networks.inversion import SMOOTHNESS, minimise, objective
from .networks.loading import load_vgg, network_for
from .pyramid import Pyramid
from .settings import NeuralSettings

#: By method and decoding, about the shares of the time at which matching starts and ends.
MATCHING = {
    ("swap", "fast"): (0.3, 0.5),
    ("reshuffle", "fast"): (0.25, 0.7),
    ("swap", "optimize"): (0.03, 0.05),
    ("reshuffle", "optimize"): (0.03, 0.75),
    ("swap", "network"): (0.35, 0.7),
    ("reshuffle", "network"): (0.3, 0.8),
}


def _reshuffling(
    content: dict[int, Array], style: dict[int, Array], usable: Array, settings: NeuralSettings, decoder: Decoder | None
) -> Work[Matched]:
    steps = -(-settings.steps // 3)

    def by_optimizing(matched: Matched, guess: Array) -> Work[Array]:
        return minimise(objective(load_vgg(), matched.features, matched.level - 1, matched.level), guess, steps)

    def by_decoder(matched: Matched, guess: Array) -> Work[Array]:
        yield 0
        assert decoder is not None
        # A decoder that has had minutes, and not ImageNet, loses some of the picture on the way.
        return (np.maximum(decoder.decode(matched.level, matched.features, guess), 0) + guess) / 2

    if settings.decoding == "fast":
        # The engine's own search does the work of relu2_1, which would take five times all the rest.
        return reshuffle(content, style, usable, 3)
    if settings.decoding == "optimize":
        return reshuffle(content, style, usable, 2, descend=by_optimizing, cost=steps / 8)
    return reshuffle(content, style, usable, 2, descend=by_decoder, cost=0.3, local=True)


def match(
    picture: Pyramid, painting: Pyramid, settings: NeuralSettings, decoder: Decoder | None = None
) -> Work[Matched]:
    """Match a picture's features to a painting's."""
    top = 3 if settings.method == "swap" else 4
    start, end = MATCHING[settings.method, settings.decoding]
    yield 0
    check_decoder(decoder, settings)
    network = network_for(settings)
    style = painting.features(network, top)
    usable = painting.mask_at(1).astype(np.float32)
    yield start / 2
    content = picture.features(network, top)
    if settings.method == "swap":
        work = swap(content, style, usable, settings.patch_size)
    else:
        work = _reshuffling(content, style, usable, settings, decoder)
    return (yield from part(work, start, end))


def first_guess(painting: Pyramid, matched: Matched) -> Array:
    """Return the level 0 that the matched patches of the painting make."""
    return vgg.encode(matched.warp(painting.small, 0, soft=True))


def _without_grid(picture: Array) -> Array:
    """Take out what repeats every four pixels. Where the features are all alike, a decoder can draw no other grain."""
    fine = picture - blur(picture, 2)
    rows, columns = (side // 4 for side in picture.shape[:2])
    phases = fine.reshape(rows, 4, columns, 4, 3).swapaxes(1, 2).reshape(rows, columns, -1)
    return picture - blur(phases, 1.5).reshape(rows, columns, 4, 4, 3).swapaxes(1, 2).reshape(picture.shape)


def decoded(painting: Pyramid, matched: Matched, settings: NeuralSettings, decoder: Decoder | None) -> Work[Array]:
    """Return, at the matching size, the RGB whose features are the matched ones."""
    guess = first_guess(painting, matched)
    if decoder is not None and settings.decoding == "network":
        return vgg.decode(_without_grid(decoder.decode(matched.level, matched.features, guess)))
    loss = objective(load_vgg(), matched.features, 0, matched.level, SMOOTHNESS[matched.level])
    return vgg.decode((yield from minimise(loss, guess, settings.steps)))


@remembered(1)
def _grain_of(painting: Pyramid) -> ChunkSource:
    return ChunkSource(painting, painting.full(painting.small))


def request_grain(picture: Pyramid, painting: Pyramid, drawn: Array, settings: NeuralSettings) -> ChunkRequest:
    """Ask the painting only for the grain that is too fine for the matching size.

    Fitting that closely would take a decoder longer than all the rest.
    """
    return ChunkRequest(
        picture.full(drawn), _grain_of(painting), 1.0, looseness=3 if settings.decoding == "network" else 1
    )
