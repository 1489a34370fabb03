"""How a face is painted. The panel, the command and the library share these."""

from dataclasses import dataclass

from ..settings import Checked, setting, shared, specs_of

_RANGES = (
    ("face", "Face", "Paint the face alone, and blend it into the picture"),
    ("full", "Full Frame", "Paint all of the frame, with the portrait's own hair and background"),
)
_GROWTHS = (
    ("free", "Free Shape", "A chunk spreads as far as the guides agree, so that its seams are irregular"),
    ("box", "Box", "A chunk stays within a square around its seed"),
)


@dataclass(frozen=True, kw_only=True)
class PortraitSettings(Checked):
    """How a portrait is put on a face."""

    range: str = setting("choice", "face", "Range", "What is painted", choices=_RANGES)
    likeness: float = setting(
        "float", 2.0, "Likeness",
        "Weight of the appearance guide, against 10 for position. Higher keeps more of the subject's own "
        "features, lower more of the portrait's",
        0, 10,
    )  # fmt: skip
    feather: float = setting(
        "float", 0.5, "Soft Edge", "How gradually the painted face fades into the picture around it"
    )
    faces: int = setting("int", 64, "Faces", "The most faces to paint, from the largest down", 1, 64)
    smoothing: float = setting(
        "float", 0.5, "Steadiness", "How much of the landmarks' trembling is smoothed out of a video"
    )
    threshold: int = setting(
        "int", 50, "Chunk Size",
        "Guide error threshold. Higher copies larger pieces of the portrait, lower follows the face more closely",
        1, 500,
    )  # fmt: skip
    growth: str = setting("choice", "free", "Chunk Shape", "How a chunk grows from its seed", choices=_GROWTHS)
    blend: int = shared("blend")
    seed: int = shared("seed")
    flicker: float = shared("flicker")
    hold: int = shared("hold")
    loop: int | None = shared("loop")


PORTRAIT_SPECS = specs_of(PortraitSettings)
