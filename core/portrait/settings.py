"""How a face is painted. The panel, the command and the library share these."""

from dataclasses import dataclass

from ..settings import Checked, setting, shared, specs_of

_RANGES = (
    ("face", "Face", "Paint the face alone, and blend it into the picture"),
    ("full", "Full Frame", "Paint all of the frame, with the portrait's own hair and background"),
)
_GROWTHS = (
    ("free", "Free Shape", "Each piece spreads as far as it fits the face, so the seams are irregular"),
    ("box", "Box", "Each piece stays within a square"),
)


@dataclass(frozen=True, kw_only=True)
class PortraitSettings(Checked):
    """How a portrait is put on a face."""

    range: str = setting("choice", "face", "Range", "Paint only the face, or the whole frame", choices=_RANGES)
    likeness: float = setting(
        "float", 2.0, "Likeness",
        "Higher shows more of the subject's own folds and shadows. At 0 the portrait is only bent to fit the face",
        0, 10,
    )  # fmt: skip
    feather: float = setting(
        "float", 0.5, "Soft Edge", "How gradually the painted face fades into the picture around it"
    )
    faces: int = setting("int", 64, "Faces", "Paint at most this many faces, starting with the largest", 1, 64)
    smoothing: float = setting(
        "float", 0.5, "Steadiness", "How much the jitter of the face tracking is smoothed out in a film"
    )
    threshold: int = setting(
        "int", 50, "Chunk Size",
        "Higher copies larger pieces of the portrait, and lower follows the face more closely",
        1, 500,
    )  # fmt: skip
    growth: str = setting(
        "choice", "free", "Chunk Shape", "Shape of the pieces that are copied from the portrait", choices=_GROWTHS
    )
    blend: int = shared("blend")
    seed: int = shared("seed")
    flicker: float = shared("flicker")
    hold: int = shared("hold")
    loop: int | None = shared("loop")


PORTRAIT_SPECS = specs_of(PortraitSettings)
