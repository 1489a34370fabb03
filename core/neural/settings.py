"""How any painting is put on a picture. The panel, the command and the library share these."""

from dataclasses import dataclass

from ..settings import Checked, setting, shared, specs_of

_METHODS = (
    ("swap", "Faithful", "Style Swap: each part takes the patch that fits it best. Close to the picture, and steady"),
    ("reshuffle", "Varied", "Deep Feature Reshuffle: all of the painting is used about evenly. Richer, and slower"),
)
_DECODINGS = (
    ("fast", "Strokes", "Copy pieces of the painting where the matches lead. Takes seconds"),
    ("optimize", "Optimized", "Solve for the picture that has the matched features, as the papers do. Takes minutes"),
    ("network", "Decoder", "Have a decoder that you trained draw that picture, as the papers do. Takes seconds"),
)
_NETWORKS = (
    ("auto", "Automatic", "VGG-19 if you have it or the finish needs it, and else ResNet-18"),
    ("vgg19", "VGG-19", "The papers' network"),
    ("resnet18", "ResNet-18", "Smaller and faster. It serves the finish Strokes alone"),
)


@dataclass(frozen=True, kw_only=True)
class NeuralSettings(Checked):
    """How a picture is painted in the style of any painting."""

    method: str = setting("choice", "swap", "Method", "How patches of the painting are chosen", choices=_METHODS)
    decoding: str = setting("choice", "fast", "Finish", "How the matches become a picture", choices=_DECODINGS)
    stroke_scale: float = setting(
        "float", 1.0, "Stroke Size", "Size of the painting on the picture. At 1 it just fits inside", 0.25, 2
    )
    structure: float = setting(
        "float", 0.65, "Structure",
        "How far the picture's own lights and darks hold against those of the matches, in the fast decoding",
    )  # fmt: skip
    clarity: float = setting(
        "float", 0.85, "Clarity",
        "How far each of the picture's colors gets one clean paint, laid in with whole strokes, in the fast decoding. "
        "Lower leaves more to the matches",
    )  # fmt: skip
    auto_tones: bool = setting(
        "bool", True, "Auto Tones",
        "Spread the tones of the picture, or of a whole shot, as the painting's are spread",
    )  # fmt: skip
    patch_size: int = setting(
        "int", 3, "Patch Size",
        "Side of Style Swap's patches, in steps of 4 matching pixels. Larger takes whole shapes from the painting",
        1, 15,
    )  # fmt: skip
    threshold: int = setting(
        "int", 48, "Chunk Size",
        "Guide error threshold. Higher copies larger pieces of the painting, lower follows the picture more closely",
        1, 300,
    )  # fmt: skip
    size: int = setting(
        "int", 512, "Matching Size",
        "Longer side of the picture as it is matched, in pixels. Twice the size takes about ten times as long",
        32, 1024,
    )  # fmt: skip
    steps: int = setting("int", 30, "Steps", "Iterations of L-BFGS in the optimized decoding", 1, 1000)
    network: str = setting("choice", "auto", "Network", "What finds the matches", choices=_NETWORKS)
    carry: bool = setting(
        "bool", True, "Carry Strokes",
        "In a film, move the strokes with the picture. That needs the frames in order: turn it off for a farm",
    )  # fmt: skip
    seed: int = shared("seed")
    flicker: float = shared("flicker")
    hold: int = shared("hold")
    loop: int | None = shared("loop")


NEURAL_SPECS = specs_of(NeuralSettings)
