"""Any painting as a style: time and memory at 1080p, and Reshuffle against Style Swap.

Run as `python -m benchmarks.neural [PICTURE PAINTING]...`, with `--quick` to leave out the optimized decoding.
Without files, it paints the still life in the oil preset, and compares on the real pairs where those are at hand.
It runs on the tests' VGG-19, unless STYLEBLIT_MODELS names other weights.
"""

import os
import resource
import sys
import time
from pathlib import Path

import numpy as np

from styleblit import NeuralSettings, NeuralStyle, paint_neural, read_image
from styleblit.core.common.color import Array
from styleblit.core.common.filters import resize

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "tests" / "support"))
from neural_scores import REAL_PAIRS, gram_loss, share_in_use  # noqa: E402
from packaged_vgg import prepare  # noqa: E402


def _ways(decodings: list[str]) -> list[NeuralSettings]:
    return [NeuralSettings(method=method, decoding=way) for way in decodings for method in ("swap", "reshuffle")]


def _speed(picture: Array, painting: Array, decodings: list[str]) -> None:
    """The painting is given the frame's shape, which is the most work."""
    picture, painting = resize(picture, 1920, 1080), resize(painting, 1920, 1080)
    paint_neural(NeuralStyle(painting), picture[::8, ::8], NeuralSettings(size=32))  # compiles
    seconds = []
    for settings in _ways(decodings):
        began = time.perf_counter()
        paint_neural(NeuralStyle(painting), picture, settings)
        seconds.append(time.perf_counter() - began)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2 ** (30 if sys.platform == "darwin" else 20)
        ratio = f"{seconds[-1] / seconds[0]:.1f} times the first"
        print(f"{settings.method}, {settings.decoding}: {seconds[-1]:.1f} s, {ratio}; peak so far {peak:.2f} GB")


def _boiling(picture: Array, style: NeuralStyle) -> None:
    """Change a corner of the picture, and see how much of the far half is painted otherwise."""
    changed, side = picture.copy(), len(picture) // 6
    changed[:side, :side] = changed[side : 2 * side, side : 2 * side]
    for settings in (NeuralSettings(auto_tones=False), *_ways(["fast"])):
        first, second = (paint_neural(style, one, settings)[:, picture.shape[1] // 2 :] for one in (picture, changed))
        share = (np.abs(first - second).max(axis=2) > 0.05).mean()
        print(f"{settings.method}, Auto Tones {settings.auto_tones}: {share:.1%} repainted far from a change")


def main() -> None:
    """Print the figures."""
    os.environ.setdefault("STYLEBLIT_MODELS", str(prepare()))
    files = [Path(name) for name in sys.argv[1:] if name != "--quick"]
    decodings = ["fast"] if "--quick" in sys.argv else ["fast", "optimize"]
    picture = read_image(files[0] if files else ROOT / "docs" / "images" / "still_life.webp")
    style = NeuralStyle.load(files[1] if files else "oil")
    _speed(picture, style.painting, decodings)
    _boiling(picture, style)
    for ours, theirs in list(zip(files[::2], files[1::2], strict=True)) or [p for p in REAL_PAIRS if p[0].exists()]:
        picture, style = read_image(ours), NeuralStyle.load(theirs)
        for settings in _ways(decodings):
            used = share_in_use(style, picture, settings)
            loss = gram_loss(style, paint_neural(style, picture, settings), settings)
            print(f"{theirs.stem}, {settings.method}, {settings.decoding}: {used:.0%} in use, Gram loss {loss:.3f}")


if __name__ == "__main__":
    main()
