"""The arrays and records that the stroke kernels share. Lengths are in pixels, and colours in CIELAB.

Importing this loads no Numba, so that the media can be described with these types.
"""

import math
from typing import Any, NamedTuple

import numpy as np

#: An array, which a traced kernel gets as `Memory`.
Image = Any
#: A grading is what L, a and b are multiplied by, and then what is added to each.
UNGRADED = 1.0, 1.0, 1.0, 0.0, 0.0, 0.0
#: An empty plane, for an input or an output that is not wanted.
NO_PLANE = np.empty((0, 0), np.float32)


#: In standard deviations, a step of the bytes of `MarkAtlas.bristles`.
BRISTLE_STEP = 1 / 40


def floats(*names: str) -> list[tuple[str, type]]:
    """Return float32 fields for a record's type."""
    return [(name, np.float32) for name in names]


#: One stroke of any kind. Its spine runs from s = -1 to 1, and lies `bend * s^2` to the right of a straight line.
STROKE = np.dtype(
    [
        *floats("x", "y", "angle", "length", "width", "bend", "opacity"),
        *floats("growth"),  # from 0 as it comes or goes, to 1 at its full size. Its texture stays as it is
        ("mark", np.int32),  # which of the exemplar's marks it has, stretched over its length and width
        *floats("calm"),  # from 0 for a mark as bold as the exemplar's, to 1 for one that leaves a face clean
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
        *floats("spill"),  # the most that it may run over a silhouette
        *floats("wetness"),  # from -1 for one that is dragged dry, through 0, to 1 for one that is blended
        *floats("asked_wetness"),  # as much of that as the artist has asked for, which shows with any brush
        *floats("taper"),  # for a free stroke, the share by which it is wider at its tail than in its middle
        # For a free stroke, what the second colour that streaks it adds to its own.
        *floats("strand_lightness", "strand_a", "strand_b"),
        *floats("leeway"),  # for a free stroke, the share of its depth by which what it covers may be nearer
        # What a user has added to its colour, and from 0 to 1 how far that replaces the scene's.
        *floats("shift_lightness", "shift_a", "shift_b", "recolored"),
        # For a contour: its row among the paths, and how far that goes from its middle, in lengths.
        ("path", np.int32),
        *floats("extent"),
        # For a group of hatch lines: the distance between them, and from 0 to 1 how carelessly they are drawn.
        *floats("gap", "scribble"),
        ("layer", np.uint8),
        ("blends", np.bool_),  # see `StrokeLayer`
        ("fills", np.bool_),
        ("free", np.bool_),  # it lies on all that are not, and minds neither silhouettes nor the scene's colours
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
    #: A grid of any size that is 1 on small, strong shapes, which a free stroke of another tone goes round.
    highlights: Image = np.zeros((1, 1), np.float32)


class Canvas(NamedTuple):
    """Rasterised ribbons, as float32 HxW planes. Those that are not wanted are empty."""

    colors: tuple[Image, ...]  # the strokes' flat L, a and b, and their opacity
    marks: tuple[Image, ...]  # the exemplar's detail on top of those, and the thickness of the paint
    bare: Image  # the share of a pixel that no stroke has covered
    stroke_ids: Image = NO_PLANE  # a number up to 1 for the stroke that shows most, or 0


#: One mark of a `MarkAtlas`. It lies along the rows of its box, whose border is outside its outline.
MARK = np.dtype(
    [
        ("first_texel", np.int32),
        *floats("columns", "rows"),  # its box in the atlas
        *floats("length", "width"),  # that box, as shares of its layer's strokes
        *floats("depth"),  # the most that a texel lies inside its outline, as a share of the box's width
        *floats("step_lightness", "step_a", "step_b"),  # what it adds to the colour as a whole
        *floats("contrast"),  # the root mean square of its texels' differences from that, in lightness
        *floats("boldness"),  # that in all of Lab, without the grain
        *floats("tone", "a", "b"),  # the colour of the passage that it is from
    ],
    align=True,
)


class MarkAtlas(NamedTuple):
    """An exemplar's marks in one image.

    A texel has what it adds to its mark's L, a and b, and how far inside the outline it is as a share of the depth.
    """

    texels: Image  # int32 HxW: four signed bytes
    units: tuple[float, ...]  # what a step of each byte stands for
    marks: Image  # `MARK` records. Those of one layer are together, from dark to light
    #: int32: the tracks of a brush's hairs along the rows, a texel to a pixel. It repeats, but for its last row and
    #: column. Its bytes are fine streaks, clumps of those, crumbs and a texture, in steps of `BRISTLE_STEP`.
    bristles: Image = np.zeros((2, 2), np.int32)


class StrokeLayer(NamedTuple):
    """One size of stroke. A picture is laid in layers from coarse to fine, as in Hertzmann (1998)."""

    #: It says which anchors the layer has, and is part of its strokes' ids.
    number: int
    half_width: float
    half_length: float
    #: Between its anchors.
    spacing: float
    #: In Lab units, how far the scene's colour may change under one stroke.
    tolerance: float
    #: How far a stroke carries its colour over the edge of another. A free one is laid up to this far over.
    overshoot: float
    #: In radians, how far strokes stray from the flow.
    jitter: float = 0.0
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
    #: From 0 to 1, the least that its marks are calmed. Those on a fine subject are, in any layer.
    calm: float = 0.0
    #: How fine a subject is that gets none of its strokes, where 1 is the finest. They thin out toward that.
    most_fine: float = math.inf
    #: The most that a stroke runs over a silhouette.
    spill: float = 0.0
    #: For free strokes: how much of the lights that a mass has lost they put back.
    sparkle: float = 0.0
    #: For free strokes: how much more than others they grow in a sketch, as a power; and the share that it leaves out.
    broadening: float = 1.0
    spared: float = 0.0
    #: The share of them that a sketch lays in the open, beside the base strokes.
    in_a_sketch: float = 0.0
    #: For free strokes: how much their colours differ from the scene's, where 1 is usual.
    scatter: float = 1.0


class BrushModel(NamedTuple):
    """How a medium leaves the brush. A stroke's outline and texture are its mark's."""

    #: Below about 1, even a full brush skips the hollows of the support.
    pressure: float = 2.0
    #: How much those hollows count.
    tooth: float = 0.0
    #: How much the threads of a canvas count, and in pixels how far apart they are. They travel with each stroke.
    weave: float = 0.0
    thread: float = 1.0
    #: How much pressure the driest strokes have lost at their tails, where single bristles and crumbs then show.
    dryness: float = 0.0
    #: In pixels, how far the bristles fray an outline, and how far they move a mark's texels.
    fray: float = 0.0
    stir: float = 0.0
    #: In Lab units, the contrast of the texture that they add to a mark's own.
    streaks: float = 0.0
    #: The share of its width over which one side of the wettest free stroke melts into the paint below.
    melting: float = 0.0
    #: From 0 to 1, how far its wet strokes are blended: thin, smooth and with no outline.
    blending: float = 0.0
    #: Likewise how far its dry ones skip over the support.
    skipping: float = 0.0
    #: How far a free stroke that is dry falls into parallel lines, and in pixels how far apart those are.
    hatching: float = 0.0
    line_spacing: float = 8.0
    #: How far a free stroke has a brush's footprint in place of its mark's outline, and how much of a second colour.
    footprint: float = 0.0
    strands: float = 0.0
    #: The most of its width that such a footprint loses toward its tail.
    lifting: float = 0.65
    #: How far its strokes are patches of colour, which differ as a whole and would dirty a face. Lines are less so.
    blotting: float = 1.0
    #: What the contrast of its marks is multiplied by, and then again that within a stroke which builds a form.
    strength: float = 1.0
    form_texture: float = 1.0
    #: How much of the paint below is dragged into the tail.
    pickup: float = 0.0
    #: The share of the thickness below that stays under a stroke. It is less than 1.
    thickness_kept: float = 0.0
    #: Of that, so much is made up for by the stroke's own thickness instead, to spare rasterising what lies deeper.
    thickness_skipped: float = 0.0
    #: The share of its thickness that black paint lacks. A painter loads the lights, and keeps the darks thin.
    thin_darks: float = 0.0
    #: The thickness of the first layer and of those that fill, against that of the others.
    block_in_thickness: float = 1.0
    #: How much thicker the paint is along the outline.
    ridge: float = 0.0
    #: In pixels, how wide that ridge is.
    ridge_width: float = 3.5
    #: How deep the bristles plough the paint.
    furrow: float = 0.0
