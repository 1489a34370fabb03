"""Painting small pictures: the artist's frame in each style, and the example scene for the compiler's sake."""

import dataclasses

import numpy as np
from bpy.types import Scene

from ...core.common.color import Array
from ...core.direction.notes import Direction, Line, Note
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
from ..worker.result_types import Thumbnails

#: A thumbnail's side in pixels.
_THUMBNAIL_SIDE = 256
#: How much larger than in the frame its strokes are, so that they can be seen, and the Stroke Size at which that stops.
_STROKE_ENLARGEMENT = 1.6
_LARGEST_STROKE_SCALE = 4
#: In pixels, between the samples that find the middle of a frame's surfaces.
_SAMPLE_STEP = 4
#: The width and height of the frames that are painted only to compile the kernels.
_COMPILING_SIZE = 96, 54


def _all_styles() -> dict[tuple[str, str], Style]:
    """Return the presets and the saved styles that load, by their kind and name."""
    styles = {("PRESET", name): preset_style(name) for name in recipes()}
    for name, path in library.styles().items():
        try:
            styles["SAVED", name] = Style.load(path)
        except StyleBlitError:
            continue  # using it will say what is wrong
    return styles


def _square_start(covered: Array, length: int, side: int) -> int:
    """Return where a square starts along one axis, to lie round the `covered` samples and inside the frame."""
    middle = _SAMPLE_STEP * covered.mean() if len(covered) else length / 2
    return int(np.clip(middle - side / 2, 0, length - side))


def _thumbnail(frame: Array, guides: Guides) -> Array:
    """Return the square of a frame that lies round its surfaces, as premultiplied bytes from the bottom up."""
    height, width = frame.shape[:2]
    side = min(height, width)
    rows, columns = np.nonzero(guides.alpha[::_SAMPLE_STEP, ::_SAMPLE_STEP])
    top = _square_start(rows, height, side)
    left = _square_start(columns, width, side)
    square = frame[top : top + side, left : left + side][::-1].clip(0, 1)
    premultiplied = np.dstack([square[..., :3] * square[..., 3:], square[..., 3]])
    return np.rint(premultiplied * 255).astype(np.uint8)


def _thumbnail_spec(scene: Scene, paintings: Paintings, style: Style) -> SceneFrameSpec:
    spec = at_draft_quality(SceneFrameSpec.of(scene, paintings, Overrides(style)))
    stroke_scale = min(spec.settings.stroke_scale * _STROKE_ENLARGEMENT, _LARGEST_STROKE_SCALE)
    return dataclasses.replace(spec, settings=spec.settings.replace(diameter=None, stroke_scale=stroke_scale))


def paint_thumbnails(scene: Scene, context: WorkerContext) -> Job[Thumbnails]:
    """Return a square of the current frame in each preset and saved style."""
    if context.guide_scene is not None:
        context.guide_scene.close()
    with keeping_unkeyed_changes(), context.open_timeline() as timeline:
        yield from timeline.catch_up(scene)
        return (yield from _paint_each_style(scene))


def _paint_each_style(scene: Scene) -> Job[Thumbnails]:
    """Paint the thumbnails. The guides are rendered again only for a style that needs another pass."""
    paintings = Paintings()
    styles = _all_styles()
    render = scene.render
    percentage = max(round(render.resolution_percentage * _THUMBNAIL_SIDE / min(output_size(scene))), 1)
    thumbnails: Thumbnails = {}
    rendered: tuple[SceneFrameSpec, RenderedGuides] | None = None
    for number, (key, style) in enumerate(styles.items()):
        share = number / len(styles)
        yield Step("Painting the styles", share=share)
        spec = _thumbnail_spec(scene, paintings, style)
        with changed(render, "resolution_percentage", percentage), changed(render, "use_border", False):
            if rendered is None or spec.missing_passes(*rendered).note:
                with GuideScene() as guide_scene:
                    rendering = spec.gather_inputs(scene, spare=True, guide_scene=guide_scene)
                    rendered = spec, (yield from within(rendering, share, share))
            _, inputs = rendered
            painted = yield from within(paint_inputs(scene, spec, inputs), share, share)
        thumbnails[key] = _thumbnail(painted.picture, inputs.guides)
    return thumbnails


def _compile_direction(example: Scene, inputs: RenderedGuides) -> Job[None]:
    """Paint the example with a note of each kind, so that the artist's first does not wait for the compiler."""
    assert inputs.sight is not None
    in_sky = inputs.sight.in_sky(np.array([0.3, 0.5]), np.array([0.05, 0.05]))
    stroke = Line("stroke", None, in_sky, np.full(2, 0.01, np.float32))
    example.styleblit.color = "SCENE"
    spec = SceneFrameSpec.of(example, Paintings(), Overrides(preset_style(DEFAULT)))
    directed = dataclasses.replace(
        spec,
        direction=Direction(sky=Note(edges=-1, wetness=1, direction="angle"), lines=(stroke,)),
        settings=spec.settings.replace(pigments=((0, 0, 0), (1, 1, 1)), shadow_temperature=1),
    )
    yield from paint_inputs(example, directed, inputs)


def compile_kernels(first_color: Color, first_preset: str) -> Job[None]:
    """Compile the kernels by painting the example scene in every preset and both Colors, the given ones first."""
    colors: tuple[Color, Color] = first_color, "PAINTING" if first_color == "SCENE" else "SCENE"
    example = build()
    example.render.resolution_x, example.render.resolution_y = _COMPILING_SIZE
    example.render.resolution_percentage = 100
    inputs = {}
    for preset in dict.fromkeys((first_preset or DEFAULT, *recipes())):
        for color in colors:
            example.styleblit.color = color
            spec = SceneFrameSpec.of(example, Paintings(), Overrides(preset_style(preset)))
            if color not in inputs:
                inputs[color] = yield from spec.gather_inputs(example, spare=True, guide_scene=None)
            painted = yield from paint_inputs(example, spec, inputs[color])
            to_blender(painted.picture)  # which has a kernel too
    yield from _compile_direction(example, inputs["SCENE"])
