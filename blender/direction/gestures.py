"""Making lines of what an artist draws over a picture or in a 3D view."""

import collections
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from bpy import props
from bpy.types import Collection, Depsgraph, Object, RegionView3D, Scene

from ...core.common.color import Array
from ...core.direction.sight import Sight
from ..host.scene_data import camera_at
from ..host.typed import lens_of
from .binding import bind
from .curves import matrix_of, new_curve
from .lines import lines_in
from .picking import Hit, cast, placer_of
from .viewing import Rays, sight_of, sight_of_view

#: In the brush's radii, how far apart a gesture is sampled; as shares of the picture's height, the limits of that.
_STEP, _STEPS = 0.5, (0.002, 0.012)
#: The most samples.
_MOST_SAMPLES = 600
#: In samples, the blur that takes the stairs of the screen's pixels out of a gesture.
_SMOOTHING = 1.2
#: A retouch is broken where its surface jumps in depth by so many times the brush's radius and its step.
_JUMP = 8
#: The least share of its width that a stroke has, however lightly the pen is pressed.
_LIGHTEST = 0.15
#: How far away a line in the sky is put: as a share of the camera's range, and at most.
_SKY_SHARE, _FARTHEST = 0.5, 200.0

#: The kinds of retouch, for a tool and for a line.
RETOUCHES = [
    ("ANEW", "Anew", "Lay the strokes here in another way. Each time gives another", 1),
    ("ERASE", "Erase", "Take off the strokes here, down to the first coat", 2),
    ("KEEP", "Keep", "Keep the strokes here as they are, whatever Variation and Flicker do", 3),
]


def color_properties() -> dict[str, object]:
    """Return those of a stroke's own colour."""
    return {
        "use_color": props.BoolProperty(
            name="Own Color", description="Give the stroke this color, and not the one that is under it"
        ),
        "color": props.FloatVectorProperty(name="Color", subtype="COLOR_GAMMA", min=0, max=1, default=(0.9, 0.3, 0.2)),
    }


@dataclass(frozen=True)
class GestureBrush:
    """What a gesture is made with."""

    #: As `line.kind` has it.
    kind: Any
    #: How far it reaches to each side, as a share of the picture's height.
    radius: float
    color: Sequence[float] | None = None


def _resampled(points: Array, aspect: float, radius: float) -> Array:
    """Return Nx3 places from 0 to 1 and pressures, at even steps."""
    steps = np.hypot(np.diff(points[:, 0]) * aspect, np.diff(points[:, 1]))
    lengths = np.append(0, steps.cumsum())
    count = min(int(lengths[-1] / np.clip(_STEP * radius, *_STEPS)) + 1, _MOST_SAMPLES)
    even = np.column_stack([np.interp(np.linspace(0, lengths[-1], count), lengths, column) for column in points.T])
    weights = np.exp(-0.5 * (np.subtract.outer(np.arange(count), np.arange(count)) / _SMOOTHING) ** 2)
    smooth: Array = weights @ even / weights.sum(axis=1, keepdims=True)
    smooth[[0, -1], :2] = even[[0, -1], :2]
    return smooth


def _collection_for(scene: Scene, kind: str) -> Collection:
    """Return the collection that gets a new line, which is made if the scene has none."""
    field, name = ("flow", "Flow") if kind == "COMB" else ("retouches", "Retouches")
    collection: Collection | None = getattr(scene.styleblit, field)
    if collection is None or not collection.is_editable:
        linked = collection
        collection = bpy.data.collections.new(f"StyleBlit {name}")
        collection.hide_render = True
        if linked is not None:
            collection.children.link(linked)
        setattr(scene.styleblit, field, collection)
    if collection not in scene.collection.children_recursive:
        scene.collection.children.link(collection)
    return collection


def _runs(rows: Array, points: Array, step: Array) -> list[Array]:
    """Split the numbers of some samples wherever one is missing, or the surface jumps."""
    gaps = np.linalg.norm(np.diff(points[rows, :3], axis=0), axis=1)
    is_break = (np.diff(rows) > 1) | (gaps > _JUMP * (points[rows[1:], 3] + step[rows[1:]]))
    return np.split(rows, np.flatnonzero(is_break) + 1)


def _add_line(scene: Scene, depsgraph: Depsgraph, brush: GestureBrush, paths: list[Array], hit: Hit | None) -> Object:
    """Add a curve with some Nx4 points and reaches in the world, on the surface of a hit or else in the sky."""
    reach = max(float(path[:, 3].max()) for path in paths)
    placer = None if hit is None else placer_of(hit, depsgraph)
    number = max((each.curve.styleblit.line.number for each in lines_in(scene)), default=0) + 1
    curve = new_curve(
        f"{brush.kind.title()} on {placer.name if placer else 'Sky'}", [path / (1, 1, 1, reach) for path in paths]
    )
    _collection_for(scene, brush.kind).objects.link(curve)
    if placer is not None:
        curve.parent = placer
        curve.matrix_parent_inverse = matrix_of(placer).inverted_safe()
    line = curve.styleblit.line
    line.kind = brush.kind
    line.radius = reach
    line.in_sky = hit is None
    line.number = number
    if brush.kind == "KEEP":
        parts = [scene.world] if hit is None else [hit.owner, hit.material]
        line.seed = scene.styleblit.seed
        line.part_seed = sum(part.styleblit.seed for part in parts if part is not None) % 2**31
    elif brush.kind == "STROKE":
        line.seed = zlib.crc32(paths[0].tobytes()) % 2**31
    if brush.color is not None:
        line.use_color = True
        line.color = brush.color
    return curve


def _camera_in(scene: Scene, depsgraph: Depsgraph) -> Object:
    return camera_at(scene, scene.frame_current).evaluated_get(depsgraph)


def _sight(scene: Scene, depsgraph: Depsgraph, view: RegionView3D | None) -> Sight:
    return sight_of(scene, _camera_in(scene, depsgraph)) if view is None else sight_of_view(view)


def surface_at(scene: Scene, depsgraph: Depsgraph, across: float, down: float) -> Hit | None:
    """Return what the camera's frame shows at a place from 0 to 1, or None for the sky."""
    rays = Rays.through(_sight(scene, depsgraph, None), np.array([across]), np.array([down]))
    return cast(scene, depsgraph, rays.origins[0], rays.directions[0])


def draw_lines(
    scene: Scene, depsgraph: Depsgraph, brush: GestureBrush, gesture: Sequence[Sequence[float]], aspect: float,
    view: RegionView3D | None = None,
) -> list[Object]:  # fmt: skip
    """Add the lines of a gesture, and return their curves.

    Its points have a place from 0 to 1, right and down, and a pressure. They are in the camera's frame, or else in a
    3D `view`, whose width is `aspect` times its height. A comb keeps to the surface that most of it is on.
    """
    samples = _resampled(np.array(gesture, float), aspect, brush.radius)
    if brush.kind == "COMB" and len(samples) < 2:
        return []
    rays = Rays.through(_sight(scene, depsgraph, view), samples[:, 0], samples[:, 1])
    hits = [cast(scene, depsgraph, *ray) for ray in zip(rays.origins, rays.directions, strict=True)]
    camera = _camera_in(scene, depsgraph)
    far = min(_SKY_SHARE * lens_of(camera).clip_end, _FARTHEST)
    is_free_view = view is not None and view.view_perspective != "CAMERA"
    sky_origins = np.array(camera.matrix_world.translation) if is_free_view else rays.origins
    in_sky = np.column_stack([sky_origins + rays.directions * far, rays.heights + rays.spreads * far])
    distances = np.array([far if hit is None else hit.distance for hit in hits])
    heights = rays.heights + rays.spreads * distances
    on_surfaces = np.column_stack([rays.origins + rays.directions * distances[:, None], heights])
    radii = brush.radius * (samples[:, 2].clip(_LIGHTEST, 1) if brush.kind == "STROKE" else 1)
    for points in (in_sky, on_surfaces):
        points[:, 3] *= radii

    keys = [hit and hit[:2] for hit in hits]
    curves = []
    for key, count in collections.Counter(keys).most_common(1 if brush.kind == "COMB" else None):
        rows = np.flatnonzero([each == key for each in keys])
        points = in_sky if key is None else on_surfaces
        if brush.kind == "COMB":
            paths = [points if key is None else points[rows]]
        else:
            paths = [points[run] for run in _runs(rows, points, heights * _STEPS[1])]
        curves.append(_add_line(scene, depsgraph, brush, paths, hits[rows[count // 2]]))
    for curve in curves:
        bind(scene, curve)
    return curves
