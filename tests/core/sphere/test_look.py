import numpy as np
import pytest

from pictures import (
    SHARED,
    files_in,
    needs_shared,
    plane,
    shared_scorer,
)
from styleblit import Guides, Settings, Style, stylize, write_image


def mean_scores(normals, tmp_path):
    scorer, guides, scores = shared_scorer(), Guides.load(normals), []
    for painting in files_in(SHARED / "data" / "spheres", "*.png"):
        write_image(tmp_path / "result.png", stylize(Style.load(painting), guides, Settings(diameter=256)))
        scores.append(scorer.score(tmp_path / "result.png", painting, normals, 256))
    return {name: np.mean([score[name] for score in scores]) for name in scores[0]}


@needs_shared
def test_real_paintings_keep_their_strokes_and_shading_on_a_model(tmp_path):
    score = mean_scores(SHARED / "data" / "golem" / "normals" / "golem.004.png", tmp_path)
    assert score["strokes"] >= 0.89 and 0.9 <= score["contrast"] <= 1.2 and score["shading"] <= 2.0


@needs_shared
@pytest.mark.parametrize("normal", [(0.3, 0.35, 0.89), (0.1, 0.98, 0.15)])
def test_real_paintings_do_not_repeat_on_a_plane(normal, tmp_path):
    normals = plane(normal, (512, 512)).normals
    write_image(tmp_path / "plane.png", np.dstack([(normals + 1) / 2, np.ones((512, 512))]))
    score = mean_scores(tmp_path / "plane.png", tmp_path)
    assert score["copies"] <= 50 and score["strokes"] >= 0.9
