"""The arrays and records that the stroke kernels share. Lengths are in pixels, and colours in CIELAB.

Importing this loads no Numba, so that the media can be described with these types.
"""

from typing import Any, NamedTuple

import numpy as np

#: An array, which a traced kernel gets as `Memory`.
Image = Any
#: A grading is what L, a and b are multiplied by, and then what is added to each.
UNGRADED = 1.0, 1.0, 1.0, 0.0, 0.0, 0.0
#: An empty plane, for an input or an output that is not wanted.
NO_PLANE = np.empty((0, 0), np.float32)


def floats(*names: str) -> list[tuple[str, type]]:
    """Return float32 fields for a record's type."""
    return [(name, np.float32) for name in names]


#: One stroke of any kind. Its spine runs from s = -1 to 1, and lies `bend * s^2` to the right of a straight line.
STROKE = np.dtype(
    [
        *floats("x", "y", "angle", "length", "width", "bend", "opacity"),
        *floats("growth"),  # from 0 as it comes or goes, to 1 at its full size. Its texture stays as it is
        *floats("wave", "feather"),  # how far its spine snakes, and the width of its soft edge
        ("mark", np.int32),  # which of the painting's marks it has
        ("key", np.uint32),  # from which its random numbers come
        # Its anchor, as `layout.ANCHOR` describes it.
        *floats("anchor_x", "anchor_y", "point_x", "point_y", "point_z"),
        *floats("inverse_depth", "inverse_depth_dx", "inverse_depth_dy"),
        ("region", np.int32),
        ("lasting_key", np.uint32),
        # The colour of the scene that it stands for, and what it does where the scene has another.
        *floats("lightness", "a", "b"),
        *floats("tolerance", "overshoot"),  # see `StrokeLayer`
        *floats("mixed"),  # how far it takes on the scene's colour all over
        *floats("spill_scale"),  # multiplies how far it may run over a silhouette
        # What a user has added to its colour, and from 0 to 1 how far that replaces the scene's.
        *floats("shift_lightness", "shift_a", "shift_b", "recolored"),
        # For a contour: its row among the paths, and how far that goes from its middle, in lengths.
        ("path", np.int32),
        *floats("extent"),
        ("layer", np.uint8),
        ("blends", np.bool_),  # see `StrokeLayer`
        ("fills", np.bool_),
    ],
    align=True,
)

#: A contour's path has this many segments, and these values for each. Where it has ended, the pressure is 0.
PATH_SEGMENTS = 48
#: A segment's start and its step, along and across the stroke and in lengths of it; half its width, in widths.
PATH_VALUES = "u", "v", "du", "dv", "half_width", "pressure"


class GBuffer(NamedTuple):
    """What is to be painted, pixel by pixel."""

    color: Image  # float32 HxWx4: the target, which is the Lab and the opacity to paint toward
    inverse_depth: Image  # float32 HxW, and 0 for the sky
    region: Image  # int32 HxW
    silhouette_distance: Image  # float32 HxW, up to `max_distance`
    nearest_silhouette: Image  # int32 HxW: the nearest pixel on the near side of one, as `y << 16 | x`
    max_distance: float


class Ground(NamedTuple):
    """What the strokes are laid on. A plane of one row stands for all rows."""

    support: Image  # float32 HxW: the height of the paper or linen, of unit deviation
    own: Image  # bool HxW: where there is an underpainting, which shows wherever the strokes leave a gap
    opacity: Image  # float32 HxW: its own. Unless that is one row, it is opaque under what the strokes went round
    marks: Image  # float32 NxWx4: its marks, which repeat downward
    #: Its colour is the target's, graded by this.
    grading: tuple[float, ...] = UNGRADED


class Canvas(NamedTuple):
    """Rasterised ribbons, as float32 HxW planes. Those that are not wanted are empty."""

    colors: tuple[Image, ...]  # the strokes' flat L, a and b, and their opacity
    marks: tuple[Image, ...]  # the painting's detail on top of those, and the thickness of the paint
    bare: Image  # the share of a pixel that no stroke has covered
    stroke_ids: Image = NO_PLANE  # a number up to 1 for the stroke that shows most, or 0


class MarkTextures(NamedTuple):
    """The painting's detail along straightened strokes, and in the fourth channel their bristles, of unit deviation."""

    texels: Image  # int32 NxHxW: four signed bytes
    units: tuple[float, ...]  # what a step of each byte stands for
    tones: Image  # float32 N: the rising lightness of the painting at each mark

    @classmethod
    def of(cls, marks: Image, tones: Image) -> "MarkTextures":
        """Pack NxHxWx4 floats."""
        rows = marks.reshape(len(marks), -1)  # since numpy is slow over a short last axis
        texel_count = rows.shape[1] // 4
        largest = np.maximum(rows.max(axis=0), -rows.min(axis=0)).reshape(-1, 4).max(axis=0)
        units = (largest / 127).tolist()
        steps = rows * np.tile(np.array([1 / (unit or 1) for unit in units], np.float32), texel_count)
        # A byte is read with those below it, which add half a step on average.
        steps -= np.tile(np.array([0, 0.49, 0.49, 0.49], np.float32), texel_count)
        texels = np.rint(steps, out=steps).astype(np.int8)
        return cls(texels.view(np.int32).reshape(marks.shape[:3]), tuple(units), tones.astype(np.float32))


class StrokeLayer(NamedTuple):
    """One size of stroke. A picture is laid in layers from coarse to fine, as in Hertzmann (1998)."""

    half_width: float
    half_length: float
    #: Between its anchors.
    spacing: float
    #: In Lab units, how far the scene's colour may change under one stroke.
    tolerance: float
    #: How far a stroke carries its colour over the edge of another.
    overshoot: float
    #: In radians, how far strokes stray from the flow.
    jitter: float
    #: The share of strokes that are laid whatever the colours. Those go by their surface, and the rest by the flow.
    base_share: float = 0.0
    #: In Lab units, the deviation of the colours nearby that calls for one of the rest, at a Detail of 0.5.
    threshold: float = 0.0
    #: The Detail from which this layer is laid at all.
    min_detail: float = -1.0
    #: How far from the unfinished margin this layer stays.
    margin: float = 0.0
    #: Such strokes take on whatever colour they cross, so that no shadow moves them. The others end there.
    blends: bool = False
    #: Such strokes show only where the canvas is still bare, as between things that leave no room for a broad one.
    fills: bool = False


class BrushModel(NamedTuple):
    """How a medium leaves the brush. The defaults give a clean, flat stroke."""

    #: The width of a stroke's soft edge, as a share of its half width.
    softness: float = 0.0
    #: From 0 for the square mark of a flat brush to 1 for the leaf of a round one.
    taper: float = 0.0
    #: How far a stroke snakes, as a share of its half width.
    wobble: float = 0.0
    #: In pixels, the most that it runs over a silhouette.
    spill: float = 0.0
    #: The share of a stroke over which its paint runs out.
    dryness: float = 0.0
    #: In pixels, how far single bristles push the outline.
    fray: float = 0.0
    #: Below about 1, even a full brush skips the hollows of the support.
    pressure: float = 2.0
    #: How much those hollows count.
    tooth: float = 0.0
    #: How much of the paint below is dragged into the tail.
    pickup: float = 0.0
    #: The most that the painting is enlarged for a broad stroke. Marks that go by tone always are by this.
    zoom: float = 1.0
    #: The share of the thickness below that stays under a stroke: 1 where glazes add up.
    thickness_kept: float = 0.0
    #: Of that, so much is made up for by the stroke's own thickness instead, to spare rasterising what lies deeper.
    thickness_skipped: float = 0.0
    #: The share of strokes that add any thickness.
    thick_share: float = 1.0
    #: How much thicker the paint is along the outline.
    ridge: float = 0.0
    #: In pixels, how wide that ridge is.
    ridge_width: float = 3.5
    #: How deep the bristles plough the paint.
    furrow: float = 0.0
    #: Whether a stroke's mark is taken from where the painting is as dark as its colour.
    by_tone: bool = False
