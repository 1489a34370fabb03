"""Summing up each painted object, to fill the surfaces that no painting shows."""

from typing import NamedTuple

import cv2
import numpy as np
from scipy.spatial.distance import cdist

from ...kernels.guided.fill import CLUSTERS, EXTRA, EXTRA_WEIGHT, NORMAL_WEIGHT, PENALTY, UV, FillModel
from ...kernels.guided.layout import CALM, LABEL_SHIFT, GuidedAtlas
from ...kernels.guided.nearby_paint import CHANNELS, FREE, LEVELS, NearbyPaint, PaintSamples, add_samples
from ...kernels.guided.positions import UV_LIMIT
from ...kernels.layout import DETAIL_ONE, NONE
from ..common.color import Array

_SAMPLES, _DONORS = 2048, 256
#: As a share of the painting's height: the room that a chunk of fill would like around its seed, and what will do.
ROOM, _ENOUGH_ROOM = 0.04, 0.012
#: Samples must have about this percentile of trust, and donors this percentile of room.
_PERCENTILE = 70
#: Squared distances. The first keeps the weights finite, the second shuts an unused cluster out.
_SOFTNESS, _UNUSED = 0.004, 1e6
#: A cluster of many colours is a feature, which should not spread. Their deviation counts for this much distance.
_FEATURE_PENALTY = 0.3
#: The ridge of the shading's fit, so that a nearly flat object's colours are not read as steep shading.
_DAMPING = 0.04
#: Nearby paint is sampled so many times along the painting's height.
_NEARBY_ROWS = 270
#: Samples that are closer together than this in their object's coordinates are of one point.
_LEAST_PITCH = 1e-9


class SourceGuides(NamedTuple):
    """What is known of the atlas's pixels, each an array of its size."""

    #: The number of the painted object.
    owners: Array
    #: Texture coordinates, then surface coordinates if they are to be used.
    coordinates: Array
    #: x and y.
    normals: Array
    #: How surely the paint is the surface's own, from 0 to 1.
    trust: Array


def _room(atlas: GuidedAtlas) -> Array:
    """Return how far a chunk could grow from each place before it meets another label or a feature."""
    labels = (atlas.tags >> LABEL_SHIFT).astype(np.float32)
    inner = cv2.morphologyEx(labels, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)) == 0
    return cv2.distanceTransform((inner & (atlas.tags & CALM > 0)).astype(np.uint8), cv2.DIST_L2, 3)


def _cluster_table(features: Array, colors: Array) -> Array:
    """Cluster samples by k-means, and return the rows of their table."""
    centres = features[: min(CLUSTERS, len(features) // 8 + 1)].copy()
    for _ in range(3):
        nearest = cdist(features, centres, "sqeuclidean").argmin(axis=1)
        members = np.eye(len(centres), dtype=np.float32)[nearest]
        centres = members.T @ features / np.maximum(members.sum(axis=0), 1)[:, None]
    rows = np.zeros((UV + features.shape[1], CLUSTERS), np.float32)
    rows[PENALTY] = _UNUSED
    for cluster in np.unique(nearest):
        own = colors[nearest == cluster]
        median = np.median(own, axis=0)
        rows[:, cluster] = _SOFTNESS + _FEATURE_PENALTY * np.abs(own - median).mean(), *median, *centres[cluster]
    return rows


def _fit_shading(normals: Array, colors: Array) -> Array:
    """Fit colour to the normal, without the worst quarter: a few red strokes would turn the far side teal."""
    used = np.ones(len(colors), bool)
    for _ in range(3):
        inputs = normals - normals[used].mean(axis=0)
        outputs = colors - colors[used].mean(axis=0)
        gram = inputs[used].T @ inputs[used] + _DAMPING * used.sum() * np.eye(3)
        shading: Array = np.linalg.solve(gram, inputs[used].T @ outputs[used])
        error = np.abs(outputs - inputs @ shading).sum(axis=1)
        used = error <= np.percentile(error, 75)
    return shading


def _normalised(coordinates: Array, axes: Array) -> Array:
    """Centre the UVs and the surface coordinates, scale each to a size of 1, and write what that took into `axes`."""
    values = np.zeros((len(coordinates), len(axes)), np.float32)
    values[:, : coordinates.shape[1]] = np.nan_to_num(coordinates, posinf=0, neginf=0)
    for part in (slice(2), slice(2, 5)):
        size = float(np.ptp(values[:, part], axis=0).max())
        axes[part, 0] = values[:, part].mean(axis=0)
        axes[part, 1] = 1 / size if size > 1e-6 else 0
    return (values - axes[:, 0]) * axes[:, 1]


def build_fill(atlas: GuidedAtlas, guides: SourceGuides, count: int, height: int) -> FillModel:
    """Return the summaries of `count` objects, and one more of them all. `height` is the painting's."""
    random = np.random.default_rng(0)
    room = _room(atlas).ravel()
    owners, coordinates, normals, trust = (values.reshape(atlas.tags.size, -1) for values in guides)
    channels = atlas.channels.reshape(atlas.tags.size, atlas.channels.shape[2])
    pixels = np.flatnonzero(atlas.tags.ravel() != NONE)
    pixels = pixels[np.argsort(owners[pixels, 0], kind="stable")]
    by_owner = np.split(pixels, np.searchsorted(owners[pixels, 0], np.arange(1, count)))
    fill = FillModel(
        clusters=np.zeros((count + 1, EXTRA + channels.shape[1], CLUSTERS), np.float32),
        axes=np.zeros((count + 1, 5, 2), np.float32),
        shading=np.zeros((count + 1, 3, 4), np.float32),
        donors=np.zeros((count + 1, _DONORS), np.int32),
    )
    for owner, own in enumerate([*by_owner, pixels[:0]]):
        chosen = random.choice(own if len(own) else pixels, min(len(own) or _SAMPLES, _SAMPLES))
        chosen = chosen[trust[chosen, 0] >= 0.8 * np.percentile(trust[chosen], _PERCENTILE)]
        # The coordinates of different objects have nothing to do with each other.
        place = _normalised(coordinates[chosen], fill.axes[owner]) if len(own) else np.zeros((len(chosen), 5), "f4")
        color = atlas.base.reshape(-1, 4)[chosen, :3] / np.float32(DETAIL_ONE)
        xy = normals[chosen]
        normal = np.column_stack([xy, np.sqrt(np.maximum(1 - (xy**2).sum(axis=1), 0))])
        shading = _fit_shading(normal, color)
        features = np.column_stack([place, xy * NORMAL_WEIGHT, channels[chosen] * EXTRA_WEIGHT])
        fill.shading[owner, :, :3] = shading
        fill.clusters[owner] = _cluster_table(features, color - normal @ shading)
        roomy = room[chosen] >= min(np.percentile(room[chosen], _PERCENTILE), _ENOUGH_ROOM * height)
        fill.donors[owner] = np.resize(chosen[roomy], _DONORS)
    return fill


def _shorter_step(points: Array, rows: Array, columns: Array, down: int, right: int) -> Array:
    """Return the step from some pixels' points to those of a neighbour, on whichever side has no seam."""
    ahead = points[rows + down, columns + right] - points[rows, columns]
    back = points[rows, columns] - points[rows - down, columns - right]
    is_shorter = np.abs(ahead).sum(axis=1, keepdims=True) < np.abs(back).sum(axis=1, keepdims=True)
    return np.where(is_shorter, ahead, back)


def _paint_samples(atlas: GuidedAtlas, guides: SourceGuides, points: Array, height: int) -> PaintSamples:
    """Return a grid of the atlas's pixels whose paint is surely their surface's own."""
    stride = max(round(height / _NEARBY_ROWS), 1)
    rows, columns = (stride * places for places in np.nonzero(guides.trust[::stride, ::stride] == 1))
    with np.errstate(invalid="ignore", over="ignore"):
        across = _shorter_step(points, rows, columns, 0, 1)
        down = _shorter_step(points, rows, columns, 1, 0)
        pitches = stride * np.sqrt(np.linalg.norm(np.cross(across, down), axis=1))
        is_known = (pitches > _LEAST_PITCH) & (pitches + np.abs(points[rows, columns]).sum(axis=1) < UV_LIMIT)
    pixels = rows[is_known], columns[is_known]
    pitches = pitches[is_known]
    values = np.column_stack([atlas.base[pixels][:, :3] / np.float32(DETAIL_ONE), atlas.channels[pixels]])
    # The finest cells are between one and a half and three samples wide.
    levels = np.frexp(1.5 * pitches)[1]
    return PaintSamples(guides.owners[pixels], np.ascontiguousarray(points[pixels]), pitches, levels, values)


def build_nearby_paint(atlas: GuidedAtlas, guides: SourceGuides, points: Array, count: int, height: int) -> NearbyPaint:
    """Return the colours of `count` objects by place. `points` has three coordinates for each pixel of the atlas."""
    samples = _paint_samples(atlas, guides, points, height)
    levels = np.full((count + 1, 2), (1000, -1000), np.int32)  # an empty range
    np.minimum.at(levels[:, 0], samples.owners, samples.levels)
    np.maximum.at(levels[:, 1], samples.owners, samples.levels + LEVELS - 1)
    slots = 2 << len(samples.owners).bit_length()
    while True:
        nodes = np.zeros((slots, CHANNELS + atlas.channels.shape[2]), np.float32)
        paint = NearbyPaint(np.full(slots, FREE, np.int64), nodes, levels)
        if add_samples(paint, samples):
            return paint
        slots *= 2
