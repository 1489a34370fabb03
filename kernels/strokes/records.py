"""The arrays and records that the stroke kernels share. Lengths are in pixels, and colours in Lab."""

from typing import Any, NamedTuple

import numpy as np

#: An array, which a traced kernel gets as `Memory`.
Image = Any
#: A grading is what L, a and b are multiplied by, and then what is added to each.
UNGRADED = 1.0, 1.0, 1.0, 0.0, 0.0, 0.0

#: A stroke runs from -1 to 1 along its `length`, at which its middle line is `bow * s^2` to the side.
STROKE = np.dtype(
    [
        *((name, np.float32) for name in ("x", "y", "cos", "sin", "bow")),
        *((name, np.float32) for name in ("length", "width")),  # half of each, when it is fully grown
        ("grown", np.float32),  # from 0 as it comes or goes, to 1. Its marks stay as they are
        *((name, np.float32) for name in ("lightness", "a", "b", "opacity")),  # the load
        ("tolerance", np.float32),  # how far the scene's colour may be from the load
        ("blends", np.bool_),  # whether it takes on the scene's colour beyond that, or else ends there
        ("fills", np.bool_),  # see `Round`
        ("mixed", np.float32),  # how far it does so all over
        ("slack", np.float32),  # how far it carries its load over the edge of another colour
        *(
            (name, np.float32) for name in ("inverse_depth", "inverse_depth_dx", "inverse_depth_dy")
        ),  # its surface, as a plane
        ("abandon", np.float32),  # multiplies how far it may run over a silhouette
        ("region", np.int32),
        ("key", np.uint32),
    ],
    align=True,
)


class Subject(NamedTuple):
    """What is to be painted."""

    color: Image  # float32 HxWx4: Lab and opacity
    inverse_depth: Image  # float32 HxW: the reciprocal of depth, and 0 for the sky
    region: Image  # int32 HxW
    silhouette_distance: Image  # float32 HxW: the distance to the nearest silhouette, up to `farthest`
    nearest_silhouette: Image  # int32 HxW: the nearest pixel on the near side of one, as `y << 16 | x`
    farthest: float


class Ground(NamedTuple):
    """What the strokes are laid on. A plane of one row stands for all rows."""

    support: Image  # float32 HxW: the height of the paper or linen, of unit deviation
    own: Image  # bool HxW: where there is an underpainting, which shows wherever the strokes leave a gap
    opacity: Image  # float32 HxW: its own. Unless that is one row, it is opaque under what the strokes went round
    marks: Image  # float32 NxWx4: its marks, which repeat downward
    #: Its colour is the subject's, graded by this.
    grading: tuple[float, ...] = UNGRADED


class Canvas(NamedTuple):
    """The paint, as float32 HxW planes. Those that are not wanted are empty."""

    loads: tuple[Image, ...]  # each pixel's flat L, a and b, and its opacity
    marks: tuple[Image, ...]  # the painting's detail on top of those, and the depth of the paint
    bare: Image  # the share of a pixel that no stroke has covered
    strokes: Image = np.empty((0, 0), np.float32)  # a number up to 1 for the stroke that shows most, or 0


class Chunks(NamedTuple):
    """The painting's detail along straightened strokes, and in the fourth channel their bristles, of unit deviation."""

    texels: Image  # int32 NxHxW: four signed bytes
    units: tuple[float, ...]  # what a step of each stands for
    tones: Image  # float32 N: the rising lightness of the painting at each

    @classmethod
    def of(cls, chunks: Image, tones: Image) -> "Chunks":
        """Pack NxHxWx4 floats."""
        rows = chunks.reshape(len(chunks), -1)  # since numpy is slow over a short last axis
        units = (np.maximum(rows.max(axis=0), -rows.min(axis=0)).reshape(-1, 4).max(axis=0) / 127).tolist()
        steps = rows * np.tile(np.array([1 / (unit or 1) for unit in units], np.float32), rows.shape[1] // 4)
        # A byte is read with those below it, which add half a step on average.
        steps -= np.tile(np.array([0, 0.49, 0.49, 0.49], np.float32), rows.shape[1] // 4)
        texels = np.rint(steps, out=steps).astype(np.int8)
        return cls(texels.view(np.int32).reshape(chunks.shape[:3]), tuple(units), tones.astype(np.float32))


class Round(NamedTuple):
    """One size of stroke."""

    width: float  # half of it
    length: float  # likewise
    #: How far the colour may change under one stroke.
    tolerance: float
    #: How much the colours nearby must vary to call for a stroke, at a Detail of 0.5.
    gain: float
    #: The Detail from which this round is laid at all.
    detail: float
    #: The share of strokes that are laid whatever the colours. Those go by their surface, and the rest by the flow.
    spare: float
    #: How far a stroke may run over an edge.
    slack: float
    #: In radians, how far strokes stray from the flow.
    sway: float
    #: How far from the unfinished margin this round stays.
    retreat: float
    #: Such strokes take on whatever colour they cross, so that no shadow moves them. The others keep to one colour.
    blends: bool = False
    #: Such strokes show only where the canvas is still bare, as between things that leave no room for a broad one.
    fills: bool = False


class Handling(NamedTuple):
    """How a medium leaves the brush."""

    #: Of the outline, as a share of the half width.
    softness: float
    #: From 0 for the square mark of a flat brush to 1 for the leaf of a round one.
    pointed: float
    #: How far a stroke snakes, as a share of its width.
    wander: float
    #: The most that it runs over a silhouette.
    spill: float
    #: The share of a stroke over which the load runs out.
    dryness: float
    #: How far single bristles push the outline.
    fray: float
    #: Below about 1, even a full load skips the hollows of the support, which count for `bite`.
    pressure: float
    bite: float
    #: How much of the paint below is dragged into the tail.
    pickup: float
    #: The most that the painting is enlarged for a broad stroke. Marks that go by tone always are by this.
    zoom: float
    #: The share of the depth below that stays under a stroke: 1 where glazes add up.
    keeps: float
    #: Of that, so much is made up for by the stroke's own depth instead, to spare laying what lies deeper.
    buries: float
    #: The share of strokes that add any depth.
    builds: float
    #: How much deeper the paint is along the outline, and how wide that ridge is.
    ridge: float
    ridge_width: float
    #: How deep the bristles plough it.
    furrow: float
    #: Whether a stroke is taken from where the painting is as dark as its load.
    by_tone: bool
