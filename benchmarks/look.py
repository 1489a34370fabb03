"""The look, scored on real paintings: `python -m benchmarks.look`.

It needs the folder `shared` beside the checkout, with other people's paintings and the scorer.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from styleblit import Guides, Settings, Style, source_coordinates, stylize, write_image

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "support"))
from pictures import SHARED, files_in, plane, regular_pattern, seam_error, shared_scorer

METHODS = {
    "Lit Sphere": Settings(method="lit_sphere"),
    "Algorithm 1 + vote": Settings(method="single", scatter=0, threshold=24),
    "defaults": Settings(),
}


def mean_scores(normals: Path, settings: Settings, folder: Path) -> str:
    """Return the means over the spheres, at a diameter of 256."""
    scorer, guides, scores = shared_scorer(), Guides.load(normals), []
    for painting in files_in(SHARED / "data" / "spheres", "*.png"):
        write_image(folder / "result.png", stylize(Style.load(painting), guides, settings.replace(diameter=256)))
        scores.append(scorer.score(folder / "result.png", painting, normals, 256))
    return "  ".join(f"{name} {np.mean([score[name] for score in scores]):.3f}" for name in scores[0])


def main() -> None:
    """Print the scores."""
    for kind in ("brick", "halftone"):
        style, wall = Style(regular_pattern(kind)), plane((0.3, 0.35, 0.89), (512, 512))
        errors = [
            255 * seam_error(style.painting, source_coordinates(style, wall, Settings(diameter=256, align=align)))
            for align in (False, True)
        ]
        print(f"seam error, {kind}: {errors[0]:.1f}, aligned {errors[1]:.1f}")
    if not SHARED.is_dir():
        raise SystemExit(f"{SHARED} is not there")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        targets = {"golem": SHARED / "data" / "golem" / "normals" / "golem.001.png"}
        for target, normal in (("plane", (0.3, 0.35, 0.89)), ("grazing plane", (0.1, 0.98, 0.15))):
            targets[target] = folder / f"{target}.png"
            write_image(targets[target], np.dstack([(plane(normal, (512, 512)).normals + 1) / 2, np.ones((512, 512))]))
        for target, normals in targets.items():
            for method, settings in METHODS.items():
                if target == "golem" or method != "Lit Sphere":
                    print(f"{target:14}{method:20}{mean_scores(normals, settings, folder)}", flush=True)


if __name__ == "__main__":
    main()
