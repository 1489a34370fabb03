"""The requests that paint small pictures: the artist's frame in each style, and any frame for the compiler's sake."""

import dataclasses

import numpy as np
from bpy.types import Scene

from ...core.common.color import Array
from ...core.errors import StyleBlitError
from ...core.guides.guides import Guides
from ...core.io.blender_pixels import to_blender
from ...core.styles import library
from ...core.styles.recipe import recipes
from ...core.styles.style import Style
from ...presets import DEFAULT
from ..example.scene import build
from ..guides.guide_scene import GuideScene
from ..host.jobs import Job, Step, changed, within
from ..host.scene_data import output_size
from ..host.typed import Color
from ..paint.drafts import at_draft_quality
from ..paint.frame import paint_inputs
from ..paint.scene_spec import RenderedGuides, SceneFrameSpec
from ..styles.paintings import Overrides, Paintings, preset_style
from ..timeline.timeline import keeping_unkeyed_changes
from ..worker.context import WorkerContext

#: A thumbnail's side in pixels, and how much larger than in the frame its strokes are, so that they can be seen.
_SIDE, _STROKES = 256, 1.6


def _styles() -> dict[tuple[str, str], Style]:
    styles = {("PRESET", name): preset_style(name) for name in recipes()}
    for name, path in library.styles().items():
        try:
            styles["SAVED", name] = Style.load(path)
        except StyleBlitError:
            continue  # using it will say what is wrong
    return styles


def _square(frame: Array, guides: Guides) -> Array:
    """Return the square of a frame that lies round its surfaces, as bytes from the bottom up."""
    side, covered = min(frame.shape[:2]), np.nonzero(guides.alpha[::4, ::4])
    middle = [4 * each.mean() if len(each) else size / 2 for each, size in zip(covered, frame.shape, strict=False)]
    top, left = (int(np.clip(at - side / 2, 0, size - side)) for at, size in zip(middle, frame.shape, strict=False))
    square = frame[top : top + side, left : left + side][::-1].clip(0, 1)
    return np.rint(np.dstack([square[..., :3] * square[..., 3:], square[..., 3]]) * 255).astype(np.uint8)


def paint_thumbnails(scene: Scene, context: WorkerContext) -> Job[dict[tuple[str, str], Array]]:
    """Return the current frame in each preset and saved style, by its kind and name."""
    if context.guide_scene is not None:
        context.guide_scene.close()
    with keeping_unkeyed_changes(), context.playing() as timeline:
        yield from timeline.catch_up(scene)
        return (yield from _thumbnails(scene))


def _thumbnails(scene: Scene) -> Job[dict[tuple[str, str], Array]]:
    paintings, styles, render = Paintings(), _styles(), scene.render
    percentage = max(round(render.resolution_percentage * _SIDE / min(output_size(scene))), 1)
    pictures: dict[tuple[str, str], Array] = {}
    rendered: tuple[SceneFrameSpec, RenderedGuides] | None = None
    for number, (key, style) in enumerate(styles.items()):
        yield Step("Painting the styles", share=(share := number / len(styles)))
        spec = at_draft_quality(SceneFrameSpec.of(scene, paintings, Overrides(style)))
        size = min(spec.settings.stroke_scale * _STROKES, 4)
        spec = dataclasses.replace(spec, settings=spec.settings.replace(diameter=None, stroke_scale=size))
        with changed(render, "resolution_percentage", percentage), changed(render, "use_border", False):
            if rendered is None or spec.missing_passes(*rendered).note:
                with GuideScene() as guide_scene:
                    inputs = spec.gather_inputs(scene, spare=True, guide_scene=guide_scene)
                    rendered = spec, (yield from within(inputs, share, share))
            frame = (yield from within(paint_inputs(scene, spec, rendered[1]), share, share)).picture
        pictures[key] = _square(frame, rendered[1].guides)
    return pictures


def warm_up(_scene: Scene, _context: WorkerContext, first: Color, preset: str) -> Job[None]:
    """Compile the kernels by painting the example scene in every preset and both Colors, the given ones first."""
    colors: tuple[Color, ...] = first, "PAINTING" if first == "SCENE" else "SCENE"
    example = build()
    own, render = example.styleblit, example.render
    render.resolution_x, render.resolution_y, render.resolution_percentage = 96, 54, 100
    inputs_by_color = {}
    for name in dict.fromkeys((preset or DEFAULT, *recipes())):
        for color in colors:
            own.color = color
            spec = SceneFrameSpec.of(example, Paintings(), Overrides(preset_style(name)))
            if color not in inputs_by_color:
                inputs_by_color[color] = yield from spec.gather_inputs(example, spare=True, guide_scene=None)
            to_blender((yield from paint_inputs(example, spec, inputs_by_color[color])).picture)
